"""Shapes whose warping is negligible, and the section that is given by its constants."""

import numpy as np

from fem.arrays import Array
from fem.sections.constants import Constants, Moduli
from fem.sections.profile import Dimension, Profile
from fem.sections.walls import Walls, listed

_CIRCLE_WALLS = 64


class _Unwarped(Profile):
    def fibres(self) -> None:
        return None

    def omega(self) -> Array:
        return np.zeros_like(self.walls().y)


def _upright_plate(h: Array, b: Array) -> Walls:
    return Walls(y=listed(0 * h, 0 * h), z=listed(-h / 2, h / 2), t=listed(b), ends=((0, 1),))


def _doubly_symmetric(A: Array, Iy: Array, Iz: Array, It: Array, h: Array, wall: Array) -> Constants:
    """Of depth h, with a top and a bottom wall of that thickness."""
    zeros = dict.fromkeys(("Iyz", "Iw", "Ry", "Rz", "Rw", "yc", "ys", "zc", "zs"), np.zeros_like(A))
    flange = (h - wall) / 2
    return Constants(
        A=A, Iy=Iy, Iz=Iz, It=It, top=h / 2, bottom=-h / 2, top_flange=flange, bottom_flange=-flange, **zeros
    )


class RectangleProfile(_Unwarped):
    shape = "rectangle"
    h = Dimension()
    b = Dimension()

    def __init__(self, dimensions: Array) -> None:
        super().__init__(dimensions)
        self._upright = bool(np.all(self.h >= self.b))  # it holds along a taper, so that the wall never turns

    def walls(self) -> Walls:
        if self._upright:
            return _upright_plate(self.h, self.b)
        turned = _upright_plate(self.b, self.h)
        return turned._replace(y=turned.z, z=turned.y)

    def constants(self) -> Constants:
        h, b = self.dimensions
        long = np.maximum(h, b)
        short = np.minimum(h, b)
        odd = np.arange(1, 20, 2)
        series = (np.tanh(np.pi / 2 * (long / short)[..., None] * odd) / odd**5).sum(-1)  # Saint-Venant's
        It = long * short**3 / 3 * (1 - 192 / np.pi**5 * short / long * series)
        return _doubly_symmetric(A=b * h, Iy=b * h**3 / 12, Iz=h * b**3 / 12, It=It, h=h, wall=0 * h)

    def moduli(self) -> Moduli:
        return Moduli(elastic=self.b * self.h**2 / 6, plastic=self.b * self.h**2 / 4)

    def shear_areas(self) -> tuple[Array, Array]:
        area = 5 / 6 * self.b * self.h
        return area, area


class BoxProfile(_Unwarped):
    shape = "rectangular_tube"
    h = Dimension()
    b = Dimension()
    t = Dimension()
    tf = Dimension()

    @property
    def spine(self) -> tuple[int, int]:
        return 0, 2

    def walls(self) -> Walls:
        y = (self.b - self.t) / 2
        z = (self.h - self.tf) / 2
        return Walls(
            y=listed(-y, -y, y, y),
            z=listed(-z, z, z, -z),
            t=listed(self.t, self.tf, self.t, self.tf),
            ends=((0, 1), (1, 2), (2, 3), (3, 0)),
        )

    def constants(self) -> Constants:
        h, b, t, tf = self.dimensions
        inner_h = h - 2 * tf
        inner_b = b - 2 * t
        mean_h = h - tf
        mean_b = b - t
        bredt = 2 * (mean_h * mean_b) ** 2 / (mean_h / t + mean_b / tf)
        return _doubly_symmetric(
            A=b * h - inner_b * inner_h,
            Iy=(b * h**3 - inner_b * inner_h**3) / 12,
            Iz=(h * b**3 - inner_h * inner_b**3) / 12,
            It=bredt + 2 * (mean_h * t**3 + mean_b * tf**3) / 3,
            h=h,
            wall=tf,
        )

    def moduli(self) -> Moduli:
        h, b, t, tf = self.dimensions
        return Moduli(elastic=2 * self.constants().Iy / h, plastic=(b * h * h - (b - 2 * t) * (h - 2 * tf) ** 2) / 4)


class PipeProfile(_Unwarped):
    shape = "circular_tube"
    d = Dimension()
    t = Dimension()

    @property
    def spine(self) -> tuple[int, int]:
        return 0, _CIRCLE_WALLS // 2

    def walls(self) -> Walls:
        return self.facets(_CIRCLE_WALLS)

    def facets(self, count: int) -> Walls:
        radius = (self.d - self.t)[..., None] / 2
        angle = np.arange(count) * 2 * np.pi / count
        return Walls(
            y=-radius * np.sin(angle),
            z=-radius * np.cos(angle),
            t=self.t[..., None] + 0 * angle,
            ends=tuple((i, (i + 1) % count) for i in range(count)),
        )

    def constants(self) -> Constants:
        d, t = self.dimensions
        inertia = np.pi / 64 * (d**4 - (d - 2 * t) ** 4)
        return _doubly_symmetric(A=np.pi * t * (d - t), Iy=inertia, Iz=inertia, It=2 * inertia, h=d, wall=t)

    def moduli(self) -> Moduli:
        d, t = self.dimensions
        return Moduli(elastic=2 * self.constants().Iy / d, plastic=(d**3 - (d - 2 * t) ** 3) / 6)

    def shear_areas(self) -> tuple[Array, Array]:
        """With Cowper's coefficient, for no lateral contraction."""
        bore = (1 - 2 * self.t / self.d) ** 2
        area = 6 * (1 + bore) ** 2 / (7 * (1 + bore) ** 2 + 20 * bore) * self.constants().A
        return area, area


class GeneralProfile(_Unwarped):
    """Its origin is the centroid. What is not known is NaN."""

    shape = "general"
    A = Dimension()
    Iy = Dimension()
    Iz = Dimension()
    Iyz = Dimension()
    It = Dimension()
    Iw = Dimension()
    Ry = Dimension()
    Rz = Dimension()
    Rw = Dimension()
    ys = Dimension()
    zs = Dimension()
    h = Dimension()
    Wel = Dimension()
    Wpl = Dimension()
    Ay = Dimension()
    Az = Dimension()

    def walls(self) -> Walls:
        """For drawing only: the rectangle with the same radii of gyration."""
        depth = np.where(np.isnan(self.h), np.sqrt(12 * self.Iy / self.A), self.h)
        return _upright_plate(depth, np.sqrt(12 * self.Iz / self.A))

    def constants(self) -> Constants:
        given = {name: getattr(self, name) for name in self.NAMES if name in Constants._fields}
        zero = np.zeros_like(self.A)
        unknown = zero + np.nan
        return Constants(
            **given, yc=zero, zc=zero, top=self.h / 2, bottom=-self.h / 2, top_flange=unknown, bottom_flange=unknown
        )

    def moduli(self) -> Moduli:
        return Moduli(self.Wel, self.Wpl)

    def thickness(self) -> float:
        return 0.0

    def shear_areas(self) -> tuple[Array, Array]:
        return self.Ay, self.Az
