"""A bar's own buckling between its pins, which leaves its ends, and so the rest of the structure, at rest.

The bar is a strut on forks. Its shear centre's v and w and its twist θ are sine series, and the energy is

    ½ ∫ E (Iz v''² + 2 Iyz v'' w'' + Iy w''² + Iw θ''²) + G It θ'²
        + N (v'² + w'² + 2 (z0 v' - y0 w') θ' + r0² θ'²) dx

where (y0, z0) is the shear centre from the centroid, and r0 the polar radius about it. For a uniform bar under a
constant force, one term is exact. A shear stiffness lies in series with the bending, which gives Engesser's load.
"""

from typing import NamedTuple

import numpy as np

from fem.arrays import Array
from fem.elements.bar import Bars
from fem.elements.line import Deflection, interpolation

_WAVES = np.pi * np.arange(1, 9)
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_FRACTIONS = (_POINTS + 1) / 2
_FROM_POINTS = interpolation(_FRACTIONS)
_SLOPES = _WAVES * np.cos(np.outer(_FRACTIONS, _WAVES))  # (point, wave), for a length of 1
_CURVATURES = _WAVES**2 * np.sin(np.outer(_FRACTIONS, _WAVES))


class Bow(NamedTuple):
    """One bar's mode."""

    block: Bars
    element: int
    amplitudes: Array  # (v w θ, wave)

    def deflection(self, fractions: Array) -> Deflection:
        """Of the line through the centroids. Each is (fraction)."""
        phases = np.outer(_WAVES, fractions)
        v, w, twist = self.amplitudes @ np.sin(phases)
        dv, dw, rate = self.amplitudes * _WAVES @ np.cos(phases) / self.block.length[self.element]
        c = self.block.constants.select(self.element)
        ys, zs = c.ys.mean(), c.zs.mean()
        return Deflection(0 * v, v + zs * twist, w - ys * twist, twist, dv + zs * rate, dw - ys * rate, rate)

    @property
    def is_in_plane(self) -> bool:
        sway, lift, twist = (self.amplitudes**2).sum(1)
        c = self.block.constants.select((self.element, 0))
        return bool(lift > sway + (c.Iy + c.Iz) / c.A * twist)


def _moduli(bars: Bars, elements: Array) -> tuple[Array, Array, Array]:
    """Over (element, POINTS, 3, 3): against curvatures, against slopes, and what a unit tension adds to the second."""
    c = bars.constants.select(elements)
    y0 = c.ys - c.yc
    z0 = c.zs - c.zc
    zero = 0 * y0
    one = zero + 1
    bending = bars.young[elements, None] * np.array([[c.Iz, c.Iyz, zero], [c.Iyz, c.Iy, zero], [zero, zero, c.Iw]])
    torsion = bars.shear_modulus[elements, None] * np.array([[zero] * 3, [zero] * 3, [zero, zero, c.It]])
    geometric = np.array([[one, zero, z0], [zero, one, -y0], [z0, -y0, (c.Iy + c.Iz) / c.A + y0**2 + z0**2]])
    first, second, third = np.moveaxis(np.array([bending, torsion, geometric]), (1, 2), (-2, -1))
    return first, second, third


def least_critical_loads(bars: Bars) -> Array:
    """Of each, with the weakest of its sections all along: a lower bound."""
    bending, torsion, geometric = _moduli(bars, np.arange(len(bars)))
    elastic = bending * ((np.pi / bars.length) ** 2)[:, None, None, None] + torsion
    flexibility = np.linalg.inv(elastic) + _shear_flexibility(bars)[:, None, :, None] * np.eye(3)
    return 1 / np.linalg.eigvals(flexibility @ geometric).real.max(axis=(1, 2))


def _shear_flexibility(bars: Bars) -> Array:
    """(element, v w θ)."""
    flexibility = np.zeros((len(bars), 3))
    if bars.shear_stiffness is not None:
        flexibility[:, :2] = 1 / bars.shear_stiffness
    return flexibility


def own_modes(bars: Bars, elements: Array, scaled: Array, constant: Array) -> tuple[Array, Array]:
    """Ascending factors (element, mode) and amplitudes (element, mode, v w θ, wave), for N at (element, POINTS).

    A factor is infinite where there is no such mode. All are zero for a bar that the constant force buckles.
    """
    bending, torsion, geometric = _moduli(bars, elements)

    def integrated(moduli: Array, shapes: Array) -> Array:
        of_points = np.einsum("g,gp,gm,gn->pmn", _WEIGHTS, _FROM_POINTS, shapes, shapes)
        return np.einsum("epij,pmn->eimjn", moduli, of_points).reshape(len(elements), 3 * len(_WAVES), -1)

    A = integrated(bending, _CURVATURES) / bars.length[elements, None, None] ** 2
    in_shear = (_shear_flexibility(bars)[elements, :, None] / _WAVES**2).reshape(len(elements), 1, -1)
    A = np.linalg.solve(np.eye(A.shape[1]) + A * in_shear, A)
    A += integrated(torsion + geometric * constant[..., None, None], _SLOPES)
    B = -integrated(geometric * scaled[..., None, None], _SLOPES)

    scale = np.abs(np.diagonal(A, axis1=1, axis2=2))[..., None] ** -0.5
    stiffnesses, directions = np.linalg.eigh(scale * A * scale.swapaxes(1, 2))
    whitening = scale * directions / np.sqrt(np.abs(stiffnesses))[:, None]
    mu, vectors = np.linalg.eigh(whitening.swapaxes(1, 2) @ B @ whitening)
    factors = np.divide(1.0, mu, out=np.full_like(mu, np.inf), where=mu > 0)
    factors[stiffnesses[:, 0] <= 0] = 0.0
    amplitudes = (whitening @ vectors).swapaxes(1, 2).reshape(*mu.shape, 3, len(_WAVES))
    return factors[:, ::-1], amplitudes[:, ::-1]
