"""Warnings for members that lie beyond beam theory, as far as the model alone shows it."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fem.arrays import Array
from fem.meshing.one_flange import one_flange_warnings
from fem.model.segments import Segment
from fem.model.span import Span
from fem.model.supports import Restraint

KEEP_STRAIGHT = "If a flange should run straight on, give align = 'top' or 'bottom'."
_STEEPEST = 20.0  # degrees
_NOTICEABLE = 0.1  # of a member's own stiffness against twist
_WITHOUT_FLANGES = ("general", "rectangle", "circular_tube")


class FlangeLevels(NamedTuple):
    heights: Array  # of the top and the bottom flange, above the member's line
    thickness: float  # infinite where the shape has no flanges that could break off


class FlangeJump(NamedTuple):
    x: float
    size: float


def beam_theory_warnings(span: Span) -> list[str]:
    warnings = _steep_flange(span) + _broken_flange(span)
    if twist_held_at_kinks(span) > _NOTICEABLE:
        warnings.append(kinked_restraint(span))
    return warnings + one_flange_warnings(span)


def kinked_restraint(span: Span) -> str:
    return (
        f"A stiff restraint of member '{span.name}' runs over a kink or step. There it holds the twist in beam theory, "
        "but a real web bends, so M_cr may be far too high. Use the shell method."
    )


def twist_held_at_kinks(span: Span) -> float:
    """Roughly, the stiffness against twist that restraints add where their level kinks or jumps, over the member's own.

    A twist there puts a kink or a jump into the restraint's sway, which a beam on an elastic foundation resists.
    """
    twist_supports = span.twist_supports()
    added = 0.0
    for restraint in span.member.restraints:
        start, end = span.between(restraint.x)
        for before, after in pairwise(span.segments):
            x = before.x1
            if not start < x < end or any(abs(x - support) <= span.hair for support in twist_supports):
                continue
            bay_start = max((support for support in twist_supports if support < x), default=0.0)
            bay_end = min((support for support in twist_supports if support > x), default=span.length)
            added += _twist_held_between(span, restraint, before, after, bay_end - bay_start)
    return float(added)


def _twist_held_between(span: Span, restraint: Restraint, before: Segment, after: Segment, bay: float) -> float:
    """The share of one station in `twist_held_at_kinks`. `bay` is the distance between the supports round it."""
    sections_before = before.constants(np.array([before.x0, before.x1]))
    sections_after = after.constants(np.array([after.x0, after.x1]))
    _, (z_start, z_arriving) = sections_before.level(restraint.level)
    _, (z_leaving, z_end) = sections_after.level(restraint.level)
    slope_before = (z_arriving - z_start) / (before.x1 - before.x0)
    slope_after = (z_end - z_leaving) / (after.x1 - after.x0)
    kink = slope_after - slope_before
    jump = z_leaving - z_arriving

    # Just after the station.
    EIz = span.material.young * sections_after.Iz[0]
    EIw = span.material.young * sections_after.Iw[0]
    GIt = span.material.shear * sections_after.It[0]

    beta = (restraint.k_lateral / (4 * EIz)) ** 0.25  # the rate at which a disturbance dies away on the foundation
    against_kink = (EIz * beta + math.sqrt(restraint.k_shear * EIz)) / 2
    against_jump = EIz * beta**3 + restraint.k_shear / span.length
    of_restraint = kink**2 * against_kink + jump**2 * against_jump

    wavenumber = math.pi / bay  # of a twist in one half-wave
    of_member = (GIt + EIw * wavenumber**2) * wavenumber**2 * bay / 2
    return float(of_restraint / of_member)


def flange_levels(segment: Segment, x: float) -> FlangeLevels:
    section = segment.constants(np.array(x))
    has_flanges = segment.section.shape not in _WITHOUT_FLANGES
    thickness = segment.at(np.array(x)).profile.thickness() if has_flanges else math.inf
    return FlangeLevels(np.array([section.top_flange, section.bottom_flange]), thickness)


def flange_jump(before: FlangeLevels, after: FlangeLevels) -> float:
    """Zero where the flanges still overlap."""
    jump = float(np.abs(after.heights - before.heights).max())
    bridged = (before.thickness + after.thickness) / 2
    return jump if jump > bridged else 0.0


def jumps_within(span: Span) -> Iterator[FlangeJump]:
    """The steps at which a flange breaks off."""
    for before, after in pairwise(span.segments):
        _, arriving_section = before.ends
        if arriving_section is after.section:
            continue
        if size := flange_jump(flange_levels(before, before.x1), flange_levels(after, after.x0)):
            yield FlangeJump(after.x0, size)


def _broken_flange(span: Span) -> list[str]:
    jump = next(jumps_within(span), None)
    if jump is None:
        return []
    return [
        f"A flange of member '{span.name}' jumps to another level at x = {jump.x:g}, by {jump.size:.3g} mm. "
        "Beam theory takes that step as rigid, which is unsafe unless it is stiffened. Check with the shell method. "
        f"{KEEP_STRAIGHT}"
    ]


def _steep_flange(span: Span) -> list[str]:
    for segment in span.segments:
        slope = _flange_slope(segment)
        if slope > _STEEPEST:
            return [
                f"A flange of member '{span.name}' slopes at {slope:.0f}°, and beam theory holds to about "
                f"{_STEEPEST:.0f}°. Check with the shell method, or make a step."
            ]
    return []


def _flange_slope(segment: Segment) -> float:
    """Of the steeper flange, in degrees. Zero for a section that has no depth `h`."""
    if "h" not in segment.profile.NAMES or segment.section.shape == "general":
        return 0.0
    h_start, h_end = segment.dimensions[:, segment.profile.NAMES.index("h")].tolist()
    (_, z_start), (_, z_end) = segment.origin.tolist()
    rise = abs(h_end - h_start) / 2 + abs(z_end - z_start)
    if "reach" in segment.profile.NAMES:
        rise = max(rise, float(np.ptp(segment.constants(np.array([segment.x0, segment.x1])).bottom_flange)))
    return math.degrees(math.atan2(rise, segment.x1 - segment.x0))
