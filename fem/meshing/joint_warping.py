"""Where one member runs on into another: which ends share their warping, and what to say of those joints."""

from itertools import combinations

import numpy as np

from fem.arrays import Array
from fem.caveats import Caveat, Kind
from fem.meshing.beam_block import IN_LINE
from fem.meshing.beam_theory import KEEP_STRAIGHT, FlangeLevels, flange_jump, flange_levels
from fem.meshing.joint_links import HINGES
from fem.meshing.joints import Joint, MemberEnd
from fem.model.remarks import at_most_a_few
from fem.model.span import Span

LARGEST_KINK = 15.0  # degrees
RUNS_ON = np.cos(np.radians(LARGEST_KINK)) - 1e-9
_PLACES_NAMED = 6


def shared_warping(spans: list[Span], joint: Joint) -> list[int]:
    """For each end, the end whose rate of twist it takes; its own where it is free."""
    shared = list(range(len(joint.ends)))
    joinable = [i for i, end in enumerate(joint.ends) if "warp" not in end.releases]
    if joint.warping == "free":
        return shared
    if joint.warping == "linked":
        for i in joinable:
            shared[i] = joinable[0]
        return shared
    ending = [i for i in joinable if not joint.ends[i].runs_through]
    pairs = [(straightness(spans, joint.ends[i], joint.ends[j]), i, j) for i, j in combinations(ending, 2)]
    # The straightest pair goes first, so that a chord runs on past a shallow diagonal.
    unpaired = set(ending)
    for cosine, i, j in sorted(pairs, reverse=True):
        if cosine >= RUNS_ON and {i, j} <= unpaired:
            shared[j] = i
            unpaired -= {i, j}
    return shared


def straightness(spans: list[Span], first: MemberEnd, second: MemberEnd) -> float:
    """The cosine of the kink from one member into the other, or -1 if their webs are not in one plane."""
    first_axis, first_web_normal, _ = spans[first.member].axes
    second_axis, second_web_normal, _ = spans[second.member].axes
    if abs(first_web_normal @ second_web_normal) <= IN_LINE:
        return -1.0
    cosine = float(first_axis @ second_axis)
    head_to_head = first.which == second.which
    return -cosine if head_to_head else cosine


def runs_on(spans: list[Span], joint: Joint) -> bool:
    """Whether the joint is no more than one member that continues another."""
    if len(joint.ends) != 2 or any(end.runs_through for end in joint.ends):
        return False
    return straightness(spans, *joint.ends) >= RUNS_ON


def steps_between_members(spans: list[Span], joints: list[Joint]) -> list[str]:
    return at_most_a_few([warning for joint in joints for warning in steps_at(spans, joint)])


def steps_at(spans: list[Span], joint: Joint) -> list[str]:
    """Warns if a flange breaks off as one member continues another."""
    if joint.within_member or not runs_on(spans, joint) or any(map(is_hinged, joint.ends)):
        return []
    first, second = joint.ends
    _, _, up = spans[first.member].axes
    before = _flanges_at_joint(spans[first.member], first.x, joint.point, up)
    after = _flanges_at_joint(spans[second.member], second.x, joint.point, up)
    if not (jump := flange_jump(before, after)):
        return []
    text = (
        f"A flange jumps to another level at the joint {joint.name}, by {jump:.3g} mm. "
        f"The analysis takes that step as rigid, which is unsafe unless it is stiffened. {KEEP_STRAIGHT}"
    )
    return [Caveat(text, Kind.RIGID_SECTIONS, spans[first.member].name)]


def bare_corner(spans: list[Span], joint: Joint) -> list[str]:
    """Warns if members meet at an angle with no stiffeners."""
    if joint.stiffeners != "none" or len(joint.ends) < 2 or runs_on(spans, joint):
        return []
    text = (
        f"The joint at {joint.name} has no stiffeners, so its web would bend. Beam theory takes it as rigid, and the "
        "factor may be several times too high. Use the shell method."
    )
    return [Caveat(text, Kind.RIGID_SECTIONS, spans[joint.ends[0].member].name)]


def _flanges_at_joint(span: Span, x: float, joint_point: Array, up: Array) -> FlangeLevels:
    """With heights from the joint along `up`, lowest first, since one member may be upside down to the other."""
    levels = flange_levels(span.segment_at(x), x)
    axis, _, own_up = span.axes
    line_height = (span.start + x * axis - joint_point) @ up
    heights = line_height + levels.heights * np.sign(own_up @ up)
    return FlangeLevels(np.sort(heights), levels.thickness)


def is_hinged(end: MemberEnd) -> bool:
    return not end.releases.isdisjoint(HINGES)


def warping_remarks(spans: list[Span], joints: list[Joint]) -> tuple[list[str], list[str]]:
    """Warnings for a joint's `warping` that can do nothing, and notes on what the other joints were given."""
    warnings = []
    free = []
    hinged = []
    for joint in joints:
        if joint.warping is None and len(joint.ends) == 1:
            continue
        shared = shared_warping(spans, joint)
        resisting = [i for i, end in enumerate(joint.ends) if spans[end.member].warps_at(end.x)]
        joinable = [i for i in resisting if "warp" not in joint.ends[i].releases]
        ending = [i for i in joinable if not joint.ends[i].runs_through]
        if joint.warping is None:
            sources = [shared[i] for i in ending]
            running_on = [i for i in ending if sources.count(shared[i]) > 1]
            if len(running_on) < len(ending):
                free.append(joint)
            if any(is_hinged(joint.ends[i]) for i in running_on):
                hinged.append(joint)
        elif why := _why_unused(joint.warping, len(joinable), len(ending)):
            warnings.append(f"The warping given for the joint at {joint.name} is not used: {why}.")
    notes = []
    if free:
        notes.append(
            f"Warping is free at the ends of members that meet at {places(free)}. It runs on only through a kink of "
            f"up to {LARGEST_KINK:g}° with the webs in one plane; a joint's `warping` changes that."
        )
    if hinged:
        notes.append(f"Warping runs on through the hinge at {places(hinged)}. Release warp too if the flanges are cut.")
    return warnings, notes


def _why_unused(warping: str | float, members: int, ends: int) -> str:
    if not members:
        return "no member there resists warping, or all release it"
    if warping == "linked" and members == 1:
        return "only one member there resists warping"
    if warping == "free" and not ends:
        return "the members run through it. Split a member there to free it"
    return ""


def places(joints: list[Joint]) -> str:
    named = ", ".join(joint.name for joint in joints[:_PLACES_NAMED])
    more = len(joints) - _PLACES_NAMED
    return f"{named} and {more:,} more joints" if more > 0 else named
