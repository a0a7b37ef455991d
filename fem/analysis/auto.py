"""The method "auto": beams first, and then shells for the members whose rigid sections are in doubt."""

from dataclasses import replace
from typing import NamedTuple

from fem.analysis.beam_buckling import beam_result
from fem.analysis.beam_solution import BeamSolution, solve_beams
from fem.analysis.doubts import Doubts, can_be_shells
from fem.analysis.results import BucklingResult
from fem.analysis.shell_buckling import buckle_shell
from fem.caveats import Caveat, Kind, as_caveat, of_kind
from fem.errors import Error, InputError
from fem.meshing.frame import Frame
from fem.meshing.member_shell import rough_element_count
from fem.model.model import Model, spans, without_openings
from fem.solver.buckling import BucklesUnderConstantLoads

# The most shell elements that auto chooses, and that the command adds to an answer of beams.
_MOST_ELEMENTS = 150_000
_UNASKED_ELEMENTS = 60_000
_NOTICEABLE_GAIN = 0.1
_NAMED = 8


class Answers(NamedTuple):
    beams: BucklingResult
    shells: BucklingResult | None
    failure: tuple[str, ...] = ()  # a warning, if shells were wanted and could not be had

    @property
    def best(self) -> BucklingResult:
        return self.shells or replace(self.beams, warnings=(*self.failure, *self.beams.warnings))


def buckle_auto(model: Model, modes: int, size: float | None, shear: bool) -> BucklingResult:
    """`size` is that of the shells' elements, or with a geometry file of all."""
    if model.geometry is not None:
        return beam_result(model, solve_beams(Frame(model, size, shear=shear), modes), modes)
    solved = solve_beams(Frame(without_openings(model), shear=shear), modes)
    answers = with_shells(model, solved, beam_result(model, solved, modes), modes, size)
    if any(member.openings for member in model.members):
        return answers.best
    best = replace(answers.best, beam_factor=answers.beams.modes[0].factor)
    if answers.shells is None and size is not None:
        return replace(best, notes=(*best.notes, "No shells were used, so neither was the mesh size."))
    return best


def with_second_answer(model: Model, modes: int, size: float | None, shear: bool) -> BucklingResult:
    """The beams' result, which stands whatever the shells find, with theirs in it. `size` is the beams'."""
    solved = solve_beams(Frame(model, size, shear=shear), modes)
    beams = beam_result(model, solved, modes)
    try:
        _, shells, failure = with_shells(model, solved, beams, modes, most_elements=_UNASKED_ELEMENTS)
    except BucklesUnderConstantLoads as error:
        shells = None
        failure = (Caveat(f"As shells, {error}", Kind.RIGID_SECTIONS),)
    warnings = list(failure)
    if shells and shells.modes[0].factor < 0.95 * beams.modes[0].factor:  # for a script that reads the usual keys
        text = f"This is the beams' answer. Shells give a first factor of {shells.modes[0].factor:.5g}; see `shell`."
        warnings.append(Caveat(text, Kind.RIGID_SECTIONS))
    return replace(beams, warnings=(*warnings, *beams.warnings), _shell=shells)


def with_shells(
    model: Model,
    solved: BeamSolution,
    beams: BucklingResult,
    modes: int,
    size: float | None = None,
    *,
    plane: str | None = None,
    most_elements: int = _MOST_ELEMENTS,
) -> Answers:
    """`beams` is the result of `solved`. With a `plane`, only the global mode in that one counts."""
    members = spans(model)
    doubts = Doubts(solved, local=plane is None)
    with_openings = {span.number for span in members if span.member.openings}
    possible = {span.number for span in members if span.number in with_openings or can_be_shells(span)}
    chosen: set[int] = set()
    answer = beams
    # Shells may raise the answer, as a stiffened knee does, and so bring more members into play.
    while more := ((doubts.below(_counting(answer)) | with_openings) & possible) - chosen:
        chosen |= more
        try:
            if (count := sum(rough_element_count(members[i]) for i in chosen)) > most_elements and size is None:
                raise InputError(f"they would take about {count:,.0f} elements. Ask for them with the shell method.")
            answer = buckle_shell(model, modes, size, chosen, solved.frame.shear, plane, beams_are_judged=True)
        except BucklesUnderConstantLoads:
            raise
        except Error as error:
            if with_openings:
                raise
            text = (
                f"Beam theory is in doubt for {_listed(model, chosen)}, so this factor may be too high. Shells could "
                f"not settle that: {error}"
            )
            return Answers(beams, None, (Caveat(text, Kind.RIGID_SECTIONS),))
    if not chosen:
        return Answers(replace(beams, notes=(*beams.notes, _no_shells(model, possible))), None)
    note = f"Shells were used for {_listed(model, chosen)}, where rigid sections were in doubt."
    impossible = {span.name for span in members if span.number not in possible}
    unsettled = [text for text in of_kind(Kind.RIGID_SECTIONS, beams.warnings) if as_caveat(text).place in impossible]
    warnings = (*dict.fromkeys([*_gain_by_stiffeners(beams, answer), *unsettled, *answer.warnings]),)
    return Answers(beams, replace(answer, notes=(note, *answer.notes), warnings=warnings))


def _gain_by_stiffeners(beams: BucklingResult, shells: BucklingResult) -> list[str]:
    gain = _counting(shells) / _counting(beams) - 1
    if not shells._assumes_stiffeners or gain < _NOTICEABLE_GAIN:
        return []
    return [
        f"Shells are {gain:.0%} above the beams, and have stiffeners in knees or ridges that the model does not "
        "name. Use that gain only if the real joints have them, and say so with the joints' `stiffeners`."
    ]


def _counting(result: BucklingResult) -> float:
    return (result.global_mode or result.modes[0]).factor


def _no_shells(model: Model, possible: set[int]) -> str:
    lacking = {span.number for span in spans(model) if not span.is_bar} - possible
    if not lacking:
        return "Rigid sections are not in doubt, so no shells were needed."
    return f"No shells were used. They cannot model {_listed(model, lacking)}, for lack of thin plates of one shape."


def _listed(model: Model, numbers: set[int]) -> str:
    names = [f"'{span.name}'" for span in spans(model) if span.number in numbers]
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return f"member{'s' * (len(names) > 1)} {', '.join(names[:_NAMED])}{more}"
