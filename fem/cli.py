"""The `fem` command. Exit status: 0 done, 1 a design check fails, 2 bad input, 3 the analysis cannot be done."""

import argparse
import gc
import json
import logging
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import fem
from fem import limits, progress
from fem.errors import AnalysisError, InputError, choose
from fem.files import new_run, note_input
from fem.io.console import Progress, say, tell

if TYPE_CHECKING:
    from fem.analysis.results import Result
    from fem.apdl.deck import Deck
    from fem.model.section import Section


class _Once(argparse.Action):
    """For an option that one might repeat to get both values. argparse would keep only the last."""

    def __call__(
        self, parser: argparse.ArgumentParser, options: argparse.Namespace, value: Any, name: str | None = None
    ) -> None:
        if getattr(options, self.dest) is not None:
            parser.error(f"{name} is given twice. Run the command once for each")
        setattr(options, self.dest, value)


_OPTIONS: dict[str, dict[str, Any]] = {
    "file": {"metavar": "FILE", "help": "a model file"},
    "--method": {"metavar": "M", "help": "beam, shell, auto or ritz. By default beams, and shells too if in doubt"},
    "--shell-member": {
        "action": "append",
        "dest": "shell_members",
        "metavar": "NAME",
        "help": "with --method shell: only this member is shells; repeat it for more",
    },
    "--shear": {"action": "store_const", "const": True, "help": "give beams transverse shear strain"},
    "--modes": {"type": int, "metavar": "N", "help": "how many modes to find (default 3, or the deck's number)"},
    "--mesh-size": {"metavar": "MM", "help": "element size; the default mesh is fine enough for most uses"},
    "--taper": {"metavar": "true|stepped", "help": "stepped leaves out the flanges' slopes, as BEAM188 does"},
    "--terms": {"type": int, "metavar": "N", "help": "terms of the Ritz series; by default it converges"},
    "--combination": {"action": _Once, "metavar": "NAME", "help": "one load combination or load case"},
    "--table": {"action": _Once, "metavar": "FILE", "help": "a CSV or xlsx table with one case a row"},
    "--vary": {"action": "append", "metavar": "PATH=VALUES", "help": "like sections.mid.h=300,400,500"},
    "--workers": {"type": int, "metavar": "N", "help": "processes (default: all cores)"},
    "--scheduler": {"metavar": "ADDRESS", "help": "run on a Dask cluster"},
    "--signature": {"action": "store_true", "help": "add the critical load against the half-wavelength"},
    "--load": {"metavar": "L", "help": "of the signature: My (the default), -My, N, Mz or -Mz"},
    "--restrained": {"action": "store_const", "const": True, "help": "of the signature: it bends about that axis only"},
    "--json": {"action": "store_true", "help": "print one JSON object, in N and mm"},
    "--out": {"metavar": "DIR", "type": Path, "help": "write the numbers, pictures and a report to this folder"},
    "--show": {"action": "store_true", "help": "open a window"},
}
_COMMANDS = {
    "buckle": (
        "load factors, M_cr and mode shapes",
        "file --method --shell-member --shear --modes --mesh-size --taper --terms --combination --json --out --show",
    ),
    "static": (
        "displacements, reactions and forces",
        "file --method --shear --mesh-size --taper --combination --json --out --show",
    ),
    "compare": ("closed form, Ritz, beam and shell side by side", "file --mesh-size --combination --json --out --show"),
    "check": ("the lateral-torsional check of EN 1993-1-1", "file --combination --json --out --show"),
    "plastic": ("limit load and shakedown", "file --combination --json --out"),
    "sweep": ("many variations of one model", "file --method --vary --table --workers --scheduler --json --out"),
    "export": (
        "write the model as an APDL deck or a CalculiX input",
        "file --method --mesh-size --modes --combination",
    ),
    "section": ("a section's properties and drawing", "--signature --load --restrained --json --out --show"),
    "view": ("reopen a folder that --out has written", "--out"),
    "example": ("print or copy an example; without a name, list them", "--out"),
}
_TAKE_A_DECK = ("buckle", "static", "export")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")

    def _print_message(self, message: str, file: Any = None) -> None:
        say(message, end="")  # argparse would hide a failure to print the help


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="fem", description="Buckling of thin-walled steel members.", epilog=__doc__.split(". ", 1)[1])
    parser.add_argument("--version", action="version", version=f"fem-buckling {fem.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    sub = {
        name: commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, (text, _) in _COMMANDS.items()
    }
    for name, (_, options) in _COMMANDS.items():
        for option in options.split():
            argument = sub[name].add_argument(option, **_OPTIONS[option])
            if option == "file" and name in _TAKE_A_DECK:
                argument.help = "a model file or an ANSYS deck"
            if option == "--method" and name != "buckle":
                argument.help = "beam (the default), shell" + (", auto, ritz or check" if name == "sweep" else "")
    sub["export"].add_argument("--format", default="apdl", metavar="apdl|calculix")
    sub["export"].add_argument("--out", dest="target", type=Path, metavar="FILE", help="by default, standard output")
    sub["section"].add_argument(
        "name", nargs="+", metavar="NAME", help="like IPE 300; or a model file and a name in it"
    )
    sub["view"].add_argument("folder", type=Path, metavar="DIR")
    sub["example"].add_argument("name", nargs="?", metavar="NAME")
    return parser


def main(arguments: list[str] | None = None) -> int:
    handler = Progress()
    progress.log.addHandler(handler)
    progress.log.setLevel(logging.INFO)
    try:
        parser = _parser()
        options = {
            key: value
            for key, value in vars(parser.parse_args(_signs_attached(arguments))).items()
            if value is not None
        }
        if (command := options.pop("command", None)) is None:
            parser.print_help()
            return 0
        special: dict[str, Callable[..., int]] = {
            "sweep": _sweep,
            "export": _export,
            "section": _section,
            "view": _view,
            "example": _example,
        }
        with new_run():
            return special[command](**options) if command in special else _analyse(command, **options)
    except fem.Error as error:
        tell(f"Error: {error}")
        return 3 if isinstance(error, AnalysisError) else 2
    except MemoryError:
        tell("Error: the analysis ran out of memory. Use a coarser mesh or fewer modes.")
        return 3
    except KeyboardInterrupt:
        tell("Interrupted.")
        return 130
    except BaseException as error:  # Python would end with status 1, which means that a check fails
        if isinstance(error, SystemExit) and not error.code:  # after --help
            raise
        tell(_unexpected(error))
        return 3
    finally:
        progress.log.removeHandler(handler)


def _signs_attached(arguments: list[str] | None) -> list[str]:
    """argparse would take the -My of `--load -My` for an option."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    if "--load" in given[:-1]:
        at = given.index("--load")
        given[at : at + 2] = ["=".join(given[at : at + 2])]
    return given


def _unexpected(error: BaseException) -> str:
    if os.environ.get("FEM_TRACEBACK"):
        import traceback

        return "".join(traceback.format_exception(error))
    if isinstance(error, OSError) and error.strerror:
        file = f" ({error.filename})" if error.filename else ""
        return f"Error: the system reports: {error.strerror}{file}. Check the file, the disk and the temporary folder."
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
    return f"Error: an unexpected fault, {cause}. Please report it, with what FEM_TRACEBACK=1 prints."


def run() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # see threads.py; set this early, no pool is ever started
    gc.set_threshold(200_000)  # imports and decks make many objects and no garbage
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    status = main()
    gc.freeze()  # or the exit would search them all once more
    sys.exit(status)


def _print(data: dict[str, Any], as_json: bool) -> None:
    from fem.view.summary import summary

    say(json.dumps(data, allow_nan=False) if as_json else summary(data).text())


def _load(file: str) -> "fem.Model | Deck":
    source = fem.load(file)
    if isinstance(source, fem.Model) and source.geometry is not None:
        note_input(source.geometry.file)  # it is read only after the output has been checked
    return source


def _deliver(result: "Result", as_json: bool, out: Path | None) -> None:
    try:
        _print(result.to_dict(), as_json)
    finally:  # a full standard output must not cost the result
        if out is not None:
            result.save(out)
            tell(f"Saved in {out}")


def _analyse(command: str, file: str, json: bool, out: Path | None = None, show: bool = False, **options: Any) -> int:
    from fem.analysis.results import ShapeResult

    source = _load(file)
    if out is not None:
        from fem.io.result_files import check_folder

        usual_modes = 3 if command == "buckle" and isinstance(source, fem.Model) and options.get("terms") != 1 else 1
        check_folder(out, command, source, min(options.get("modes", usual_modes), limits.MODES))
    analysis = getattr(fem, command)  # by name, so that only this one is imported
    if command == "buckle" and "method" not in options:
        from fem.analysis.buckling import buckle_and_confirm

        analysis = buckle_and_confirm
    result: Result = analysis(source, **options)
    _deliver(result, json, out)
    if show and isinstance(result, ShapeResult):
        result.plot()
    if command == "check":  # asked first, since naming the class would import the design rules
        assert isinstance(result, fem.CheckResult)
        return 0 if result.passed else 1
    return 0


def _sweep(file: str, json: bool, vary: list[str] | None = None, scheduler: str | None = None, **options: Any) -> int:
    from fem.io.result_files import check_folder
    from fem.sweeps.cluster import dask_executor

    grid = {}
    for item in vary or []:
        path, _, values = item.partition("=")
        if not values:
            raise InputError(f"--vary {item} has no values. Write it like sections.mid.h=300,400,500.")
        if path.strip() in grid:
            raise InputError(f"--vary {path} is given twice. Put all its values in one list.")
        grid[path.strip()] = values.split(";" if ";" in values else ",")
    model = _load(file)
    if "table" in options:
        note_input(Path(options["table"]))
    if "out" in options:
        check_folder(options["out"], "sweep", model)
    with dask_executor(scheduler) as executor:
        result = fem.sweep(model, grid or None, executor=executor, **options)  # type: ignore[arg-type]  # it refuses a deck
    _deliver(result, json, options.get("out"))
    return 3 if all(result.column("error")) else 0


def _export(file: str, target: Path | None = None, **options: Any) -> int:
    from fem.io.export_file import check_target, write_export

    source = _load(file)
    if target is not None:
        check_target(target)
    exported = fem.export(source, **options)
    for warning in exported.warnings:
        tell(f"Warning: {warning}")
    if target is None:
        say(exported.text.rstrip())
    else:
        for warning in write_export(target, exported.text):
            tell(f"Warning: {warning}")
    return 0


def _section(name: list[str], json: bool, show: bool, signature: bool, out: Path | None = None, **of_curve: Any) -> int:
    from fem.analysis.results import FORMAT

    if of_curve and not signature:
        raise InputError(f"--{next(iter(of_curve))} belongs to --signature. Add that, or remove it.")
    title, section, material = _named_section(name)
    dimensions = section.model_dump(exclude_none=True)
    data = {"format": FORMAT, "analysis": "section", "title": title, "dimensions": dimensions} | section.properties()
    curve = replace(fem.signature(section, material, **of_curve), title=title) if signature else None
    _print(data | ({"signature": curve.to_dict()} if curve else {}), json)
    if curve and not json:
        say(f"\n{replace(curve, title='')}")
    if out is None and not show:
        if not json:
            say("\nAdd --show or --out DIR for a drawing.")
        return 0
    from fem.io.ownership import write_picture
    from fem.view import diagrams
    from fem.view.signature_chart import signature_figure

    figures = {"section": diagrams.section_figure(section, title)} | (
        {"signature": signature_figure(curve)} if curve else {}
    )
    for stem, figure in figures.items():
        if out is not None:
            write_picture(out / f"{stem}.png", diagrams.png(figure))
    if show:
        diagrams.show_figure(figures["signature" if curve else "section"])
    return 0


def _named_section(name: list[str]) -> "tuple[str, Section, fem.Material]":
    """Its title, the section, and its file's material, or else steel."""
    from fem.materials.steel import YOUNG
    from fem.model.shapes import find_section

    own: dict[str, Any] = {}
    material = fem.Material(E=YOUNG)
    if name[0].lower().endswith(".toml"):
        source = fem.load(name[0])
        if isinstance(source, fem.Model):
            own = source.sections
            material = source.material
        name = name[1:]
        if not name and len(own) == 1:
            name = list(own)
        if not name:
            raise InputError(f"name one of the file's sections: {', '.join(own) or 'it has none'}.")
    title = " ".join(name)
    return title, find_section(title, own), material


def _view(folder: Path, out: Path | None = None) -> int:
    from fem.io.result_names import DATA
    from fem.io.saved_result import read_result, write_pictures
    from fem.view import window

    saved = read_result(folder)
    try:
        _print(saved.data, as_json=False)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(f"{folder / DATA} is damaged. Run the analysis again.") from None
    if saved.scene is None:
        if out is not None:
            tell(f"Warning: this result has no shapes to draw, so nothing is written in {out}.")
    elif out is None and window.has_display():
        window.show(saved.scene)
    else:
        write_pictures(saved, saved.scene, out or folder)
        tell(f"{'There is no display, so the' if out is None else 'The'} pictures are in {out or folder}")
    return 0


def _example(name: str | None = None, out: Path | None = None) -> int:
    from fem.io import examples

    if name is None:
        if out is not None:
            tell(f"Warning: no example is named, so nothing is copied to {out}.")
        say("\n".join(f"{key:22}{examples.description(path)}" for key, path in examples.available().items()))
        return 0
    path = examples.available()[choose("example", Path(name).stem, examples.available())]
    if out is None and not examples.needs(path):
        sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
        say(path.read_text(encoding="utf-8").rstrip())
    else:
        tell("\n".join(f"Wrote {written}" for written in examples.copy(path, out or Path())))
    return 0
