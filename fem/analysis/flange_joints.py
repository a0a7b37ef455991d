"""Warns where another member holds a member's twist through one flange, as a purlin on top or a post below does.

In a mode, the joint puts a torque T on that flange, whose stiffness against the web is k (see loaded_webs.py).
To first order, the factor falls by the share T²/k.
"""

from typing import NamedTuple

import numpy as np

from fem.analysis.mesh_error import full_tangent
from fem.arrays import Array, cross
from fem.caveats import Caveat, Kind
from fem.elements.beam import Beams
from fem.elements.beam_shapes import NODAL, by_end
from fem.elements.contract import MOVE, TURN
from fem.meshing.beam_stations import MemberBeams
from fem.meshing.frame import Frame
from fem.meshing.joint_links import HINGES
from fem.meshing.joints import Joint, MemberEnd
from fem.meshing.one_flange import Web, is_stiffened, landing_level, web_under
from fem.model.span import Span
from fem.solver.buckling import Buckling

_NOTICEABLE = 0.05


class FlangeJoint(NamedTuple):
    """A member that the others at a joint meet at one flange."""

    end: MemberEnd
    web: Web
    flange_z: float  # above its line
    holds_twist: bool  # whether one of them is rigidly joined about this member's axis


def flange_joints(frame: Frame) -> list[FlangeJoint]:
    off_centre = [_is_off_centre(span) for span in frame.spans]
    joints = [joint for joint in frame.joints if len(joint.ends) > 1 and any(off_centre[e.member] for e in joint.ends)]
    return [found for joint in joints for end in joint.ends if (found := _at_one_flange(frame.spans, joint, end))]


def drops_by_joints(joints: list[FlangeJoint], members: MemberBeams, solution: Buckling, mode: int) -> Array:
    """By member."""
    drops = np.zeros(len(members.spans))
    if joints:
        end_forces = _end_forces(solution, members.block, mode)
        for joint in joints:
            drops[joint.end.member] += _drop(members, joint, end_forces)
    return drops


def joints_on_one_flange(frame: Frame, members: MemberBeams, solution: Buckling) -> list[str]:
    """A joint that holds the twist well has little torque in the first mode, and may yet hide a far lower one."""
    joints = flange_joints(frame)
    drops = drops_by_joints(joints, members, solution, 0)
    if drops.sum() >= _NOTICEABLE:
        member = int(drops.argmax())
        how_much = f"too high by {min(drops.sum(), 1):.0%} or more"
    elif holding := [joint for joint in joints if joint.holds_twist]:
        member = holding[0].end.member
        how_much = "far too high"
    else:
        return []
    name = frame.spans[member].name
    text = (
        f"Other members hold member '{name}' against twist by one flange. Its web would bend there, which beam theory "
        f"leaves out, so the factor may be {how_much}. Add stiffeners at those joints, or use the shell method."
    )
    return [Caveat(text, Kind.RIGID_SECTIONS, name)]


def _at_one_flange(spans: list[Span], joint: Joint, end: MemberEnd) -> FlangeJoint | None:
    span = spans[end.member]
    others = [other for other in joint.ends if other is not end]
    is_held = joint.stiffeners not in (None, "none") or is_stiffened(span, end.x)
    if is_held or any(_is_spliced(spans, end, other) for other in others):
        return None
    level = landing_level(span, end.x, [(spans[other.member], other.x) for other in others])
    if level is None or (web := web_under(span, end.x, level)) is None:
        return None
    shear_centre = float(span.segment_at(end.x).constants(np.array(end.x)).zs)
    holds_twist = "rx" not in end.releases and any(not _turns_freely(spans, other, span.axes[0]) for other in others)
    return FlangeJoint(end, web, shear_centre + level - web.beyond, holds_twist)


def _turns_freely(spans: list[Span], end: MemberEnd, axis: Array) -> bool:
    span = spans[end.member]
    hinges = [span.releases_at(end.x).get(name) == 0 for name in HINGES]
    return not end.runs_through and bool(np.linalg.norm(span.axes[hinges] @ axis) > 0.9)


def _drop(members: MemberBeams, joint: FlangeJoint, end_forces: Array) -> float:
    end = joint.end
    along, _, up = members.spans[end.member].axes
    at_nodes = np.pad(end_forces[members.elements(end.member)], ((1, 1), (0, 0), (0, 0)))
    node = members.nearest(end.member, end.x)
    action = at_nodes[node, 1] + at_nodes[node + 1, 0]
    torque = (action[TURN] - cross(joint.flange_z * up, action[MOVE])) @ along
    return float(torque**2 / joint.web.against_torque(at_end=not end.runs_through))


def _is_off_centre(span: Span) -> bool:
    """Whether its joints can lie on its flange, or its ends on another's."""
    member = span.member
    return member.align in ("top", "bottom") or any(member.offset_start + member.offset_end)


def _end_forces(solution: Buckling, block: Beams, mode: int) -> Array:
    """(element, end, 7): what the nodes exert on the members' elements in this mode."""
    tangent = full_tangent(solution, block, mode)[:, NODAL, NODAL]
    return by_end((tangent @ solution.modes[mode][block.dofs, None])[..., 0])


def _is_spliced(spans: list[Span], first: MemberEnd, second: MemberEnd) -> bool:
    """Whether two ends carry a moment round a corner in their webs' plane, which takes both flanges."""
    if first.runs_through or second.runs_through or (first.releases | second.releases).intersection(HINGES):
        return False
    return bool(abs(spans[first.member].axes[1] @ spans[second.member].axes[1]) > 0.99)
