"""Puts a member's haunches under its segments."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from fem.errors import InputError, located
from fem.model.member import Haunch
from fem.model.section import Section, profile_of
from fem.model.segments import Segment, between
from fem.sections.haunched_profile import HaunchedProfile
from fem.sections.i_profile import IProfile


class HaunchedI(Section):
    """It stands for the sections along a haunch. The tee is that at the member's end."""

    shape: Literal["haunched I"] = "haunched I"
    parent: Section
    tee: tuple[float, ...]

    def _profile(self) -> HaunchedProfile:
        return HaunchedProfile(np.r_[profile_of(self.parent).dimensions, self.tee])


def with_haunches(
    segments: list[Segment], haunches: tuple[Haunch, ...], at: Callable[[float | str], float], hair: float
) -> list[Segment]:
    """`at` gives a position in mm."""
    if any(segment.section.shape != "I" for segment in segments):
        raise InputError("only an I-member takes a haunch. Remove it, or taper the section.", ("haunches",))
    length = segments[-1].x1
    under: dict[str, list[Segment]] = {"start": [], "end": []}
    plain = {"start": 0.0, "end": length}  # where the member has no haunch
    for i, haunch in enumerate(haunches):
        reach = located(("haunches", i, "length"), at, haunch.length)
        if under[haunch.at] or reach <= 2 * hair:
            problem = f"the {haunch.at} has a haunch already" if under[haunch.at] else "it has no length"
            raise InputError(f"{problem}. Remove this one.", ("haunches", i))
        tip = reach if haunch.at == "start" else length - reach
        stations = [plain["start"], plain["end"], *(segment.x0 for segment in segments)]
        plain[haunch.at] = tip = next((x for x in stations if abs(x - tip) <= hair), tip)
        under[haunch.at] = located(("haunches", i), _haunched, segments, haunch, tip, hair)
    if plain["end"] < plain["start"]:
        raise InputError("the two haunches overlap. Shorten one.", ("haunches",))
    middle = between(segments, plain["start"], plain["end"], hair) if plain["end"] > plain["start"] else []
    return [*under["start"], *middle, *under["end"]]


def _haunched(segments: list[Segment], haunch: Haunch, tip: float, hair: float) -> list[Segment]:
    """The tee's flange runs straight from the member's bottom flange at the tip to its depth at the end."""
    at_start = haunch.at == "start"
    covered = between(segments, 0.0, tip, hair) if at_start else between(segments, tip, segments[-1].x1, hair)
    x = np.array([[segment.x0, segment.x1] for segment in covered])
    parent = IProfile(np.array([segment.dimensions for segment in covered]).transpose(2, 0, 1))  # (segment, end)
    origin = np.array([segment.origin[:, 1] for segment in covered])
    deep, shallow = ((0, 0), (-1, -1)) if at_start else ((-1, -1), (0, 0))

    b = haunch.b or parent.b_bottom[deep]
    tf = haunch.tf or parent.t_bottom[deep]
    tw = haunch.tw or parent.tw[deep]
    if haunch.h <= parent.h[deep] + tf:
        raise InputError(
            f"{haunch.h:g} leaves no tee under a member that is {parent.h[deep]:g} deep. Give the whole depth there.",
            ("h",),
        )
    if tw >= b:
        raise InputError(f"the tee's web (tw = {tw:g}) is as wide as its flange. Check b and tw.")
    bottom_flange = origin - (parent.h - parent.t_bottom) / 2  # above the member's line
    at_end = origin[deep] + parent.h[deep] / 2 - haunch.h + tf / 2
    tee_flange = bottom_flange[shallow] + (at_end - bottom_flange[shallow]) * (x - tip) / (x[deep] - tip)
    if (tee_flange > bottom_flange - 1e-9 * haunch.h)[x != tip].any():
        raise InputError("the tee's flange would cut through the member's own. Shorten the haunch, or deepen it.")
    reach = origin - tee_flange

    sections = {
        id(section): HaunchedI(parent=section, tee=(reach[deep], b, tf, tw)) for s in covered for section in s.ends
    }
    return [
        replace(
            segment,
            ends=(sections[id(segment.ends[0])], sections[id(segment.ends[1])]),
            profile=profile_of(sections[id(segment.section)]),
            dimensions=np.c_[segment.dimensions, own_reach, np.tile([b, tf, tw], (2, 1))],
        )
        for segment, own_reach in zip(covered, reach, strict=True)
    ]
