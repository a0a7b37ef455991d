"""`fem.buckle`: checks the options, runs each load combination, and returns the one that governs."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from fem import limits
from fem.analysis.beam_buckling import buckle_frame
from fem.analysis.cases import governing
from fem.analysis.options import (
    as_deck,
    chosen_members,
    element_size,
    has_shear,
    is_stepped,
    method_warnings,
    refuse_stepped_shell,
    whole_number,
)
from fem.analysis.results import Axle, BucklingResult
from fem.caveats import Kind, of_kind
from fem.errors import InputError, choose
from fem.model.loads import MovingLoad
from fem.model.model import Model, all_loads, at_rest, combinations
from fem.model.remarks import model_remarks
from fem.model.settings import METHODS
from fem.threads import one_blas_thread

if TYPE_CHECKING:
    from fem.apdl.deck import Deck


_MODES = 3

Run = Callable[[Model], BucklingResult]


@one_blas_thread
def buckle(
    model: "Model | Deck",
    method: str = "beam",
    modes: int | None = None,
    *,
    mesh_size: float | str | None = None,
    taper: str | bool = "true",
    terms: int | None = None,
    combination: str | None = None,
    shell_members: str | Iterable[str] | None = None,
    shear: bool = False,
) -> BucklingResult:
    """The lowest positive load factors and their modes: three, unless `modes` or a deck says otherwise.

    `method` is "beam", "shell", "auto" or "ritz". With "shell", `shell_members` names the members that are shells, and
    leaves the others as beams. `shear` gives beams transverse shear strain. A deck or a mesh file brings its own
    elements. With several load combinations, the result is that of the lowest factor, and `result.cases` has them all.
    """
    method = choose("method", method, METHODS)
    stepped = is_stepped(taper)
    size = element_size(mesh_size)
    modes = None if modes is None else whole_number("modes", modes, limits.MODES)
    if terms is not None and method != "ritz":
        raise InputError("`terms` belongs to the Ritz method. Remove it, or choose that method.")
    shear = has_shear(shear, model, method)
    chosen = chosen_members(shell_members, model, method)
    if not isinstance(model, Model):
        from fem.analysis.decks import buckle_deck

        result = buckle_deck(as_deck(model, method, size, combination), modes, stepped)
        return replace(result, warnings=(*method_warnings(method, stepped, result._mesh, None), *result.warnings))
    run: Run = partial(buckle_frame, modes=modes or _MODES, size=size, stepped=stepped, shear=shear)
    if method == "ritz":
        from fem.analysis.ritz_buckling import buckle_ritz

        if size is not None:
            raise InputError("the Ritz method has no mesh. Remove the mesh size; `terms` sets its accuracy.")
        terms = None if terms is None else whole_number("terms", terms, limits.RITZ_TERMS)
        run = partial(buckle_ritz, modes=modes or (1 if terms == 1 else _MODES), terms=terms, stepped=stepped)
    elif method == "auto":
        from fem.analysis.auto import buckle_auto

        refuse_stepped_shell(stepped)
        run = partial(buckle_auto, modes=modes or _MODES, size=size, shear=shear)
    elif method == "shell" and model.geometry is None:
        from fem.analysis.shell_buckling import buckle_shell

        refuse_stepped_shell(stepped)
        run = partial(buckle_shell, modes=modes or _MODES, size=size, members=chosen, shear=shear)
    return _every_combination(model, combination, run, method, stepped, shear)


@one_blas_thread
def buckle_and_confirm(model: "Model | Deck", **options: Any) -> BucklingResult:
    """What the command does without a method: the beams' result, and where that is in doubt, the shells' within it."""
    beams = buckle(model, **options)
    if not isinstance(model, Model) or model.geometry is not None or is_stepped(options.get("taper", "true")):
        return beams
    from fem.analysis.auto import second_answer

    shear = options.get("shear", False)
    run = partial(second_answer, modes=options.get("modes", _MODES), shear=shear)
    second = _every_combination(model, options.get("combination"), run, "auto", False, shear)
    if any(own.method == "shell" for own in (second, *second.cases.values())):
        return replace(beams, _shell=second)
    return replace(beams, warnings=(*of_kind(Kind.NO_SHELLS, second.warnings), *beams.warnings))


def _every_combination(
    model: Model, combination: str | None, run: Run, method: str, stepped: bool, shear: bool
) -> BucklingResult:
    def one_case(case: Model) -> BucklingResult:
        axles: tuple[Axle, ...] = ()
        notes: tuple[str, ...] = ()
        warnings: list[str] = []
        if any(isinstance(load, MovingLoad) for load in all_loads(case)):
            from fem.analysis.moving import worst_position

            case, axles, notes, warnings = worst_position(case, shear)
        case, left_out = at_rest(case)
        result = run(case)
        warnings += left_out + method_warnings(method, stepped, result._mesh, model, shear)
        return replace(
            result,
            title=model.title,
            warnings=(*dict.fromkeys([*warnings, *result.warnings]),),
            notes=(*notes, *result.notes),
            axles=axles,
        )

    result = governing({name: partial(one_case, case) for name, case in combinations(model, combination).items()})
    remarks = model_remarks(model, combination)
    return replace(
        result,
        warnings=(*remarks.warnings, *result.warnings),
        notes=(*result.notes, *remarks.notes),
        _input_notes=(*result._input_notes, *remarks.notes),
    )
