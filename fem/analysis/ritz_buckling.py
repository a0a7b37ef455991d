"""The Ritz solution as a result. A beam mesh carries its modes to the pictures."""

import numpy as np

from fem.analysis.beam_buckling import buckle_frame
from fem.analysis.results import IN_PLANE, OUT_OF_PLANE, BucklingResult, make_mode
from fem.analytic import ritz
from fem.caveats import Kind, of_kind
from fem.elements.beam import Beams
from fem.errors import Error
from fem.mesh.stations import unit_actions
from fem.meshing.frame import Frame
from fem.model.model import Model, lone_span
from fem.solver.buckling import no_buckling, no_load


def buckle_ritz(model: Model, modes: int, terms: int | None, stepped: bool) -> BucklingResult:
    span = lone_span(model, "the Ritz method")
    loaded = {
        load.constant for load in span.member.loads if any(np.any(getattr(load, name)) for name in load.MAGNITUDES)
    }
    if False not in loaded:
        raise no_load(bool(loaded))
    solution = ritz.solve(span, modes, terms, stepped)
    if not solution.modes:
        raise no_buckling(solution.reversed_factor)
    frame = Frame(model)
    divisions = frame.divisions(24)
    mesh = frame.mesh(divisions)[0]
    (block,) = mesh.blocks_of(Beams)
    found = []
    # Just inside each element, since the rate of twist may jump at a node.
    x = np.stack([divisions[0][:-1], divisions[0][1:]], axis=1) + 1e-9 * span.length * np.array([1, -1])
    for factor, shape in solution.modes:
        v, w, twist, dv, dw, rate = shape(x.ravel()).T
        centre_z = block.rotation_centres[..., 1].ravel()
        local = np.stack([0 * v, v, w, twist, -dw, dv - centre_z * rate, rate], axis=1)
        motion = np.zeros(mesh.dofs.size)
        motion[block.dofs.ravel()] = (local @ unit_actions(span.axes)).ravel()
        in_plane, out_of_plane = map(np.sum, block.slope_squares(motion[block.dofs]))
        plane = IN_PLANE if in_plane > out_of_plane else OUT_OF_PLANE
        found.append(make_mode(mesh, factor, "global", motion, span.name, plane))
    warnings = [*dict.fromkeys([*frame.warnings, *_rigid_section_warnings(model, stepped)])]
    if len(found) < modes:
        warnings.append(f"Only {len(found)} of the {modes} modes asked for exist with this series.")
    if solution.error is None:
        notes = f"A series of {terms} term{'s' * (terms != 1)} gives an upper bound. Leave out `terms` to converge."
    else:
        notes = f"The last step of the series changed the factors by {solution.error:.0e}."
        if solution.error > 1e-3:
            warnings.append(
                f"The series converges slowly here, and may be over {solution.error:.1%} too high. Use the beam method."
            )
    return BucklingResult(
        method="ritz",
        modes=tuple(found),
        global_mode=found[0],
        mcr=solution.mcr,
        dofs=solution.unknowns,
        elements=0,
        warnings=tuple(warnings),
        notes=(notes, *frame.notes),
        error_estimate=solution.error,
        _mesh=mesh,
        _model=model,
    )


def _rigid_section_warnings(model: Model, stepped: bool) -> list[str]:
    """The series has the beam's rigid sections, so it takes the beam's warnings of them."""
    try:
        return of_kind(Kind.RIGID_SECTIONS, buckle_frame(model, 1, None, stepped).warnings)
    except Error as error:
        return [f"The beam method, which judges whether sections stay rigid, fails on this model: {error}"]
