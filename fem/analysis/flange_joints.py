"""Warns where another member holds a member's twist through one flange, as a purlin on top or a post below does.

In a mode, the joint puts a torque T on that flange, whose stiffness against the web is k (see loaded_webs.py).
To first order, the factor falls by the share T²/k.
"""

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
from fem.meshing.one_flange import is_stiffened, web_under
from fem.model.span import Span
from fem.solver.buckling import Buckling

_NOTICEABLE = 0.05


def drops_by_joints(frame: Frame, members: MemberBeams, solution: Buckling, mode: int) -> Array:
    """By member."""
    drops = np.zeros(len(frame.spans))
    off_centre = [_is_off_centre(span) for span in frame.spans]
    joints = [joint for joint in frame.joints if len(joint.ends) > 1 and any(off_centre[e.member] for e in joint.ends)]
    if not joints:
        return drops
    end_forces = _end_forces(solution, members.block, mode)
    for joint in joints:
        for end in joint.ends:
            drops[end.member] += _drop(frame.spans, members, joint, end, end_forces)
    return drops


def joints_on_one_flange(frame: Frame, members: MemberBeams, solution: Buckling) -> list[str]:
    drops = drops_by_joints(frame, members, solution, 0)
    if drops.sum() < _NOTICEABLE:
        return []
    name = frame.spans[drops.argmax()].name
    text = (
        f"Other members hold member '{name}' against twist by one flange. Its web would "
        f"bend there, which beam theory leaves out, so the factor may be too high by {min(drops.sum(), 1):.0%} or "
        "more. Add stiffeners at those joints, or use the shell method."
    )
    return [Caveat(text, Kind.RIGID_SECTIONS, name)]


def _is_off_centre(span: Span) -> bool:
    """Whether its joints can lie on its flange, or its ends on another's."""
    member = span.member
    return member.align in ("top", "bottom") or any(member.offset_start + member.offset_end)


def _end_forces(solution: Buckling, block: Beams, mode: int) -> Array:
    """(element, end, 7): what the nodes exert on the members' elements in this mode."""
    tangent = full_tangent(solution, block, mode)[:, NODAL, NODAL]
    return by_end((tangent @ solution.modes[mode][block.dofs, None])[..., 0])


def _drop(spans: list[Span], members: MemberBeams, joint: Joint, end: MemberEnd, end_forces: Array) -> float:
    span = spans[end.member]
    others = [other for other in joint.ends if other is not end]
    if is_stiffened(span, end.x) or any(_is_spliced(spans, end, other) for other in others):
        return 0.0
    on_line = span.start + end.x * span.axes[0]
    shear_centre = float(span.segment_at(end.x).constants(np.array(end.x)).zs)
    heights = [(spans[o.member].start + o.x * spans[o.member].axes[0] - on_line) @ span.axes[2] for o in others]
    webs = [web_under(span, end.x, float(height) - shear_centre) for height in heights]
    if (web := webs[0]) is None or any(other is None or other.up != web.up for other in webs):
        return 0.0
    elements = members.elements(end.member)
    at_nodes = np.pad(end_forces[elements], ((1, 1), (0, 0), (0, 0)))
    node = members.nearest(end.member, end.x)
    action = at_nodes[node, 1] + at_nodes[node + 1, 0]
    flange = (heights[0] - web.beyond) * span.axes[2]
    torque = (action[TURN] - cross(flange, action[MOVE])) @ span.axes[0]
    return float(torque**2 / web.against_torque(at_end=not end.runs_through))


def _is_spliced(spans: list[Span], first: MemberEnd, second: MemberEnd) -> bool:
    """Whether two ends carry a moment round a corner in their webs' plane, which takes both flanges."""
    if first.runs_through or second.runs_through or (first.releases | second.releases).intersection(HINGES):
        return False
    return bool(abs(spans[first.member].axes[1] @ spans[second.member].axes[1]) > 0.99)
