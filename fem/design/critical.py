"""The elastic critical factors of the design check: from the beam, from shells, or from a given M_cr."""

import math
from typing import NamedTuple

import numpy as np

from fem.analysis.auto import with_shells
from fem.analysis.beam_buckling import beam_result
from fem.analysis.beam_solution import BeamSolution, solve_beams
from fem.analysis.results import OUT_OF_PLANE, BucklingResult, Mode
from fem.analysis.shell_buckling import buckle_shell
from fem.arrays import Array
from fem.caveats import Kind, of_kind
from fem.elements.contract import DOF_NAMES, MOVE
from fem.errors import AnalysisError
from fem.meshing.frame import Frame
from fem.model.model import Model
from fem.solver.buckling import NoBuckling

_IN_PLANE = ("ux", "uz", "ry")
_OUT_OF_PLANE = tuple(name for name in DOF_NAMES if name not in _IN_PLANE)


class Critical(NamedTuple):
    factor: float
    result: BucklingResult | None  # None if nothing buckles
    warnings: tuple[str, ...] = ()


def of_beam(model: Model, in_plane: bool) -> Critical:
    """The lowest factor with only the modes in the web's plane, or only the others. The member lies along X."""
    if (solved := _solved(model, _IN_PLANE if in_plane else _OUT_OF_PLANE)) is None:
        return Critical(math.inf, None)
    result = beam_result(model, solved, 1, judge_sections=not in_plane)
    return Critical(result.modes[0].factor, result, result.warnings)


def _solved(model: Model, only: tuple[str, ...]) -> BeamSolution | None:
    """Tension is left out: it would grow with the factor, and steady the member with a force that it never has."""
    try:
        return solve_beams(Frame(model), 1, only, tension=False)
    except NoBuckling:
        return None


def of_auto(model: Model, is_pulled: bool) -> Critical:
    """Out of the plane: the beam's, or the shells' where the beam's rigid sections are in doubt."""
    if (solved := _solved(model, _OUT_OF_PLANE)) is None:
        return Critical(math.inf, None)
    answers = with_shells(model, solved, beam_result(model, solved, 1), 1, plane=OUT_OF_PLANE)
    beam = Critical(answers.beams.modes[0].factor, answers.beams, (*answers.failure, *answers.beams.warnings))
    if answers.shells is None:
        return beam
    try:
        return _instead_of(beam, answers.shells, or_beam=is_pulled)
    except AnalysisError as error:
        return beam._replace(warnings=(*beam.warnings, f"Shells could not confirm the beam's critical factor: {error}"))


def of_shells(model: Model, is_pulled: bool) -> Critical:
    """Out of the plane."""
    return _instead_of(of_beam(model, in_plane=False), buckle_shell(model, 1, None, plane=OUT_OF_PLANE), is_pulled)


def _instead_of(beam: Critical, shell: BucklingResult, or_beam: bool) -> Critical:
    """With `or_beam`, the beam's factor stands where it is lower: shells cannot leave the tension out."""
    factor = _lowest_lateral(shell)
    settled = of_kind(Kind.RIGID_SECTIONS, beam.warnings)
    others = [text for text in beam.warnings if text not in settled]
    if or_beam and factor >= beam.factor:
        said = f"As shells, the critical factor is {factor:.5g}. The beam's lower {beam.factor:.5g} is used."
        return beam._replace(warnings=(*others, said, *shell.warnings))
    said = f"The check takes the critical factor of a shell model, {factor:.5g}, for the beam's {beam.factor:.5g}."
    return Critical(factor, shell, (*others, said, *shell.warnings))


def _lowest_lateral(shell: BucklingResult) -> float:
    """A mode counts if it is global, or if a flange sways while the web bends. Plates' buckles have their own rules."""
    first = shell.modes[0]
    overall = shell.global_mode
    off_the_web = np.abs(shell.nodes[:, 1]) > 1e-6
    if first.kind == "distortional" and _sways(first, off_the_web):
        return first.factor
    if overall is None:
        raise AnalysisError("the shell model has no global mode out of the web's plane.")
    return overall.factor


def _sways(mode: Mode, nodes: Array) -> bool:
    """Whether one of these nodes moves sideways by half the largest displacement."""
    return bool(np.abs(mode.shape[nodes, 1]).max(initial=0.0) > 0.5 * np.abs(mode.shape[:, MOVE]).max())
