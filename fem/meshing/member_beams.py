"""Adds members to a mesh as beam elements, with their joints and continuous restraints."""

import math
from dataclasses import replace

import numpy as np

from fem import limits
from fem.arrays import Array
from fem.elements.beam import Beams
from fem.elements.contract import WARP
from fem.elements.line import LINEAR, POINTS, SLOPE, Curve, Members
from fem.mesh.builder import Builder
from fem.mesh.stations import UNIT_ACTIONS, at_warping
from fem.meshing.beam_block import make_beams
from fem.meshing.beam_stations import MemberBeams
from fem.meshing.joint_links import direct_ends, link_ends, needs_a_node
from fem.meshing.joint_warping import shared_warping
from fem.meshing.joints import Joint
from fem.meshing.member_profiles import profiles_of, shear_stiffness
from fem.model.span import Span


def add_member_beams(
    builder: Builder,
    spans: list[Span],
    divisions: list[Array],
    joints: list[Joint],
    *,
    stepped: bool = False,
    shear: bool = False,
    hold_lone: bool = False,
) -> MemberBeams:
    """With `hold_lone`, a lone end gets its joint too, since something other than a member may hold that."""
    counts = [len(x) - 1 for x in divisions]
    limits.check_elements(sum(counts))
    starts = np.array([0, *counts]).cumsum()
    member = np.repeat(np.arange(len(spans)), counts)  # of each element

    # Each member has its own points at first. A joint then gives several of them one node, or one rate of twist.
    points = np.concatenate([span.start + x[:, None] * span.axes[0] for span, x in zip(spans, divisions, strict=True)])
    first_point = starts[:-1] + np.arange(len(spans))
    element_points = (np.arange(len(member)) + member)[:, None] + [0, 1]
    end_points = {
        joint: np.array(
            [first_point[end.member] + np.abs(divisions[end.member] - end.x).argmin() for end in joint.ends]
        )
        for joint in joints
        if joint.ends
    }
    needing_a_node = {
        joint: at for joint, at in end_points.items() if hold_lone or joint.shell_ends or needs_a_node(spans, joint)
    }
    nodes, joint_nodes = _add_nodes(builder, spans, points, needing_a_node)
    warping_labels = np.arange(len(points))
    for joint, at in end_points.items():
        warping_labels[at] = at[shared_warping(spans, joint)]

    block = make_beams(
        builder.points,
        nodes[element_points],
        np.array([span.axes for span in spans])[member],
        np.array([span.material.young for span in spans])[member],
        np.array([span.material.shear for span in spans])[member],
        profiles_of(spans, divisions),
        warping_labels=warping_labels[element_points],
    )
    if shear:
        block = replace(block, shear_stiffness=shear_stiffness(spans, block))
    if any(span.whole.arc for span in spans):
        block = replace(block, curve=_curve(spans, divisions, member))
    bedding = _bedding(MemberBeams(spans, block, starts, divisions, builder.dofs))
    block = builder.add(replace(block, members=_whole_members(spans, starts), stepped=stepped, bedding=bedding))
    released = _hold_joints_warping(builder, block, {joint: warping_labels[at] for joint, at in end_points.items()})
    beyond_ends = {
        node: joint_nodes[joint]
        for joint, at in needing_a_node.items()
        for end, node in zip(joint.ends, nodes[at].tolist(), strict=True)
        if node != joint_nodes[joint] and not end.runs_through  # another joint may land on the same node
    }
    return MemberBeams(spans, block, starts, divisions, builder.dofs, joint_nodes, beyond_ends, released)


def _whole_members(spans: list[Span], starts: Array) -> Members:
    firsts = [i for i, span in enumerate(spans) if not i or span.number != spans[i - 1].number]
    names, numbers = zip(*((spans[i].name, spans[i].number) for i in firsts), strict=True)
    return Members(names, numbers, starts[[*firsts, -1]])


def _curve(spans: list[Span], divisions: list[Array], member: Array) -> Curve:
    """`member` is each element's."""
    curvature = np.array([1 / span.whole.arc.radius if span.whole.arc else 0.0 for span in spans])[member, None]
    ends = np.concatenate(
        [np.column_stack([x[:-1], x[1:]]) - span.touches_arc_at for span, x in zip(spans, divisions, strict=True)]
    )
    from_touch = ends @ LINEAR.T
    return Curve(slope=-curvature * from_touch, height=-curvature * from_touch**2 / 2)


def _add_nodes(
    builder: Builder, spans: list[Span], points: Array, end_points: dict[Joint, Array]
) -> tuple[Array, dict[Joint, int]]:
    """Each point's node, and each joint's."""
    if not end_points:
        return builder.add_nodes(points), {}
    sharing = {joint: at[direct_ends(spans, joint, points[at])] for joint, at in end_points.items()}
    stands_for = np.arange(len(points))
    for shared in sharing.values():
        stands_for[shared] = shared[:1]
    kept, which = np.unique(stands_for, return_inverse=True)
    nodes = builder.add_nodes(points[kept])[which]
    joint_nodes = {}
    for joint, shared in sharing.items():
        joint_nodes[joint] = int(nodes[shared[0]] if len(shared) else builder.add_nodes(joint.point)[0])
        link_ends(builder, spans, joint, joint_nodes[joint], nodes[end_points[joint]].tolist())
    return nodes, joint_nodes


def _hold_joints_warping(builder: Builder, block: Beams, labels: dict[Joint, Array]) -> tuple[int, ...]:
    """`labels` has each joint's warping labels, by end. Returns the DOFs of the ends that release their warping."""
    if not labels:
        return ()
    labels_that_warp = block.warping_labels[block.warps].ravel().tolist()
    their_dofs = block.warping_dofs[block.warps].ravel().tolist()
    dof_of = dict(zip(labels_that_warp, their_dofs, strict=True))
    released = []
    for joint, own in labels.items():
        warping = [(end, dof_of[label]) for end, label in zip(joint.ends, own.tolist(), strict=True) if label in dof_of]
        released += [dof for end, dof in warping if "warp" in end.releases]
        if joint.warping == "fixed" or isinstance(joint.warping, float):
            held = np.array([dof for end, dof in warping if "warp" not in end.releases], dtype=int)
            stiffness = math.inf if joint.warping == "fixed" else joint.warping
            builder.constraints.hold(at_warping(held), UNIT_ACTIONS[WARP:], stiffness)
    return tuple(released)


def _bedding(members: MemberBeams) -> Array | None:
    """The restraints' stiffness over v, θ, v' and θ'."""
    if not any(span.member.restraints for span in members.spans):
        return None
    block = members.block
    bedding = np.zeros((len(block), len(POINTS), 4, 4))
    for member, span in enumerate(members.spans):
        for restraint in span.member.restraints:
            low, high = span.between(restraint.x)
            elements = members.elements(member, low, high)
            share = (high - low) / block.length[elements].sum()  # its ends snap to nodes, and its total stays
            _, z = block.constants.select(elements).level(restraint.level)
            dz = z @ SLOPE.T / block.length[elements, None]
            one = np.ones_like(z)
            zero = np.zeros_like(z)
            sway = np.stack([one, -z, zero, zero], axis=-1)  # v - z θ
            slope = np.stack([zero, -dz, one, -z], axis=-1)
            twist = np.stack([zero, one, zero, zero], axis=-1)
            for stiffness, form in (
                (restraint.k_lateral, sway),
                (restraint.k_shear, slope),
                (restraint.k_twist, twist),
            ):
                bedding[elements] += share * stiffness * form[..., :, None] * form[..., None, :]
    return bedding
