"""Truss members as bars, pinned to the joints of a frame."""

from dataclasses import dataclass, replace

import numpy as np

from fem.arrays import Array
from fem.elements.bar import Bars, make_bars
from fem.elements.contract import TRANSLATIONS
from fem.elements.line import GAUSS, POINTS, Members
from fem.errors import InputError
from fem.mesh.builder import Builder
from fem.mesh.loads import LoadCollector
from fem.mesh.stations import Stations
from fem.meshing.beam_block import element_axes
from fem.meshing.joints import Joint
from fem.meshing.member_actions import ASKEW_FORCE, Action, Bearing, Hold, Place
from fem.meshing.member_profiles import profiles_of, shear_stiffness
from fem.model.loads import LineLoad, PointLoad, SelfWeight
from fem.model.span import Span
from fem.model.truss import AS_BEAM


@dataclass(frozen=True)
class MemberBars:
    """One element for each member. See member_actions.MeshedMembers."""

    spans: list[Span]
    block: Bars
    builder: Builder

    def _end(self, member: int, x: float) -> int:
        return round(x / self.spans[member].length)

    def nearest_x(self, member: int, x: float) -> float:
        return self._end(member, x) * self.spans[member].length

    def stations(self, places: list[Place]) -> Stations:
        nodes = [self.block.nodes[place.member, self._end(place.member, float(place.x))] for place in places]
        return self.builder.stations(nodes)

    def bearing(self, member: int, load: PointLoad) -> Bearing:
        """A load within a hair of an end counts as at that end, with no moment for the distance."""
        return Bearing(self.spans[member].at(load.x), np.ones(1))

    def distribute(self, loads: LoadCollector, member: int, load: LineLoad | SelfWeight) -> list[Action]:
        span = self.spans[member]
        if isinstance(load, LineLoad):
            force = span.intensity(load, span.length * POINTS[GAUSS], stretch=(0.0, span.length))
        else:
            force = span.material.unit_weight() * np.outer(
                self.block.constants.A[member, GAUSS], span.axes @ load.gravity
            )
        loads.on(self.block).force[member] += force
        return []

    def hold_section(self, holds: list[Hold], support: int) -> list[Hold]:
        """What a support's `type` holds besides has no meaning for a bar, and must not clamp the beams at its joint."""
        return [hold for hold in holds if hold.direction in (*TRANSLATIONS, ASKEW_FORCE)]


def take_out_bar_ends(joints: list[Joint], beams: int, bars: list[Span]) -> None:
    """The joints were found for that many beams and then these bars. The bars' ends move to `bar_ends`."""
    for joint in joints:
        joint.bar_ends = [end._replace(member=end.member - beams) for end in joint.ends if end.member >= beams]
        joint.ends = [end for end in joint.ends if end.member < beams]
        for end in joint.bar_ends:
            span = bars[end.member]
            if end.runs_through:
                raise InputError(
                    f"truss member '{span.name}' passes through the joint at {joint.point.tolist()}, but is joined "
                    f"only at its ends. Split it there, or {AS_BEAM}."
                )
            if _has_offset(span, end.x) and not joint.ends:
                raise InputError(
                    f"truss member '{span.name}' has an offset at {joint.point.tolist()}, where no beam keeps that "
                    "arm from turning. Remove the offset."
                )


def _has_offset(span: Span, x: float) -> bool:
    return any(span.member.offset_end if x else span.member.offset_start)


def add_member_bars(
    builder: Builder,
    spans: list[Span],
    joints: list[Joint],
    joint_nodes: dict[Joint, int],
    slack: Array | bool,
    shear: bool,
) -> MemberBars:
    """`joint_nodes` has those of the joints at which there are other members."""
    nodes = _add_nodes(builder, spans, [joint for joint in joints if joint.bar_ends], joint_nodes)
    block = make_bars(
        builder.points,
        nodes,
        element_axes(builder.points[nodes], up=np.array([span.axes[2] for span in spans])),
        np.array([span.material.young for span in spans]),
        np.array([span.material.shear for span in spans]),
        profiles_of(spans, [np.array([0.0, span.length]) for span in spans]),
        Members(tuple(span.name for span in spans), tuple(span.number for span in spans), np.arange(len(spans) + 1)),
    )
    if shear:
        block = replace(block, shear_stiffness=shear_stiffness(spans, block))
    tension_only = np.array([span.member.tension_only for span in spans])
    return MemberBars(spans, builder.add(replace(block, tension_only=tension_only, slack=slack)), builder)


def _add_nodes(builder: Builder, spans: list[Span], joints: list[Joint], joint_nodes: dict[Joint, int]) -> Array:
    """(member, end)."""
    nodes = np.zeros((len(spans), 2), dtype=int)
    for joint in joints:
        joint_node = joint_nodes[joint] if joint.ends else int(builder.add_nodes(joint.point)[0])
        for end in joint.bar_ends:
            span = spans[end.member]
            node = joint_node
            if _has_offset(span, end.x):
                (node,) = builder.add_nodes(span.start + end.x * span.axes[0])
                builder.add_rigid_links(joint_node, node)
            nodes[end.member, end.which] = node
    return nodes


def truss_notes(spans: list[Span]) -> list[str]:
    notes = []
    if any(_bends(span) for span in spans):
        notes.append("Loads across a truss member go to its ends. The bending that they cause between is not shown.")
    if any(support.type for span in spans for support in span.supports):
        notes.append("On a truss member, a support's `type` holds only its displacements.")
    return notes


def _bends(span: Span) -> bool:
    return any(isinstance(load, LineLoad | SelfWeight) for load in span.member.loads)
