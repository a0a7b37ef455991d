"""The constants of cross-sections, and the levels at which actions can lie."""

from typing import Any, NamedTuple

import numpy as np

from fem.arrays import Array


class Constants(NamedTuple):
    """Second and third moments are about the centroid (yc, zc); ω is about the shear centre (ys, zs)."""

    A: Array
    Iy: Array
    Iz: Array
    Iyz: Array
    It: Array
    Iw: Array
    Ry: Array  # ∫ y r² dA
    Rz: Array  # ∫ z r² dA
    Rw: Array  # ∫ ω r² dA
    yc: Array
    ys: Array
    zc: Array
    zs: Array
    top: Array
    bottom: Array
    top_flange: Array
    bottom_flange: Array

    def level(self, level: str | float) -> tuple[Array, Array]:
        """(y, z) of a level. All but the centroid lie on the vertical through the shear centre."""
        if not isinstance(level, str):
            return self.ys, self.zs + level
        if level == "centroid":
            return self.yc, self.zc
        if level == "middle":
            return self.ys, (self.top + self.bottom) / 2
        return self.ys, self.zs if level == "shear_centre" else getattr(self, level)

    def moved(self, y: Array, z: Array) -> "Constants":
        """With positions measured from a point from which the present origin lies at (y, z)."""
        return self._replace(
            yc=self.yc + y,
            ys=self.ys + y,
            zc=self.zc + z,
            zs=self.zs + z,
            top=self.top + z,
            bottom=self.bottom + z,
            top_flange=self.top_flange + z,
            bottom_flange=self.bottom_flange + z,
        )

    def select(self, index: Any) -> "Constants":
        """Those of some of the sections."""
        return Constants._make([values[index] for values in self])


class Moduli(NamedTuple):
    """Wel and Wpl about y."""

    elastic: Array
    plastic: Array


def resists_warping(c: Constants) -> Array:
    """Over the last axis. Below this, the stretch that a restraint of warping reaches is too short to matter."""
    polar_radius_squared = (c.Iy + c.Iz).max(-1) / c.A.max(-1)
    return c.Iw.min(-1) > 1e-6 * c.It.max(-1) * polar_radius_squared


def normal_stress(c: Constants, y: Array, z: Array, N: Any = 0.0, My: Any = 0.0, Mz: Any = 0.0) -> Array:
    """At these points. N is positive in tension, My compresses the top, and Mz the side towards +y."""
    determinant = c.Iy * c.Iz - c.Iyz**2
    per_y = (My * c.Iyz - Mz * c.Iy) / determinant
    per_z = (Mz * c.Iyz - My * c.Iz) / determinant
    return N / c.A + per_y * (y - c.yc) + per_z * (z - c.zc)


def elastic_modulus(c: Constants) -> Array:
    return c.Iy / np.maximum(c.top - c.zc, c.zc - c.bottom)
