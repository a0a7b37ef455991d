"""Open thin-walled shapes other than the I. Dimensions are overall, and corners are sharp."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from fem.arrays import Array
from fem.errors import InputError
from fem.model.base import as_list
from fem.model.section import Section, require
from fem.model.units import Length, Size
from fem.sections.open_profiles import (
    AngleProfile,
    ChannelProfile,
    LippedCProfile,
    LippedZProfile,
    PolylineProfile,
    TeeProfile,
    ZProfile,
)
from fem.sections.walls import Walls


class _WebAndFlanges(Section):
    h: Size
    b: Size
    tf: Size
    tw: Size

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(2 * self.tf < self.h, f"tf = {self.tf:g} leaves no web in h = {self.h:g}")
        require(self.tw < self.b, f"tw = {self.tw:g} is not less than b = {self.b:g}")
        return self


class Channel(_WebAndFlanges):
    """Both flanges point to +y."""

    shape: Literal["channel"] = "channel"

    def _profile(self) -> ChannelProfile:
        return ChannelProfile.of(h=self.h, b=self.b, tf=self.tf, tw=self.tw)


class ZSection(_WebAndFlanges):
    """The top flange points to +y, the bottom flange to -y."""

    shape: Literal["Z"] = "Z"

    def _profile(self) -> ZProfile:
        return ZProfile.of(h=self.h, b=self.b, tf=self.tf, tw=self.tw)


class Tee(_WebAndFlanges):
    """The flange is on top; a member's `up` turns it over."""

    shape: Literal["tee"] = "tee"

    def _profile(self) -> TeeProfile:
        return TeeProfile.of(h=self.h, b=self.b, tf=self.tf, tw=self.tw)


class Angle(Section):
    """From the heel, the leg h points to +z and the leg b to +y. `tb` is the thickness of leg b, if it is not t."""

    shape: Literal["angle"] = "angle"
    h: Size
    b: Size
    t: Size
    tb: Size | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(self.t < self.b and (self.tb or self.t) < self.h, f"t = {self.t:g} is not less than the legs")
        return self

    def _profile(self) -> AngleProfile:
        return AngleProfile.of(h=self.h, b=self.b, t=self.t, tb=self.tb or self.t)


class _Lipped(Section):
    h: Size
    b: Size
    c: Size
    t: Size

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(self.t < self.c < self.h / 2, f"the lip c = {self.c:g} must lie between t and h/2")
        require(2 * self.t < self.b, f"t = {self.t:g} leaves no flange in b = {self.b:g}")
        return self


class LippedC(_Lipped):
    """A cold-formed channel whose flanges point to +y and end in lips of depth c."""

    shape: Literal["lipped_C"] = "lipped_C"

    def _profile(self) -> LippedCProfile:
        return LippedCProfile.of(h=self.h, b=self.b, c=self.c, t=self.t)


class LippedZ(_Lipped):
    """A cold-formed Z whose top flange points to +y. Both flanges end in square lips of depth c."""

    shape: Literal["lipped_Z"] = "lipped_Z"

    def _profile(self) -> LippedZProfile:
        return LippedZProfile.of(h=self.h, b=self.b, c=self.c, t=self.t)


class Polyline(Section):
    """Mid-line points [y, z], and one thickness or one per wall. Retracing a wall starts a branch."""

    shape: Literal["polyline"] = "polyline"
    points: Annotated[tuple[tuple[Length, Length], ...], Field(min_length=3, max_length=500)]
    t: Annotated[tuple[Size, ...], BeforeValidator(as_list)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        corners, ends = self._tree()
        if len(self.t) not in (1, len(ends)):
            raise InputError(f"{len(self.t)} thicknesses for {len(ends)} walls. Give one, or one per wall.", ("t",))
        spread = np.linalg.svd(np.array(corners) - np.mean(corners, axis=0), compute_uv=False)
        if len(corners) < 3 or spread[1] < 1e-6 * spread[0]:
            raise InputError("the points lie on one line. Use shape = 'rectangle' for a flat plate.", ("points",))
        if _walls_touch(np.array(corners), np.array(ends)):
            raise InputError(
                "two walls cross or touch, so the section is not open. To branch from the middle of a wall, give the "
                "wall a point there; for a closed shape, use a tube.",
                ("points",),
            )
        return self

    def _tree(self) -> tuple[list[tuple[float, float]], list[tuple[int, int]]]:
        corners = [self.points[0]]
        at = 0
        ends: list[tuple[int, int]] = []
        for point in self.points[1:]:
            if point not in corners:
                corners.append(point)
                ends.append((at, len(corners) - 1))
            elif (known := corners.index(point)) != at and (known, at) not in ends and (at, known) not in ends:
                raise InputError(f"the walls close a cell at {list(point)}. Use a tube for closed shapes.", ("points",))
            at = corners.index(point)
        return corners, ends

    def _profile(self) -> PolylineProfile:
        corners, ends = self._tree()
        y, z = np.array(corners, dtype=float).T
        return PolylineProfile(Walls(y, z, np.broadcast_to(self.t, len(ends)), tuple(ends)))


def _walls_touch(corners: Array, ends: Array) -> bool:
    """Whether two walls without a common corner have a point in common."""
    start = corners[ends[:, 0]]
    end = corners[ends[:, 1]]
    run = (end - start)[:, None]

    def side(point: Array) -> Any:
        to = point[None] - start[:, None]
        return run[..., 0] * to[..., 1] - run[..., 1] * to[..., 0]

    straddles = side(start) * side(end) <= 0
    boxes_meet = (np.minimum(start, end)[:, None] <= np.maximum(start, end)[None]).all(-1)
    apart = (ends[:, None, :, None] != ends[None, :, None, :]).all(axis=(2, 3))
    return bool((straddles & straddles.T & boxes_meet & boxes_meet.T & apart).any())
