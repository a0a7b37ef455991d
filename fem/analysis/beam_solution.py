"""Solves a beam model on a mesh that is refined until the modes are resolved."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fem.analysis.mesh_error import MeshErrors
from fem.analysis.truss_modes import truss_modes
from fem.arrays import Array
from fem.elements.beam import Beams, BeamStresses
from fem.meshing.beam_stations import MemberBeams
from fem.meshing.divisions import refine
from fem.meshing.frame import Frame
from fem.solver.buckling import Buckling, solve
from fem.solver.statics import Equilibrium

# The estimated error that the first factor, and a higher one, may have.
_FIRST = 2.5e-4
_HIGHER = 5e-4
_ROUNDS = 14


class Estimate(NamedTuple):
    factor: float
    error: float  # relative


def _without_tension(state: Equilibrium) -> Equilibrium:
    of_beams = {block: own.without_tension() for block, own in state.stresses.items() if isinstance(own, BeamStresses)}
    return replace(state, stresses=state.stresses | of_beams)


def _settle(solution: Buckling, block: Beams, settled: list[Estimate]) -> Array | None:
    """Adds the modes that are now resolved. Returns how to cut the members' elements for the next one, if any."""
    for mode in range(len(settled), len(solution.factors)):
        shares, too_long = MeshErrors(solution).of_beams(block, mode)
        tolerance = _HIGHER if mode else _FIRST
        if shares.sum() > tolerance:
            # An element's error falls with the fourth power of its pieces; this spreads what is left evenly.
            weights = shares**0.2
            pieces = np.ceil(weights * (2 * weights.sum() / tolerance) ** 0.25).clip(1, 6)
            return np.maximum(pieces, 1 + too_long)
        if too_long.any():
            return 1 + too_long
        settled.append(Estimate(float(solution.factors[mode]), float(shares.sum())))
    return None


class BeamSolution(NamedTuple):
    frame: Frame
    members: MemberBeams | None
    solution: Buckling  # with truss members, it may have no modes
    settled: list[Estimate]  # of the lowest modes
    slack: Array
    warnings: tuple[str, ...] = ()

    def first_factor(self) -> float:
        """Infinite if nothing buckles."""
        of_bars = [mode.factor for mode in truss_modes(self.solution, 1)]
        return min([*self.solution.factors[:1].tolist(), *of_bars], default=np.inf)


def solve_beams(
    frame: Frame, modes: int, only: tuple[str, ...] | None = None, per_bay: int = 4, tension: bool = True
) -> BeamSolution:
    """`only` names the DOFs in which it may buckle. Without `tension`, that steadies no beam."""
    refined = partial(_refined, frame, modes, only, per_bay, tension)
    taut = np.zeros(len(frame.bars), dtype=bool)
    if not frame.has_tension_only:
        return refined(taut)
    from fem.analysis.slack import Slackness

    def with_its_factor(slack: Array) -> tuple[float, BeamSolution]:
        solved = refined(slack)
        return solved.first_factor(), solved

    mesh, _ = frame.mesh(frame.divisions(per_bay=per_bay))
    solved, warnings = Slackness(mesh).at_buckling(with_its_factor)
    return solved._replace(warnings=tuple(warnings))


def _refined(
    frame: Frame, modes: int, only: tuple[str, ...] | None, per_bay: int, tension: bool, slack: Array
) -> BeamSolution:
    divisions = frame.divisions(per_bay=per_bay)
    adjust = None if tension else _without_tension
    # A factor keeps its value from the first mesh that resolves it, so asking for more modes never changes it.
    settled: list[Estimate] = []
    for _ in range(_ROUNDS):
        mesh, beams = frame.mesh(divisions, slack=slack)
        solution = solve(mesh, modes, only, adjust, may_hang=frame.geometry is None, may_be_stable=bool(frame.bars))
        if beams is None or frame.mesh_size is not None or (pieces := _settle(solution, beams.block, settled)) is None:
            break
        divisions = refine(frame.spans, divisions, pieces)
        if sum(len(x) - 1 for x in divisions) == len(beams.block):
            break
    return BeamSolution(frame, beams, solution, settled if frame.geometry is None else [], slack)
