"""The results of beam models, and of given meshes."""

from dataclasses import replace

import numpy as np

from fem.analysis.beam_solution import BeamSolution, Estimate, solve_beams
from fem.analysis.buckling_members import BucklingMembers
from fem.analysis.classes import kind_without_sections
from fem.analysis.global_modes import Modes
from fem.analysis.line_forces import LineForces
from fem.analysis.mesh_error import BEAM_TOLERANCE, SHELL_TOLERANCE, MeshErrors, coarse_mesh
from fem.analysis.results import BucklingResult, Mode, make_mode
from fem.analysis.rigid_sections import rigid_section_warnings, unjudged_shapes
from fem.analysis.slack import slack_notes
from fem.analysis.truss_modes import straight_links, truss_modes
from fem.caveats import Caveat, Kind
from fem.elements.bar import Bars
from fem.elements.shell import Shells
from fem.elements.triangle import Triangles
from fem.meshing.frame import Frame
from fem.model.model import Model
from fem.solver.buckling import Buckling, NoBuckling, too_few_modes

_TRUSS_MODES = 50  # among which one of each plane is looked for
_TRIANGLES = (
    "Much of the mesh is triangles, which are too stiff when a plate bends in its own plane, so a global mode's "
    "factor may be too high. Use quadrilaterals, or check with a finer mesh."
)


def buckle_frame(
    model: Model,
    modes: int,
    size: float | None,
    stepped: bool,
    only: tuple[str, ...] | None = None,
    per_bay: int = 4,
    judge_sections: bool = True,
    tension: bool = True,
    shear: bool = False,
) -> BucklingResult:
    """See `solve_beams`."""
    solved = solve_beams(Frame(model, size, stepped, shear), modes, only, per_bay, tension)
    return beam_result(model, solved, modes, judge_sections)


def beam_result(model: Model, solved: BeamSolution, modes: int, judge_sections: bool = True) -> BucklingResult:
    frame, beams, solution, settled, *_ = solved
    result = result_of(solution, settled, modes)
    warnings = []
    if beams and len(solution.factors) and result.modes[0].kind == "global" and judge_sections:
        forces = result._forces if result.modes[0]._bow is None else None
        forces = forces or forces_at(solution, solution.factors[0])
        warnings = rigid_section_warnings(frame, beams, solution, forces.by_block[beams.block])
    other_plane = None
    if len(model.members) > 1 and frame.geometry is None:
        other_plane = lowest_in_other_plane(solution, Modes(solution), list(result.modes))
    notes = (*frame.notes, *slack_notes(solution.mesh))
    return replace(
        result,
        warnings=(*frame.warnings, *solved.warnings, *result.warnings, *warnings),
        notes=(*result.notes, *notes, *unjudged_shapes(frame)),
        _model=model,
        _input_notes=notes,
        _other_plane=other_plane,
    )


def lowest_in_other_plane(solution: Buckling, modes: Modes, known: list[Mode]) -> Mode | None:
    """The lowest global mode of the plane in which none of the known ones is."""
    planes = {mode.plane for mode in known if mode.kind == "global"}
    found = [mode for mode in truss_modes(solution, _TRUSS_MODES) if mode.plane not in planes]
    of_mesh = [modes.named(*pair) for pair in zip(solution.factors, solution.modes, strict=True)] if found else []
    found += [mode for mode in of_mesh if mode.kind == "global" and mode.plane not in planes]
    if len(solution.factors) and (estimate := modes.in_other_plane(known)):
        found.append(estimate)
    return min(found, key=lambda mode: mode.factor, default=None)


def with_truss_modes(solution: Buckling, of_mesh: list[Mode], count: int) -> tuple[list[Mode], list[str]]:
    """The lowest of a mesh's modes and of its truss members' own, and warnings."""
    if not solution.mesh.blocks_of(Bars):
        return of_mesh, []
    modes = sorted(of_mesh + truss_modes(solution, count), key=lambda mode: mode.factor)[:count]
    links = straight_links(solution)
    if not modes:
        raise NoBuckling(f"the structure as a whole does not buckle. {links[0]}") if links else solution.no_buckling()
    too_few = [too_few_modes(len(modes), count)] if len(modes) < count else []
    return modes, too_few + links


def forces_at(solution: Buckling, factor: float) -> LineForces:
    return LineForces.of(solution.mesh, [(factor, solution.scaled), (1.0, solution.constant)])


def result_of(solution: Buckling, settled: list[Estimate], wanted: int) -> BucklingResult:
    """`settled` has the lowest modes' estimates, where they are known already. `wanted` modes were asked for."""
    mesh = solution.mesh
    has_shells = bool(mesh.blocks_of(Shells))
    errors = MeshErrors(solution)
    count = len(solution.factors)
    found = settled[:count] + [Estimate(solution.factors[i], errors.total(i)) for i in range(len(settled), count)]
    factors = np.maximum.accumulate([estimate.factor for estimate in found])
    members = BucklingMembers(solution)
    of_mesh = [
        make_mode(mesh, factor, kind_without_sections(mesh, motion), motion, *members.name(factor, motion))
        for factor, motion in zip(factors, solution.modes, strict=True)
    ]
    modes, of_bars = with_truss_modes(solution, of_mesh, wanted)
    listed = errors_of(modes, [estimate.error for estimate in found])
    first = next((mode for mode in modes if mode.kind == "global"), None)
    forces = forces_at(solution, first.factor) if first else None
    tolerance = SHELL_TOLERANCE if has_shells else BEAM_TOLERANCE
    warnings = [
        *of_bars,
        *solution.warnings,
        *coarse_mesh(listed, tolerance),
    ]
    if first and sum(map(len, mesh.blocks_of(Triangles))) > mesh.elements / 4:
        warnings.append(Caveat(_TRIANGLES, Kind.MESH))
    return BucklingResult(
        method="shell" if has_shells else "beam",
        modes=tuple(modes),
        global_mode=first,
        mcr=forces.largest_moment() if forces and (forces.of_members or not has_shells) else None,
        dofs=solution.system.unknowns,
        elements=mesh.elements,
        warnings=tuple(warnings),
        notes=(solution.spectrum.proof,) if count else (),
        error_estimate=listed[0],
        _mesh=mesh,
        _forces=forces,
    )


def errors_of(modes: list[Mode], of_mesh: list[float]) -> list[float]:
    """From those of the mesh's modes. A truss member's own modes owe nothing to the mesh."""
    remaining = iter(of_mesh)
    return [0.0 if mode._bow else next(remaining) for mode in modes]
