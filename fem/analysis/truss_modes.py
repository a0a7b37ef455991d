"""Adds the buckling of truss members between their own ends to the modes of a mesh, in which bars stay straight."""

from dataclasses import replace

import numpy as np

from fem.analysis.results import IN_PLANE, OUT_OF_PLANE, Mode, make_mode
from fem.arrays import Array
from fem.caveats import Caveat, Kind
from fem.elements.bar import Bars
from fem.elements.strut import Bow, least_critical_loads, own_modes
from fem.solver.buckling import BucklesUnderConstantLoads, Buckling

_NOISE = 1e-9  # of the largest axial force
_LINKS = "LINK180 stays straight, as in ANSYS, so a compressed bar's own buckling is not found. Check each by hand."


def _axial_forces(solution: Buckling, block: Bars) -> tuple[Array, Array]:
    """Of the scaled and of the constant loads, without rounding error."""
    scaled = solution.scaled.stresses[block]
    constant = 0 * scaled if solution.constant is None else solution.constant.stresses[block]
    forces = np.array([scaled, constant])
    scaled, constant = np.where(np.abs(forces) > _NOISE * np.abs(forces).max(), forces, 0.0)
    return scaled, constant


def straight_links(solution: Buckling) -> list[str]:
    """A deck gives its bars no second moment, so it gets a warning instead."""
    links = [block for block in solution.mesh.blocks_of(Bars) if block.members is None]
    is_compressed = any(np.min(_axial_forces(solution, block)) < 0 for block in links)
    return [Caveat(_LINKS, Kind.STRAIGHT_BARS)] if is_compressed else []


def truss_modes(solution: Buckling, count: int) -> list[Mode]:
    """The lowest so many, in ascending order. A tension-only member goes slack instead."""
    blocks = [block for block in solution.mesh.blocks_of(Bars) if block.members is not None]
    modes = [mode for block in blocks for mode in _of_block(solution, block, count)]
    return sorted(modes, key=lambda mode: mode.factor)[:count]


def _of_block(solution: Buckling, block: Bars, count: int) -> list[Mode]:
    assert block.members is not None
    scaled, constant = _axial_forces(solution, block)
    reserve = least_critical_loads(block)[:, None] + constant
    bounds = np.divide(reserve, -scaled, out=np.full_like(reserve, np.inf), where=scaled < 0)
    bounds = np.where(block.tension_only, np.inf, np.where(reserve > 0, bounds, 0.0).min(1))
    if not len(weakest := np.flatnonzero(bounds < np.inf)):
        return []
    weakest = weakest[bounds[weakest].argsort(kind="stable")]
    # The first few give factors that only a bar with a lower bound can beat.
    of_first, _ = own_modes(block, weakest[:count], scaled[weakest[:count]], constant[weakest[:count]])
    elements = weakest[bounds[weakest] <= np.sort(of_first, axis=None)[:count][-1] * (1 + 1e-6)]
    factors, amplitudes = own_modes(block, elements, scaled[elements], constant[elements])

    modes = []
    at_rest = np.zeros(solution.mesh.dofs.size)
    for row, column in zip(
        *np.unravel_index(factors.argsort(axis=None, kind="stable")[:count], factors.shape), strict=True
    ):
        name = block.members.names[elements[row]]
        if not (factor := factors[row, column]):
            raise BucklesUnderConstantLoads(
                f"the constant loads alone buckle truss member '{name}' between its ends. Strengthen it, or mark it "
                "`tension_only` if it may go slack."
            )
        if factor < np.inf:
            bow = Bow(block, int(elements[row]), amplitudes[row, column])
            plane = IN_PLANE if bow.is_in_plane else OUT_OF_PLANE
            modes.append(replace(make_mode(solution.mesh, factor, "global", at_rest, name, plane), _bow=bow))
    return modes
