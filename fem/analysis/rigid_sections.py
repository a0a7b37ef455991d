"""Warns where the first mode of a beam model depends on its sections being rigid."""

import numpy as np

from fem.analysis.flange_joints import joints_on_one_flange
from fem.analysis.loaded_webs import crushed_webs, drops_by_arms
from fem.arrays import Array
from fem.caveats import Caveat, Kind
from fem.elements import web_bending
from fem.elements.line import Resultants
from fem.meshing.beam_stations import MemberBeams
from fem.meshing.frame import Frame
from fem.meshing.joint_warping import runs_on
from fem.solver.buckling import Buckling

_NOTICEABLE = 0.05


def rigid_section_warnings(frame: Frame, members: MemberBeams, solution: Buckling, forces: Resultants) -> list[str]:
    """`forces` are the members' resultants at the first factor."""
    return [
        *bending_webs(frame, members, solution, forces),
        *crushed_webs(frame, members, forces, solution.factors[0]),
        *joints_on_one_flange(frame, members, solution),
    ]


def unjudged_shapes(frame: Frame) -> list[str]:
    """A note for the thin-walled shapes that get no estimate."""
    shapes = {segment.section.shape for span in frame.spans for segment in span.segments}
    if not (unjudged := sorted(shapes - {"I", "general", "rectangle", "circular_tube"})):
        return []
    return [
        f"Beam theory keeps the shape of a {' or '.join(unjudged)} section, and what its distortion would cost is not "
        "estimated. The methods auto and shell show it."
    ]


def bending_webs(frame: Frame, members: MemberBeams, solution: Buckling, forces: Resultants) -> list[str]:
    by_member = drops_by_webs(frame, members, solution, forces, 0)
    if (drop := by_member.sum()) < _NOTICEABLE:
        return []
    name = frame.spans[by_member.argmax()].name
    text = (
        f"The web of member '{name}' would bend in the first mode, which beam theory "
        f"leaves out, so the factor may be too high by {min(drop, 1):.0%} or more. Check with the shell method. "
        "Stiffeners at kinks and point loads help."
    )
    return [Caveat(text, Kind.RIGID_SECTIONS, name)]


def drops_by_webs(frame: Frame, members: MemberBeams, solution: Buckling, forces: Resultants, mode: int) -> Array:
    """By member. `forces` are the resultants at this mode's factor."""
    by_member = np.add.reduceat(drops(frame, members, solution, forces, mode), members.starts[:-1])
    return by_member + drops_by_arms(frame, members, solution.modes[mode], solution.factors[mode])


def drops(frame: Frame, members: MemberBeams, solution: Buckling, forces: Resultants, mode: int = 0) -> Array:
    """By element, the share of this mode's factor that a shell model would lose."""
    block = members.block
    motion = solution.modes[mode][block.dofs]
    holds = web_bending.Holds(_keeps_its_shape(frame, members), _flange_springs(frame, members))
    found = np.zeros(len(block.length))
    for group in block.profiles:
        if group.ends.profile.shape == "I":
            found[group.elements] = web_bending.drops(block, group, forces, motion, holds)
    return found


def _keeps_its_shape(frame: Frame, members: MemberBeams) -> Array:
    """At stiffeners, where a support holds the twist, and at joints, unless one member runs on into another."""
    places = []
    for member, span in enumerate(frame.spans):
        places += [(member, span.at(stiffener.x)) for stiffener in span.member.stiffeners]
        places += [(member, x) for x in span.twist_supports()]
    for joint in frame.joints:
        if len(joint.ends) > 1 and not runs_on(frame.spans, joint):
            places += [(end.member, end.x) for end in joint.ends]
    nodes = members.block.nodes
    held = np.zeros(nodes.max() + 1, dtype=bool)
    for place in places:
        element, end = members.end_at(*place)
        held[nodes[element, end]] = True
    return held[nodes]


def _flange_springs(frame: Frame, members: MemberBeams) -> Array:
    springs = np.zeros((2, len(members.block.length)))
    for member, span in enumerate(frame.spans):
        for restraint in span.member.restraints:
            low, high = span.between(restraint.x)
            if restraint.k_twist and (segment := span.segment_at((low + high) / 2)).section.shape == "I":
                c = segment.constants(np.array((low + high) / 2))
                z, top, bottom = (float(c.level(at)[1]) for at in (restraint.level, "top_flange", "bottom_flange"))
                if abs(2 * z - top - bottom) > 0.9 * (top - bottom):
                    springs[int(2 * z < top + bottom), members.elements(member, low, high)] += restraint.k_twist
    return springs
