"""Joins members that are shells: plate to plate where they are welded, and else through their joint's node."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fem.arrays import Array, components
from fem.elements.contract import WARP
from fem.errors import InputError
from fem.mesh.builder import Builder
from fem.mesh.stations import UNIT_ACTIONS, Stations, at_warping
from fem.meshing.beam_stations import MemberBeams
from fem.meshing.couplings import tie_to_edges
from fem.meshing.joint_links import direct_ends, link_ends, needs_a_node
from fem.meshing.joint_warping import shared_warping
from fem.meshing.joints import START, Joint, MemberEnd
from fem.meshing.member_actions import Place
from fem.meshing.member_shell import MemberShell
from fem.meshing.one_flange import landing_level
from fem.meshing.outline import WEB
from fem.meshing.rings import ring_edges
from fem.meshing.wall_mesh import WallMesh
from fem.meshing.welds import Weld
from fem.model.span import Span

_REACH = 0.6  # of the two sides' thicknesses: the gap that a weld bridges


def _end_ring(end: MemberEnd) -> int:
    return 0 if end.which == START else -1


def add_shell_nodes(
    builder: Builder, spans: list[Span], meshes: dict[int, WallMesh], welds: list[Weld]
) -> dict[int, Array]:
    """The numbers of each mesh's nodes. Those of a weld's two sides that coincide are one."""
    own_points = [spans[member].start + mesh.points @ spans[member].axes for member, mesh in meshes.items()]
    points = np.concatenate(own_points)
    starts = np.cumsum([0, *map(len, own_points)])
    first_point = dict(zip(meshes, starts.tolist(), strict=False))
    same = np.arange(len(points))
    if welds:
        pairs = []
        for weld in welds:
            rings = (meshes[end.member].ring_nodes[_end_ring(end)] for end in weld.ends)
            first, second = (
                ring[ring >= 0] + first_point[end.member] for ring, end in zip(rings, weld.ends, strict=True)
            )
            gaps = np.linalg.norm(points[first, None] - points[second], axis=2)
            of_first, of_second = np.nonzero(gaps <= 1e-6 * np.ptp(points[first], axis=0).max())
            pairs.append(np.column_stack([first[of_first], second[of_second]]))
        same = components(np.concatenate(pairs), len(points))
    _, kept, which = np.unique(same, return_index=True, return_inverse=True)
    return dict(zip(meshes, np.split(builder.add_nodes(points[kept])[which], starts[1:-1]), strict=True))


class _Side(NamedTuple):
    """Of a weld."""

    edges: Array  # (edge, end)
    on_web: Array  # nodes
    thickness: float  # the greatest
    mean_edge: float


def _side(builder: Builder, shell: MemberShell, ring: int) -> _Side:
    slots, thickness = ring_edges(shell.walls, shell.slots)
    nodes = shell.rings.numbers[shell.rings.nodes[ring]]
    edges = nodes[slots]
    edges = edges[(thickness[ring] > 0) & (edges[:, 0] != edges[:, 1])]
    lengths = np.linalg.norm(np.diff(builder.points[edges], axis=1), axis=2)
    return _Side(edges, nodes[shell.slots.strips[WEB]], thickness[ring].max(), lengths.mean())


def tie_weld(builder: Builder, shells: dict[int, MemberShell], weld: Weld) -> None:
    """The nodes of the finer side that the other does not share follow its edges. A wider flange's tips stay free."""
    sides = [_side(builder, shells[end.member], _end_ring(end)) for end in weld.ends]
    finer, coarser = sorted(sides, key=lambda side: side.mean_edge)
    reach = _REACH * (finer.thickness + coarser.thickness)
    loose = tie_to_edges(builder, np.setdiff1d(finer.edges, coarser.edges), coarser.edges, reach)
    if np.isin(loose, finer.on_web).any():
        raise InputError(
            f"the joint at {weld.joint.name} cannot be meshed: the webs of its members do not meet. Give the joint "
            "stiffeners = 'rigid' to couple the sections without plates."
        )


class ShellJoint:
    """A joint at which some members are shells. `spans` are all the pieces, and `bars` the truss members."""

    def __init__(
        self, joint: Joint, spans: list[Span], bars: list[Span], shells: dict[int, MemberShell], welds: list[Weld]
    ) -> None:
        self.joint = joint
        self.spans = spans
        self.bars = bars
        self.shells = shells
        self.welded = {end: weld for weld in welds for end in weld.ends}
        # A weld's first end stands for both.
        seconds = [weld.ends[1] for weld in welds]
        self.ends = [end for end in joint.ends if end.member in shells and end not in seconds]

    def needs_a_node(self) -> bool:
        if self.welded:
            return len(self.joint.ends) + len(self.joint.bar_ends) > 2
        return needs_a_node(self.spans, self.joint)

    def attach_to(self, builder: Builder, joint_node: int) -> None:
        own = replace(self.joint, ends=self.ends)
        points = np.array([self.spans[end.member].points(end.x) for end in self.ends])
        nodes = [
            joint_node if is_direct else int(builder.add_nodes(point)[0])
            for point, is_direct in zip(points, direct_ends(self.spans, own, points), strict=True)
        ]
        link_ends(builder, self.spans, own, joint_node, nodes)
        for end, node in zip(self.ends, nodes, strict=True):
            stations = self.shells[end.member].stations
            if end.runs_through or end in self.welded:
                has_plates = end in self.welded and self.welded[end].stiffeners != "none"
                is_stiffened = self.joint.stiffeners not in (None, "none") and not has_plates
                level = None if is_stiffened else self._flange_level(end)
                stations.attach(end.x, node, is_stiffened, level)
                if level is not None:
                    stations.notes.append(
                        f"At the joint {self.joint.name}, the others land on one flange of member "
                        f"'{stations.span.name}', and hold only that. Give it a stiffener there if the joint has one."
                    )
            else:  # as an end plate does
                stations.attach(end.x, node, keeps_shape=self.joint.stiffeners != "none")
                stations.beyond_ends[int(stations.rings.nearest(end.x)[0])] = joint_node

    def _flange_level(self, end: MemberEnd) -> float | None:
        own = self.welded[end].ends if end in self.welded else (end,)
        others = [(self.spans[other.member], other.x) for other in self.joint.ends if other not in own]
        others += [(self.bars[other.member], other.x) for other in self.joint.bar_ends]
        return landing_level(self.spans[end.member], end.x, others)

    def join_warping(self, builder: Builder, beams: MemberBeams | None, beam_of: dict[int, int]) -> None:
        """As between beams, except that plates decide their own. `beam_of` gives a piece's place among the beams."""
        ends = self.joint.ends

        def rate_of_twist(end: MemberEnd) -> Stations:
            if end.member in self.shells:
                return self.shells[end.member].stations.stations([Place(0, end.x, None, whole=True)])
            assert beams is not None
            return at_warping(beams.block.warping_dofs[beams.end_at(beam_of[end.member], end.x)])

        groups: dict[int, list[MemberEnd]] = {}
        for end, shared in zip(ends, shared_warping(self.spans, self.joint), strict=True):
            if "warp" not in end.releases and self.spans[end.member].warps_at(end.x):
                groups.setdefault(shared, []).append(end)
        for group in groups.values():
            of_shells = [end for end in group if end in self.ends]
            joined = [end for end in group if end.member not in self.shells][:1] + of_shells
            for end in joined[1:]:
                builder.constraints.couple(rate_of_twist(end), rate_of_twist(joined[0]), UNIT_ACTIONS[WARP:])
            if self.joint.warping == "fixed" or isinstance(self.joint.warping, float):
                stiffness = math.inf if self.joint.warping == "fixed" else self.joint.warping
                for end in (end for end in of_shells if end not in self.welded):
                    builder.constraints.hold(rate_of_twist(end), UNIT_ACTIONS[WARP:], stiffness)
