"""A member and the joints between members, as the user describes them."""

import math
from collections.abc import Iterable, Mapping
from operator import add
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from fem.errors import InputError, choose, shown
from fem.model.base import Frozen, as_list, one_of
from fem.model.loads import AnyLoad
from fem.model.material import Material
from fem.model.shapes import SectionOrName
from fem.model.supports import DOFS, Restraint, Support, spring_table
from fem.model.units import Direction, Length, Point, Position, Size, to_number

Align = Annotated[str, one_of("alignment", "centroid", "middle", "top", "bottom", "shear_centre")]
_RELEASES = DOFS[3:]


def _releases(value: Any) -> tuple[str, ...] | dict[str, float]:
    if not isinstance(value, Mapping):
        if not isinstance(names := as_list(value), Iterable):
            raise InputError(f"{shown(value)} does not fit. Give a list of hinges, or a table of springs.")
        return tuple(choose("release", name, _RELEASES) for name in names)
    springs = spring_table({choose("release", name, _RELEASES): stiffness for name, stiffness in value.items()})
    if len(springs) < len(value):
        raise InputError("a direction is given twice, in different letter case. Remove one.")
    if springs.get("warp"):
        raise InputError(
            "a release frees the warping wholly. Give 0, or a stiffness as the joint's `warping`.", ("warp",)
        )
    return springs


Releases = Annotated[tuple[str, ...] | dict[str, float], BeforeValidator(_releases)]  # hinges, or springs


class Station(Frozen):
    x: Position
    section: SectionOrName


class Stiffener(Frozen):
    """Transverse plates of thickness t that fill the section between the flanges. The shell model uses them."""

    x: Position
    t: Size


class LongitudinalStiffener(Frozen):
    """A flat of width b and thickness t along the web, z above the web's centre. One alone stands on the +y side."""

    z: Length = 0.0
    b: Size
    t: Size
    x: tuple[Position, Position] = (0.0, "100%")
    sides: Annotated[str, one_of("sides", "one", "both")] = "one"


class Haunch(Frozen):
    """A tee under an I-member, which keeps its own flange. h is the whole depth at that end.

    Without b, tf and tw, the tee has the member's bottom flange and web.
    """

    at: Annotated[str, one_of("end", "start", "end")]
    length: Position
    h: Size
    b: Size | None = None
    tf: Size | None = None
    tw: Size | None = None


class Opening(Frozen):
    """A hole in the web: round with diameter d, or `length` by `height`. Its centre is z above the web's."""

    x: Position
    d: Size | None = None
    length: Size | None = None
    height: Size | None = None
    z: Length = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (bool(self.d), bool(self.length), bool(self.height)) not in ((True, False, False), (False, True, True)):
            raise InputError("give either d, or both length and height.")
        return self

    def size(self) -> tuple[float, float]:
        return self.d or self.length or 0.0, self.d or self.height or 0.0


class Member(Frozen):
    """Give `length` (along X from the origin) or `start` and `end`; and one `section` or `stations`.

    `taper` changes dimensions of the one section towards one place: {"at": "middle", "h": 600}. `at` is "start",
    "middle" or "end". With a `radius`, the member is an arc that rises towards `up`.
    """

    name: str = ""
    length: Size | None = None
    start: Point | None = None
    end: Point | None = None
    up: Direction | None = None
    section: SectionOrName | None = None
    taper: dict[str, Any] = {}
    stations: tuple[Station, ...] = ()
    align: Align = "centroid"
    material: Material | None = None
    supports: tuple[Support, ...] = ()
    restraints: tuple[Restraint, ...] = ()
    loads: tuple[AnyLoad, ...] = ()
    stiffeners: tuple[Stiffener, ...] = ()
    openings: tuple[Opening, ...] = ()
    release_start: Releases = ()
    release_end: Releases = ()
    offset_start: Point = (0.0, 0.0, 0.0)
    offset_end: Point = (0.0, 0.0, 0.0)
    truss: bool = False
    tension_only: bool = False
    radius: Length | None = None
    haunches: Annotated[tuple[Haunch, ...], BeforeValidator(as_list)] = ()
    longitudinal_stiffeners: Annotated[tuple[LongitudinalStiffener, ...], BeforeValidator(as_list)] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.length is None) == (self.end is None) or (self.end is not None and self.start is None):
            raise InputError("give either length, or both start and end.")
        if (self.section is None) == (not self.stations):
            raise InputError("give either one section, or stations.")
        if self.taper and self.stations:
            raise InputError("`taper` goes with one `section`. Remove it, or the stations.")
        if math.dist(*self.ends()) == 0:
            raise InputError(f"start and end are the same point, {list(self.ends()[0])}. Move one.")
        if self.radius is not None and abs(self.radius) < (1 - 1e-6) * (half := math.dist(*self.ends()) / 2):
            raise InputError(f"{self.radius:g} cannot reach from start to end. Give {half:g} or more.", ("radius",))
        if self.tension_only and not self.truss and "truss" in self.model_fields_set:
            raise InputError("a tension-only member is a truss member. Remove `truss = false`.")
        return self

    def joints(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        start = self.start or (0.0, 0.0, 0.0)
        return start, self.end or (start[0] + (self.length or 0.0), start[1], start[2])

    def ends(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """The joints, moved by their offsets."""
        start, end = self.joints()
        return tuple(map(add, start, self.offset_start)), tuple(map(add, end, self.offset_end))


def _warping(value: Any) -> str | float:
    if isinstance(value, str) and value.strip()[:1].isalpha():
        return choose("warping", value, ("free", "linked", "fixed"))
    if (stiffness := to_number(value, "N*mm**3")) <= 0:
        raise InputError(f"{shown(value)} is impossible. Give a stiffness above zero, or 'free'.")
    return stiffness


class Joint(Frozen):
    """Joins the members that pass through `at`, and sets their warping: free, linked, fixed or a spring's stiffness.

    `stiffeners` are those of the shell model: "box", "diagonal", "none", or "rigid" for a joint without plates.
    """

    at: Point
    warping: Annotated[str | float, BeforeValidator(_warping)] | None = None
    stiffeners: Annotated[str, one_of("stiffeners", "box", "diagonal", "none", "rigid")] | None = None
