"""Supports and restraints that hold one flange only. A beam's rigid section lets them hold the other one too."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fem.arrays import Array
from fem.model.section import Section, profile_of
from fem.model.span import Span
from fem.model.supports import Support
from fem.sections.flanges import SECTION, Flange, bears_on, find_flanges

_NOTICEABLE = 0.1  # a spring's stiffness over that of the web, which lies in series with it
_NEAR_FLANGE = 0.1  # of half the depth
_PLATE_DIVISOR = 10.92  # 12 (1 - ν²) of steel, in a plate's bending stiffness D
_WEB_TWISTING = 2 / 15  # the share of the web's torsion constant that acts with the flange


class Web(NamedTuple):
    """What carries a flange."""

    up: int  # +1 under the top flange, -1 over the bottom one
    depth: float
    bending: float  # D, of all the webs
    torsion: float  # G It of the flange, and of the part of the web that twists with it
    beyond: float  # how far the level lies above the flange's middle

    @property
    def against_twist(self) -> float:
        """Per length, with the far flange free to turn."""
        return 3 * self.bending / self.depth

    def against_torque(self, at_end: bool) -> float:
        """At one point of the flange, which is a torsion bar on that elastic foundation."""
        sides = 1 if at_end else 2
        return sides * math.sqrt(self.torsion * self.against_twist)


def web_under(span: Span, x: float, level: str | float) -> Web | None:
    """The web behind the flange at this level, if there is one there."""
    segment = span.segment_at(x)
    section = segment.section
    if section.shape in ("general", "circular_tube") or level in ("shear_centre", "centroid", "middle"):
        return None
    profile = segment.at(np.array(x)).profile
    walls = profile.walls()
    flanges = _flanges(section)
    _, z = profile.constants().level(level)
    index = int(bears_on(flanges, walls, z))
    if index == SECTION:
        return None
    flange = flanges[index]
    webs = len(set(flange.roots))
    bending = webs * span.material.young * walls.t[flange.web] ** 3 / _PLATE_DIVISOR
    It = walls.torsion_constants()
    torsion = span.material.shear * (It[list(flange.walls)].sum() + It[flange.web] * _WEB_TWISTING)
    flange_z = walls.z[flange.roots[0]]
    return Web(
        up=flange.up,
        depth=float(np.ptp(walls.z)),
        bending=float(bending),
        torsion=float(torsion),
        beyond=float(z - flange_z),
    )


def landing_level(span: Span, x: float, others: list[tuple[Span, float]]) -> float | None:
    """Above the shear centre, if all these members meet this one at one flange, and none reaches its mid-depth."""
    section = span.segment_at(x).constants(np.array(x))
    if np.isnan(section.top_flange):
        return None
    heights = np.concatenate([(_corners(*other) - span.start) @ span.axes[2] for other in others])
    middle = (section.top_flange + section.bottom_flange) / 2
    for up, flange in ((1, section.top_flange), (-1, section.bottom_flange)):
        beyond = up * (heights - flange)
        reaches_flange = beyond.max() >= -_NEAR_FLANGE * abs(flange - middle)
        if reaches_flange and (up * (heights - middle)).min() > 0:
            return float(flange + up * max(beyond.mean(), 0.0) - section.zs)
    return None


def _corners(span: Span, x: float) -> Array:
    """The points of its section's walls; of a bar, its pin."""
    if span.is_bar:
        return span.points(np.array([x]))
    walls = span.segment_at(x).at(np.array(x)).walls()
    return span.points(x) + np.column_stack([walls.y, walls.z]) @ span.axes[1:]


@lru_cache(maxsize=256)
def _flanges(section: Section) -> tuple[Flange, ...]:
    return find_flanges(profile_of(section).walls())


def is_stiffened(span: Span, x: float) -> bool:
    """Whether a stiffener, or a support of the whole section, keeps the section's shape there."""
    places = [span.at(stiffener.x) for stiffener in span.member.stiffeners]
    places += [span.at(support.x) for support in span.supports if _holds_whole_section(support)]
    return any(abs(place - x) <= span.hair for place in places)


def _holds_whole_section(support: Support) -> bool:
    return "rx" in support.stiffnesses() and not support.holds_its_level("rx")


def one_flange_warnings(span: Span) -> list[str]:
    return _seated_supports(span) + _restrained_flange(span)


def _seated_supports(span: Span) -> list[str]:
    places = []
    by = "one flange"
    for support in span.supports:
        x = span.at(support.x)
        if support.level is None or is_stiffened(span, x):
            continue
        web = web_under(span, x, support.level)
        if web is None:
            continue
        if not _other_flange_is_held(span, x, web):
            at_end = not 0 < x < span.length
            if support.stiffnesses().get("rx", 0.0) > _NOTICEABLE * web.against_torque(at_end):
                places.append(f"{x:g}")
        elif _is_box(span, x):  # its torque needs all four walls
            places.append(f"{x:g}")
            by = "its flanges"
    if not places:
        return []
    listed = ", ".join(dict.fromkeys(places))
    return [
        f"Member '{span.name}' is held against twist by {by} only at x = {listed}. The web would bend "
        "there, but beam theory holds the whole section, so the factor may be far too high. Use the shell method, or "
        "add a stiffener there."
    ]


def _is_box(span: Span, x: float) -> bool:
    return span.segment_at(x).section.shape == "rectangular_tube"


def _other_flange_is_held(span: Span, x: float, web: Web) -> bool:
    """Whether both flanges are held sideways, which holds the twist with no help from the web."""
    held = set()
    for support in span.supports:
        holds_sideways = support.stiffnesses().get("uy") == math.inf
        if holds_sideways and abs(span.at(support.x) - x) <= span.hair:
            behind = web_under(span, x, support.level_of("uy"))
            if behind is not None:
                held.add(behind.up)
    return held == {web.up, -web.up}


def _restrained_flange(span: Span) -> list[str]:
    """I-sections get an estimate from the mode instead; see elements/web_bending.py."""
    for restraint in span.member.restraints:
        x = sum(span.between(restraint.x)) / 2
        if span.segment_at(x).section.shape == "I":
            continue
        web = web_under(span, x, restraint.level)
        if web is None:
            continue
        if _is_box(span, x) and (restraint.k_lateral or restraint.k_shear):
            return [
                f"The restraint of member '{span.name}' holds one flange of a box, so the other could sway on the "
                "webs. Beam theory keeps the section rigid, so the factor may be far too high. Use the shell method."
            ]
        if restraint.k_twist > _NOTICEABLE * web.against_twist:
            return [
                f"The restraint of member '{span.name}' holds one flange against twist, and the web would bend: it has "
                f"about {web.against_twist:.5g} N mm/mm against the restraint's {restraint.k_twist:.5g}. Beam theory "
                "keeps the section rigid, so the factor may be far too high. Use the shell method."
            ]
    return []
