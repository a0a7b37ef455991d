"""The beam's data, and the interpolation that gives its displacements and strains. beam.py has the formulation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem.arrays import Array
from fem.elements.contract import DOF_NAMES, MOVE, TURN, WARP
from fem.elements.line import GAUSS, POINTS, WEIGHTS, Curve, Lines, powers

# Columns: the DOFs of the two nodes, and then a bubble for each of v, w and θ.
NODAL = slice(0, 14)
BUBBLES = np.arange(14, 17)
COLUMNS = 17

# Rows of `Shapes.rows`: v, w and θ; their slopes; κv, κw and θ''; and the section's rotations a and b.
V, W, TWIST, DV, DW, DTWIST, KV, KW, DDTWIST, A, B = range(11)
ROWS = 11
STRAINS = slice(DTWIST, DDTWIST + 1)  # θ', κv, κw and θ'', which the section's constants resist
BEDDED = [V, TWIST, DV, DTWIST]  # what continuous restraints resist

# Hermite's cubics for the value and slope at the start, the same at the end, and a quartic bubble.
_HERMITE = np.array([[1, 0, -3, 2, 0], [0, 1, -2, 1, 0], [0, 0, 3, -2, 0], [0, 0, -1, 1, 0], [0, 0, 1, -2, 1.0]])
_BUBBLE = 4
_ORDERS = range(3)  # of the derivatives


def hermite(fractions: Array, order: int = 0) -> Array:
    """(fraction, function), or their derivatives of this order."""
    return powers(fractions, 5, order) @ _HERMITE.T


_AT_GAUSS = np.stack([hermite(POINTS[GAUSS], order) for order in _ORDERS], axis=1).reshape(-1, 5)


def by_end(columns: Array) -> Array:
    """A view (..., end, DOF) of an array whose last axis runs over the columns."""
    return columns[..., NODAL].reshape(*columns.shape[:-1], 2, len(DOF_NAMES))


class Slopes(NamedTuple):
    """What a taper brings, at (element, Gauss point)."""

    dys: Array
    dzs: Array
    mean_psi: Array
    moments: Array  # (..., 4, 4): what the walls' slopes add to the moduli of STRAINS, over E


@dataclass(frozen=True, eq=False, kw_only=True)
class BeamData(Lines):
    warps: Array  # whether the section resists warping
    warping_labels: Array  # (element, end): see Block.separate_dofs
    rotation_centres: Array  # (element, end, yz): the fibre whose slopes the nodal rotations are
    slopes: Slopes
    stepped: bool = False  # whether the slopes are left out
    curve: Curve | None = None
    bedding: Array | None = None  # (element, POINTS, 4, 4), over BEDDED
    shear_stiffness: Array | None = None  # (element, yz): G As, infinite where the section does not shear


class Shapes(NamedTuple):
    rows: Array  # (element, Gauss point, ROWS, COLUMNS)
    weights: Array  # (element, Gauss point)
    stretch: Array  # (element, COLUMNS): ∫ ε0 dx
    sheared: Array | None  # (element, Gauss point, yz, COLUMNS): √(G As) γ


def hermite_coefficients(beams: BeamData) -> Array:
    """(element, v w θ, function, COLUMNS)."""
    x, y, z = beams.axes.swapaxes(0, 1)
    table = np.zeros((len(beams), 3, 5, COLUMNS))
    for end in (0, 1):
        value = by_end(table[:, :, 2 * end])[:, :, end]
        slope = by_end(table[:, :, 2 * end + 1])[:, :, end]
        centre_y, centre_z = beams.rotation_centres[:, end].T
        value[:, V, MOVE] = y
        value[:, W, MOVE] = z
        value[:, TWIST, TURN] = x
        slope[:, V, TURN] = z
        slope[:, W, TURN] = -y
        slope[:, V, WARP] = centre_z
        slope[:, W, WARP] = -centre_y
        slope[:, TWIST, WARP] = 1.0
        slope *= beams.length[:, None, None]
    table[:, [V, W, TWIST], _BUBBLE, BUBBLES] = 1.0
    return table


def section_moduli(beams: BeamData) -> Array:
    """(element, Gauss point, 4, 4), over STRAINS, and divided by E."""
    c = beams.constants
    torsion, sway, sag, warping = range(4)
    moduli = np.zeros((len(beams), len(WEIGHTS), 4, 4))
    moduli[..., torsion, torsion] = (beams.shear_modulus / beams.young)[:, None] * c.It[:, GAUSS]
    moduli[..., sway, sway] = c.Iz[:, GAUSS]
    moduli[..., sag, sag] = c.Iy[:, GAUSS]
    moduli[..., sway, sag] = moduli[..., sag, sway] = c.Iyz[:, GAUSS]
    moduli[..., warping, warping] = c.Iw[:, GAUSS]
    return moduli if beams.stepped else moduli + beams.slopes.moments


def shapes_of(beams: BeamData) -> Shapes:
    count = len(beams)
    c = beams.constants
    rows = np.empty((count, len(WEIGHTS), ROWS, COLUMNS))
    natural = (_AT_GAUSS @ hermite_coefficients(beams)).reshape(count, 3, len(WEIGHTS), len(_ORDERS), COLUMNS)
    per_length = beams.length[:, None] ** -np.array(_ORDERS)
    derivatives = natural.transpose(0, 2, 3, 1, 4) * per_length[:, None, :, None, None]  # by point, order and field
    rows[:, :, V : DDTWIST + 1] = derivatives.reshape(count, len(WEIGHTS), -1, COLUMNS)

    ys, zs, yc, zc = (place[:, GAUSS, None] for place in (c.ys, c.zs, c.yc, c.zc))
    dys, dzs, mean_psi = (0.0 if beams.stepped else slope[..., None] for slope in beams.slopes[:3])
    rate = rows[:, :, DTWIST]
    rows[:, :, A] = rows[:, :, DV] - zs * rate
    rows[:, :, B] = rows[:, :, DW] + ys * rate
    rows[:, :, KV] -= zs * rows[:, :, DDTWIST] + 2 * dzs * rate
    rows[:, :, KW] += ys * rows[:, :, DDTWIST] + 2 * dys * rate
    sheared = None if beams.shear_stiffness is None else _add_shear_strain(beams, 1 / beams.shear_stiffness, rows)

    # The centroids' fibre stretches by as much as the line does, less what bending and twist take from it.
    weights = beams.length[:, None] * WEIGHTS
    shortening = yc * rows[:, :, KV] + zc * rows[:, :, KW] + (mean_psi + ys * dzs - zs * dys) * rate
    stretch = -(weights[:, None] @ shortening)[:, 0]
    by_end(stretch)[..., MOVE] += [[-1], [1]] * beams.axes[:, :1]
    return Shapes(rows, weights, stretch, sheared)


def _add_shear_strain(beams: BeamData, flexibility: Array, rows: Array) -> Array:
    """Adds to the rows, and returns √(G As) γ. `flexibility` is 1/(G As) along y and z."""
    length = beams.length[:, None]
    # A unit γ raises the slope at both ends, and leaves the nodes' displacements and rotations as they are.
    sway, slope, curvature = (hermite(POINTS[GAUSS], order) @ [0, 1, 0, 1, 0] for order in _ORDERS)
    per_strain = np.zeros((len(beams), len(WEIGHTS), ROWS, 2))
    for axis in range(2):
        per_strain[:, :, V + axis, axis] = sway * length
        per_strain[:, :, DV + axis, axis] = slope
        per_strain[:, :, A + axis, axis] = slope - 1
        per_strain[:, :, KV + axis, axis] = curvature / length

    # The shear force G As γ balances the change of the bending moments along the element.
    moduli = beams.young[:, None, None, None] * section_moduli(beams)
    moments = per_strain[:, :, STRAINS].swapaxes(2, 3) @ moduli * WEIGHTS[:, None, None]
    from_strain = (moments @ per_strain[:, :, STRAINS]).sum(1)
    from_nodes = (moments @ rows[:, :, STRAINS]).sum(1)
    force = -np.linalg.solve(np.eye(2) + from_strain * flexibility[:, None, :], from_nodes)
    rows += per_strain @ (flexibility[..., None] * force)[:, None]
    forces = np.repeat(force[:, None], len(WEIGHTS), axis=1)

    # A bubble is the deflection under a uniform load, so it gains the parabola of that load's shear force.
    place = POINTS[GAUSS]
    for axis, bubble in enumerate(BUBBLES[:2]):
        bending = KV + axis - STRAINS.start
        peak_force = 12 * moduli[:, :, bending, bending].mean(1, keepdims=True) / length**3
        peak_strain = peak_force * flexibility[:, axis, None]
        forces[:, :, axis, bubble] += peak_force * (1 - 2 * place)
        rows[:, :, DV + axis, bubble] += peak_strain * (1 - 2 * place)
        rows[:, :, V + axis, bubble] += peak_strain * length * place * (1 - place)
    return np.sqrt(flexibility)[:, None, :, None] * forces


def integrate(rows: Array, moduli: Array, weights: Array) -> Array:
    """∫ rowsᵀ moduli rows dx."""
    flat = (len(rows), -1, COLUMNS)
    return rows.reshape(flat).swapaxes(1, 2) @ ((moduli * weights[:, :, None, None]) @ rows).reshape(flat)
