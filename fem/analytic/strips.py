"""Finite strips: a prismatic section of thin walls that buckles in one half-sine between hinged ends (Cheung 1976).

In a strip, with s across it and k = π over the half-wavelength, the displacements are

    u = U(s) cos kx        v = V(s) sin kx        w = W(s) sin kx

along the member, along the wall and normal to it. U and V are linear, and W is cubic. The energy is that of plane
stress and of Kirchhoff's plate, less ½ ∫ σ t (u'² + v'² + w'²) for the compression σ along the member.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from fem.arrays import Array
from fem.sections.walls import Walls

U, V, W, TURN = range(4)  # a line's DOFs: V and W in a strip's axes, or along y and z
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_S = (_POINTS + 1) / 2
_HERMITE = np.array([[1, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1.0]])
_ACROSS_SECTION = 10  # strips over the section's extent
_FEWEST = 4  # in a wall, unless there are so many walls that they are the facets of a curve
_MANY_WALLS = 16


class StripMode(NamedTuple):
    factor: float
    moved: Array  # (line, yz)
    in_walls: float  # the largest displacement along a wall, over the largest of all


def divided(walls: Walls) -> Walls:
    """With each wall cut into strips."""
    extent = max(np.ptp(walls.y), np.ptp(walls.z))
    fewest = 1 if len(walls.ends) > _MANY_WALLS else _FEWEST
    points = list(np.column_stack([walls.y, walls.z]))
    ends: list[tuple[int, int]] = []
    counts = np.ceil(walls.widths() / extent * _ACROSS_SECTION - 1e-6).astype(int).clip(fewest)
    for (first, last), count in zip(walls.ends, counts.tolist(), strict=True):
        lines = [first, *range(len(points), len(points) + count - 1), last]
        points += list(np.linspace(points[first], points[last], count + 1)[1:-1])
        ends += zip(lines[:-1], lines[1:], strict=True)
    y, z = np.array(points).T
    return Walls(y, z, np.repeat(walls.t, counts), tuple(ends))


class Strips:
    """`compression` is the stress at each of the strips' lines."""

    def __init__(self, strips: Walls, young: float, poisson: float, compression: Array) -> None:
        self._ends = np.array(strips.ends)
        self._dofs = (4 * self._ends[..., None] + np.arange(4)).reshape(-1, 8)
        self._size = 4 * len(strips.y)
        width = strips.widths()
        self._tangents = np.column_stack(strips.runs()) / width[:, None]
        self._fields = _fields(width, self._tangents)
        self._areas = np.outer(width * strips.t, _WEIGHTS / 2)
        self._plane_stress = (
            young / (1 - poisson**2) * np.array([[1, poisson, 0], [poisson, 1, 0], [0, 0, (1 - poisson) / 2]])
        )
        self._bending = strips.t**2 / 12
        values = np.stack([self._fields[name] for name in ("U", "V", "W")], axis=2)
        self._geometric = self._assembled(values, np.eye(3), self._areas * strips.along(compression, _S))

    def _assembled(self, rows: Array, moduli: Array, weights: Array) -> Array:
        matrices = np.einsum("sp,spia,spib->sab", weights, rows, moduli @ rows)
        matrix = np.zeros((self._size, self._size))
        np.add.at(matrix, (self._dofs[:, :, None], self._dofs[:, None, :]), matrices)
        return matrix

    def lowest(self, half_wave: float) -> StripMode:
        """Its factor is infinite if nothing buckles."""
        k = np.pi / half_wave
        f = self._fields
        membrane = np.stack([-k * f["U"], f["dV"], f["dU"] + k * f["V"]], axis=2)
        curvatures = np.stack([-(k**2) * f["W"], f["ddW"], 2 * k * f["dW"]], axis=2)
        elastic = self._assembled(membrane, self._plane_stress, self._areas)
        elastic += self._assembled(curvatures, self._plane_stress, self._areas * self._bending[:, None])
        (mu,), vector = eigh(k**2 * self._geometric, elastic, subset_by_index=[self._size - 1] * 2)
        moved = vector.reshape(-1, 4)[:, [V, W]]
        largest = np.linalg.norm(moved, axis=1).max() or 1.0
        along_walls = np.abs((moved[self._ends] * self._tangents[:, None]).sum(2)).max()
        return StripMode(1 / mu if mu > 0 else np.inf, moved / largest, float(along_walls / largest))


def _fields(width: Array, tangents: Array) -> dict[str, Array]:
    """(strip, point, 8): U, V and W and their derivatives along s, from the DOFs of the strip's two lines."""
    own: Array = np.zeros(
        (len(width), 2, 4, 2, 4)
    )  # each end's DOFs in the strip's axes, from the same in the section's
    cos, sin = tangents.T
    for end in (0, 1):
        own[:, end, U, end, U] = own[:, end, TURN, end, TURN] = 1.0
        own[:, end, V, end, V] = own[:, end, W, end, W] = cos
        own[:, end, V, end, W] = sin
        own[:, end, W, end, V] = -sin
    own = own.reshape(-1, 2, 4, 8)
    width = width[:, None, None]
    linear = np.column_stack([1 - _S, _S])
    slope = np.tile([-1.0, 1.0], (len(_S), 1))
    of_cubic = np.stack(
        [own[:, 0, W], width[:, 0] * own[:, 0, TURN], own[:, 1, W], width[:, 0] * own[:, 1, TURN]], axis=1
    )
    cubics = [
        np.polynomial.polynomial.polyval(_S, np.polynomial.polynomial.polyder(_HERMITE.T, order)).T
        for order in range(3)
    ]
    return {
        "U": linear @ own[:, :, U],
        "V": linear @ own[:, :, V],
        "dU": slope @ own[:, :, U] / width,
        "dV": slope @ own[:, :, V] / width,
        "W": cubics[0] @ of_cubic,
        "dW": cubics[1] @ of_cubic / width,
        "ddW": cubics[2] @ of_cubic / width**2,
    }
