"""`fem.buckle`: checks the options, runs each load combination, and returns the one that governs."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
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
from fem.errors import InputError, choose
from fem.meshing.layout import naming_near_misses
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
    return _with_remarks(governing(_cases(model, combination, run, method, stepped, shear)), model, combination)


@one_blas_thread
def buckle_and_confirm(model: "Model | Deck", **options: Any) -> BucklingResult:
    """What the command does without a method: the beams' result, and where that is in doubt, the shells' within it."""
    for_beams_alone = is_stepped(options.get("taper", "true")) or options.keys() & {"terms", "shell_members"}
    if not isinstance(model, Model) or model.geometry is not None or for_beams_alone:
        return buckle(model, **options)
    if any(member.openings for member in model.members):  # beams have no answer
        return buckle(model, "auto", **options)
    from fem.analysis.auto import with_second_answer

    modes = whole_number("modes", options.get("modes", _MODES), limits.MODES)
    shear = options.get("shear", False)
    combination = options.get("combination")
    run = partial(with_second_answer, modes=modes, size=element_size(options.get("mesh_size")), shear=shear)
    cases = {name: cache(own) for name, own in _cases(model, combination, run, "beam", False, shear).items()}
    beams = _with_remarks(governing(cases), model, combination)
    if all(own._shell is None for own in (beams, *beams.cases.values())):
        return beams
    second = governing({name: partial(_better, own) for name, own in cases.items()})
    return replace(beams, _shell=_with_remarks(second, model, combination))


def _better(run: Callable[[], BucklingResult]) -> BucklingResult:
    beams = run()
    return replace(beams._shell or beams, beam_factor=beams.modes[0].factor)


def _cases(
    model: Model, combination: str | None, run: Run, method: str, stepped: bool, shear: bool
) -> dict[str, Callable[[], BucklingResult]]:
    """What runs each combination."""

    def one_case(case: Model) -> BucklingResult:
        axles: tuple[Axle, ...] = ()
        notes: tuple[str, ...] = ()
        warnings: list[str] = []
        if any(isinstance(load, MovingLoad) for load in all_loads(case)):
            from fem.analysis.moving import worst_position

            case, axles, notes, warnings = worst_position(case, shear)
        case, left_out = at_rest(case)
        with naming_near_misses(case):
            result = run(case)
        warnings += left_out + method_warnings(method, stepped, result._mesh, model, shear)

        def completed(own: BucklingResult) -> BucklingResult:
            return replace(
                own,
                title=model.title,
                warnings=(*dict.fromkeys([*warnings, *own.warnings]),),
                notes=(*notes, *own.notes),
                axles=axles,
            )

        return replace(completed(result), _shell=completed(result._shell)) if result._shell else completed(result)

    return {name: partial(one_case, case) for name, case in combinations(model, combination).items()}


def _with_remarks(result: BucklingResult, model: Model, combination: str | None) -> BucklingResult:
    remarks = model_remarks(model, combination)
    return replace(
        result,
        warnings=(*remarks.warnings, *result.warnings),
        notes=(*result.notes, *remarks.notes),
        _input_notes=(*result._input_notes, *remarks.notes),
    )
