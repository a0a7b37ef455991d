"""The stretches of a member between its stations, along which its section varies linearly."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fem.arrays import Array
from fem.errors import InputError, choose
from fem.model.compact_sections import GeneralSection
from fem.model.member import Member
from fem.model.section import Section, profile_of
from fem.model.shapes import find_section
from fem.sections.constants import Constants
from fem.sections.i_profile import IProfile
from fem.sections.profile import Placed, Profile

# Positions nearer than this share of a member's longest span are one position. An element between them would be so
# stiff that rounding would spoil the answer.
HAIR = 5e-4


@dataclass(frozen=True)
class Segment:
    """The stretch between two stations."""

    x0: float
    x1: float
    ends: tuple[Section, Section]
    profile: Profile  # at x0; it stands for the family of shapes
    dimensions: Array  # (end, dimension)
    origin: Array  # (end, yz): the section's own origin, from the member's line

    @property
    def section(self) -> Section:
        """At x0."""
        return self.ends[0]

    def at(self, x: Array) -> Placed:
        share = ((x - self.x0) / (self.x1 - self.x0))[..., None]
        dimensions = self.dimensions[0] + share * (self.dimensions[1] - self.dimensions[0])
        origin = self.origin[0] + share * (self.origin[1] - self.origin[0])
        return Placed(self.profile.resized(dimensions.transpose(-1, *range(x.ndim))), origin)

    def constants(self, x: Array) -> Constants:
        return self.at(x).constants()

    def over(self, x0: float, x1: float) -> "Segment":
        """The same taper between other positions. `ends` stay the stations' sections."""
        profile, origin = self.at(np.array([x0, x1]))
        return replace(self, x0=x0, x1=x1, dimensions=profile.dimensions.T, origin=origin)

    @property
    def tapered(self) -> bool:
        return not np.array_equal(self.dimensions[0], self.dimensions[1], equal_nan=True)


def _stations(member: Member, sections: dict[str, Section]) -> list[tuple[Any, Any]]:
    """Those that one section and its `taper` stand for."""
    if not member.taper:
        return [(0.0, member.section), ("100%", member.section)]
    changes = {"at" if key.lower() == "at" else key: value for key, value in member.taper.items()}
    try:
        place = choose("place", changes.pop("at", "end"), ("start", "middle", "end"))
        plain: Any = find_section(member.section, sections) if isinstance(member.section, str) else member.section
        other = plain.replace(**changes)
    except InputError as error:
        raise InputError(error.problem, ("taper", *error.field)) from None
    if place == "middle":
        return [(0.0, plain), ("50%", other), ("100%", plain)]
    return [(0.0, other), ("100%", plain)] if place == "start" else [(0.0, plain), ("100%", other)]


def _check_taper(first: Section, second: Section, one_family: bool, station: int) -> None:
    if not one_family:
        problem = f"a {first.shape} section cannot taper into this {second.shape} section."
    elif isinstance(first, GeneralSection) and first != second:
        problem = "general sections cannot taper, because they have no plates to interpolate."
    else:
        return
    raise InputError(f"{problem} Make a step with two stations at one x.", ("stations", station))


def section_origin(profile: Profile, align: str) -> tuple[float, float]:
    """Where the section's own origin lies when its point `align` is on the line."""
    if isinstance(profile, IProfile):
        symmetric = profile.b_top == profile.b_bottom and profile.t_top == profile.t_bottom
        if align == "middle" or (align == "centroid" and symmetric):
            return 0.0, 0.0  # the usual case, which needs no constants
    constants = profile.constants()
    y, z = constants.level(align)
    if np.isnan(z):
        raise InputError(f"this general section has no known '{align}'. Give it h, or use align = 'centroid'.")
    return -float(y if align == "shear_centre" else constants.yc), -float(z)


class _Station(NamedTuple):
    x: float
    section: Section
    profile: Profile
    origin: tuple[float, float]


def segments_of(
    member: Member, sections: dict[str, Section], at: Callable[[float | str], float], hair: float
) -> list[Segment]:
    """`at` gives a position in mm."""
    length = at("100%")
    stations = _looked_up(member, sections, at)
    if stations[0].x > HAIR * length or stations[-1].x < (1 - HAIR) * length:
        raise InputError(
            f"they run from {stations[0].x:g} to {stations[-1].x:g}. Put the first at 0 and the last at {length:g}.",
            ("stations",),
        )
    stations[-1] = stations[-1]._replace(x=length)
    segments: list[Segment] = []
    for i, (first, second) in enumerate(pairwise(stations), 1):
        if second.x < first.x - hair:
            raise InputError(f"x = {second.x:g} follows x = {first.x:g}. List the stations in order.", ("stations", i))
        x0 = segments[-1].x1 if segments else 0.0
        if second.x - x0 > hair and x0 < length:
            _check_taper(first.section, second.section, first.profile.family == second.profile.family, i)
            x1 = length if second.x >= length - hair else second.x
            dimensions = np.array([first.profile.dimensions, second.profile.dimensions])
            origin = np.array([first.origin, second.origin])
            segments.append(Segment(x0, x1, (first.section, second.section), first.profile, dimensions, origin))
    return segments


def _looked_up(member: Member, sections: dict[str, Section], at: Callable[[float | str], float]) -> list[_Station]:
    given = [(station.x, station.section) for station in member.stations] or _stations(member, sections)
    stations = []
    known: dict[int, tuple[Profile, tuple[float, float]]] = {}
    for i, (x, named) in enumerate(given):
        try:
            section = find_section(named, sections) if isinstance(named, str) else named
            if id(section) not in known:
                profile = profile_of(section)
                known[id(section)] = profile, section_origin(profile, member.align)
            stations.append(_Station(at(x), section, *known[id(section)]))
        except InputError as error:
            raise InputError(error.problem, ("stations", i) if member.stations else ("section",)) from None
    return stations


def between(segments: list[Segment], low: float, high: float, hair: float) -> list[Segment]:
    """What lies from `low` to `high`. A sliver at either end goes to its neighbour."""
    inside = [segment for segment in segments if min(segment.x1, high) - max(segment.x0, low) > hair]
    inside = inside or [next(segment for segment in segments if segment.x1 >= (low + high) / 2)]
    bounds = [low, *(segment.x0 for segment in inside[1:]), high]
    return [segment.over(*stretch) for segment, stretch in zip(inside, pairwise(bounds), strict=True)]
