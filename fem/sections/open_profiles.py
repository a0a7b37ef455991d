"""Open thin-walled shapes other than the I. Dimensions are overall, and corners are sharp."""

from collections.abc import Hashable

import numpy as np

from fem.arrays import Array
from fem.sections.profile import Dimension, Profile
from fem.sections.walls import Walls, listed


class WebAndFlanges(Profile):
    h = Dimension()
    b = Dimension()
    tf = Dimension()
    tw = Dimension()

    def _two_flanges(self, bottom_side: int) -> Walls:
        top = (self.h - self.tf) / 2
        tip = self.b - self.tw / 2
        return Walls(
            y=listed(0 * tip, 0 * tip, tip, bottom_side * tip),
            z=listed(-top, top, top, -top),
            t=listed(self.tw, self.tf, self.tf),
            ends=((0, 1), (1, 2), (0, 3)),
        )


class ChannelProfile(WebAndFlanges):
    shape = "channel"

    def walls(self) -> Walls:
        return self._two_flanges(bottom_side=1)


class ZProfile(WebAndFlanges):
    shape = "Z"

    def walls(self) -> Walls:
        return self._two_flanges(bottom_side=-1)


class TeeProfile(WebAndFlanges):
    shape = "tee"

    def walls(self) -> Walls:
        return self._with_stem_up_to((self.h - self.tf) / 2, listed(self.tw, self.tf, self.tf), ((1, 2), (1, 3)))

    def plates(self) -> Walls:
        return self._with_stem_up_to(self.h / 2 - self.tf, listed(self.tw, self.tf), ((2, 3),))

    def _with_stem_up_to(self, height: Array, t: Array, flange: tuple[tuple[int, int], ...]) -> Walls:
        top = (self.h - self.tf) / 2
        y = listed(0 * top, 0 * top, -self.b / 2, self.b / 2)
        return Walls(y, listed(-self.h / 2, height, top, top), t, ((0, 1), *flange))


class AngleProfile(Profile):
    shape = "angle"
    h = Dimension()
    b = Dimension()
    t = Dimension()
    tb = Dimension()

    def walls(self) -> Walls:
        return Walls(
            y=listed(self.t / 2, self.t / 2, self.b),
            z=listed(self.tb / 2, self.h, self.tb / 2),
            t=listed(self.t, self.tb),
            ends=((0, 1), (0, 2)),
        )


class Lipped(Profile):
    h = Dimension()
    b = Dimension()
    c = Dimension()
    t = Dimension()

    def _lipped_flanges(self, bottom_side: int) -> Walls:
        top = (self.h - self.t) / 2
        lip = self.h / 2 - self.c
        tip = self.b - self.t
        return Walls(
            y=listed(0 * tip, 0 * tip, tip, tip, bottom_side * tip, bottom_side * tip),
            z=listed(-top, top, top, lip, -top, -lip),
            t=listed(*[self.t] * 5),
            ends=((0, 1), (1, 2), (2, 3), (0, 4), (4, 5)),
        )


class LippedCProfile(Lipped):
    shape = "lipped_C"

    def walls(self) -> Walls:
        return self._lipped_flanges(bottom_side=1)


class LippedZProfile(Lipped):
    shape = "lipped_Z"

    def walls(self) -> Walls:
        return self._lipped_flanges(bottom_side=-1)


class PolylineProfile(Profile):
    """Its dimensions are the y of all points, their z, and the thickness of each wall."""

    shape = "polyline"

    def __init__(self, walls: Walls) -> None:
        super().__init__(np.concatenate([walls.y, walls.z, walls.t]))
        self._ends = walls.ends
        self._spine = walls.ends[int(np.argmax(walls.widths()))]

    @property
    def family(self) -> Hashable:
        return self.shape, self._ends

    @property
    def spine(self) -> tuple[int, int]:
        return self._spine

    def walls(self) -> Walls:
        points = len(self._ends) + 1
        y, z, t = np.split(np.moveaxis(self.dimensions, 0, -1), [points, 2 * points], axis=-1)
        return Walls(y, z, t, self._ends)
