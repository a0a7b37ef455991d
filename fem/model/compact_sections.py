"""Shapes whose warping is negligible, and the section that is given by its constants."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from fem.errors import InputError
from fem.model.section import Section, require
from fem.model.units import NOT_NEGATIVE, POSITIVE, Length, Number, Size, in_unit
from fem.sections.compact_profiles import BoxProfile, GeneralProfile, PipeProfile, RectangleProfile
from fem.sections.properties import third_moments

Area = Annotated[float, in_unit("mm**2"), POSITIVE]
Inertia = Annotated[float, in_unit("mm**4")]
Modulus = Annotated[float, in_unit("mm**3"), POSITIVE]


class Rectangle(Section):
    """A solid bar of depth h and width b."""

    shape: Literal["rectangle"] = "rectangle"
    h: Size
    b: Size

    def _profile(self) -> RectangleProfile:
        return RectangleProfile.of(h=self.h, b=self.b)


class RectangularTube(Section):
    """Sharp corners. `tf` is the thickness of the top and bottom walls, if it is not t."""

    shape: Literal["rectangular_tube"] = "rectangular_tube"
    h: Size
    b: Size
    t: Size
    tf: Size | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(2 * self.t < self.b and 2 * (self.tf or self.t) < self.h, f"walls of {self.t:g} fill the tube")
        return self

    def _profile(self) -> BoxProfile:
        return BoxProfile.of(h=self.h, b=self.b, t=self.t, tf=self.tf or self.t)


class CircularTube(Section):
    """Outside diameter d. With t = d/2 it is a round bar."""

    shape: Literal["circular_tube"] = "circular_tube"
    d: Size
    t: Size

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(2 * self.t <= self.d, f"t = {self.t:g} is more than half of d = {self.d:g}")
        return self

    def _profile(self) -> PipeProfile:
        return PipeProfile.of(d=self.d, t=self.t)


class GeneralSection(Section):
    """Constants about the centroid; docs/sections.md defines the shear centre and the Wagner coefficients."""

    shape: Literal["general"] = "general"
    A: Area
    Iy: Annotated[Inertia, POSITIVE]
    Iz: Annotated[Inertia, POSITIVE]
    It: Annotated[Inertia, POSITIVE]
    Iw: Annotated[float, in_unit("mm**6"), NOT_NEGATIVE]
    Iyz: Inertia = 0.0
    h: Size | None = None
    Wel_y: Modulus | None = None
    Wpl_y: Modulus | None = None
    ys: Length = 0.0
    zs: Length = 0.0
    beta_y: Length | None = None
    beta_z: Length | None = None
    beta_w: Number = 0.0
    Ay: Area | None = None  # shear areas
    Az: Area | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(self.Iyz**2 < self.Iy * self.Iz, f"Iyz = {self.Iyz:g} exceeds √(Iy·Iz)")
        require((self.Wel_y or 0) <= (self.Wpl_y or np.inf), "Wel_y exceeds Wpl_y")
        if self.Iyz and (self.beta_y or self.beta_z):
            raise InputError("Wagner coefficients need principal axes. Give Iyz = 0 and turn the member with `up`.")
        return self

    def _profile(self) -> GeneralProfile:
        given = {name: getattr(self, name) for name in ("Iy", "Iz", "Iyz", "ys", "zs")}
        Ry, Rz = third_moments(**given, beta_y=self.beta_y or 0.0, beta_z=self.beta_z or 0.0)
        # Where the faces of an unsymmetric section lie does not follow from h.
        h = np.nan if self.h is None or self.zs or self.beta_y else self.h
        return GeneralProfile.of(
            **given,
            A=self.A,
            It=self.It,
            Iw=self.Iw,
            Ry=Ry,
            Rz=Rz,
            Rw=self.beta_w * self.Iw,
            h=h,
            Wel=self.Wel_y or np.nan,
            Wpl=self.Wpl_y or np.nan,
            Ay=self.Ay or 5 / 6 * self.A,
            Az=self.Az or 5 / 6 * self.A,
        )
