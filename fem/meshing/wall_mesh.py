"""Maps quadrilaterals onto the mid-surfaces of a member's walls and stiffeners, in member axes.

The mesh is a row of rings, each with a node in every slot. There is a ring at every mark: a place where something
starts, ends or acts. A bay lies between two rings. Only the web round an opening is meshed freely.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem import limits
from fem.arrays import Array
from fem.errors import InputError
from fem.meshing.openings import Patch, find_patches, mesh_patch
from fem.meshing.outline import WEB
from fem.meshing.ring_positions import Cuts, RingPositions, corners, ring_positions, with_corners
from fem.meshing.slots import Slots
from fem.model.span import Span
from fem.sections.haunched_profile import MIDDLE_FLANGE, TEE_WEB

# The cells that a transverse stiffener fills: each one's upper outstand, its lower one, and its web.
STIFFENED = {
    "I": ((1, 3, WEB), (2, 4, WEB)),
    "haunched I": ((1, 3, WEB), (2, 4, WEB), (3, 6, TEE_WEB), (4, 7, TEE_WEB)),
    "channel": ((1, 2, WEB),),
}
X, Y, Z = range(3)


class Cells(NamedTuple):
    nodes: Array
    thickness: Array


@dataclass(frozen=True)
class WallMesh:
    points: Array
    quads: Cells
    triangles: Cells
    x: Array  # of the rings
    ring_of_point: Array  # 2.5 is half way between rings 2 and 3
    ring_nodes: Array  # (ring, slot); -1 where a slot is empty
    thickness: Array  # (bay, strip); zero where a strip has no mapped elements
    warnings: list[str]


def mesh_walls(span: Span, slots: Slots, along: float, cuts: Cuts = (None, None)) -> WallMesh:
    """`along` is the elements' greatest length."""
    outline = slots.outline
    limits.check_elements(sum(len(strip) - 1 for strip in slots.strips) * span.length / along)
    if span.member.stiffeners and outline.profile.shape not in STIFFENED:
        raise InputError(f"stiffeners need an I or a channel, not a {outline.profile.shape} section. Remove them.")
    marks, patches = _marks(span, slots, along, cuts)
    rings = ring_positions(marks, cuts, span.length, along)
    thickness = slots.thicknesses((rings.x[1:] + rings.x[:-1]) / 2, span.length)
    if outline.profile.shape == "haunched I":
        _end_middle_flange_at_box(thickness, rings, cuts)

    drawing = _Drawing(slots, rings)
    for patch in patches:
        first, last = (int(np.abs(rings.x - x).argmin()) for x in (patch.start, patch.end))
        drawing.add_opening(patch, first, last)
        thickness[first:last, WEB] = 0.0
    drawing.add_strips(thickness)
    plates, warnings = _plates(span, rings, cuts)
    for ring, plate in plates.items():
        drawing.add_stiffener(ring, plate)

    quads, triangles = drawing.cells()
    used = np.unique(np.r_[quads.nodes.ravel(), triangles.nodes.ravel()])
    number = np.full(len(drawing.points), -1)
    number[used] = np.arange(len(used))
    return WallMesh(
        points=drawing.points[used],
        quads=quads._replace(nodes=number[quads.nodes]),
        triangles=triangles._replace(nodes=number[triangles.nodes]),
        x=rings.x,
        ring_of_point=drawing.ring_of_point[used],
        ring_nodes=number[drawing.ring_nodes],
        thickness=thickness,
        warnings=warnings,
    )


def _marks(span: Span, slots: Slots, along: float, cuts: Cuts) -> tuple[list[float], list[Patch]]:
    stiffeners = [span.at(stiffener.x) for stiffener in span.member.stiffeners]
    marks = span.marks((*stiffeners, *slots.outline.x.tolist(), *slots.flat_ends()))
    marks = with_corners(marks, cuts, along)
    if not span.member.openings:
        return marks, []
    _, inner_start, inner_end, _ = corners(cuts, span.length)
    first, last = (int(np.abs(np.array(marks) - x).argmin()) for x in (inner_start, inner_end))
    patches = find_patches(span, slots.outline, marks[first : last + 1])
    for x in (x for patch in patches for x in (patch.start, patch.end)):
        if np.abs(np.array(marks) - x).min() > span.hair:
            marks.append(x)
    return sorted(marks), patches


def _end_middle_flange_at_box(thickness: Array, rings: RingPositions, cuts: Cuts) -> None:
    first, last = rings.corner_rings
    for cut, bays in zip(cuts, (slice(first), slice(last, None)), strict=True):
        if cut and cut.box_plate:
            thickness[bays, MIDDLE_FLANGE] = 0.0


def _plates(span: Span, rings: RingPositions, cuts: Cuts) -> tuple[dict[int, float], list[str]]:
    """The thickness of the transverse stiffener at each ring that has one, and warnings."""
    own = [(int(np.abs(rings.x - span.at(given.x)).argmin()), given.t) for given in span.member.stiffeners]
    warnings = []
    if len(dict(own)) < len(own):
        warnings.append("Several stiffeners stand at one place, and only the thickest is used. Give one there.")
    of_joints = []
    for cut, corner_ring, end_ring in zip(cuts, rings.corner_rings, (0, len(rings.x) - 1), strict=True):
        if cut:
            of_joints += [(corner_ring, cut.box_plate), (end_ring, cut.mitre_plate)]
    thinnest_first = sorted(own + of_joints, key=lambda plate: plate[1])
    return {ring: thickness for ring, thickness in thinnest_first if thickness}, warnings


class _Drawing:
    """Collects points and quadrilaterals. Where nodes coincide they are one, so a quadrilateral may collapse."""

    def __init__(self, slots: Slots, rings: RingPositions) -> None:
        self._slots = slots
        self._x = rings.x
        at_slots, height = _slot_points(slots, rings)
        self.points = at_slots.reshape(-1, 3)
        self.ring_of_point = np.repeat(np.arange(len(rings.x), dtype=float), slots.count)
        self.ring_nodes = np.arange(len(self.points)).reshape(len(rings.x), slots.count)
        self._quads: list[Cells] = []
        self._join_inner_corners(rings, height)
        if slots.outline.profile.shape == "haunched I":
            self._join_absent_tee()

    def _join_inner_corners(self, rings: RingPositions, height: Array) -> None:
        """The rings of a fan share the nodes of the flange that has stopped."""
        for x, level in zip(rings.of_flanges.T, (0.0, 1.0), strict=True):
            first_there = x.searchsorted(x)
            on_flange = np.abs(height - level) < 1e-9
            self.ring_nodes = np.where(on_flange, self.ring_nodes[first_there], self.ring_nodes)

    def _join_absent_tee(self) -> None:
        strips = self._slots.strips
        nodes = self.ring_nodes
        stem = self.points[nodes[:, strips[TEE_WEB]], Z]
        absent = np.flatnonzero(np.ptp(stem, axis=1) < 1e-6 * np.ptp(self.points[:, Z]))[:, None]
        nodes[absent, strips[TEE_WEB]] = nodes[absent, strips[TEE_WEB][0]]
        for own, of_tee in zip(MIDDLE_FLANGE, (TEE_WEB + 1, TEE_WEB + 2), strict=True):
            nodes[absent, strips[of_tee]] = nodes[absent, strips[own]]

    def _add_points(self, points: Array, ring: Array | float) -> Array:
        first = len(self.points)
        self.points = np.concatenate([self.points, points.reshape(-1, 3)])
        self.ring_of_point = np.r_[self.ring_of_point, np.broadcast_to(ring, len(self.points) - first)]
        return np.arange(first, len(self.points)).reshape(points.shape[:-1])

    def _add_sheet(self, grid: Array, thickness: Array | float) -> None:
        """`grid` is (row, column) of nodes, and `thickness` that of each row of elements."""
        quads = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=-1)
        each = np.broadcast_to(np.reshape(thickness, (-1, 1)), quads.shape[:2])
        self._quads.append(Cells(quads[each > 0], each[each > 0]))

    def add_strips(self, thickness: Array) -> None:
        for strip, by_bay in zip(self._slots.strips, thickness.T, strict=True):
            self._add_sheet(self.ring_nodes[:, strip], by_bay)

    def add_stiffener(self, ring: int, thickness: float) -> None:
        for walls in STIFFENED[self._slots.outline.profile.shape]:
            upper, lower, web = (self.ring_nodes[ring, self._slots.strips[wall]] for wall in walls)
            if web[0] == web[-1]:  # the haunch has no tee here
                continue
            web = web if web[0] == lower[0] else web[::-1]
            along_web = self.points[web]
            height = (along_web[:, Z:] - along_web[0, Z]) / (along_web[-1, Z] - along_web[0, Z])
            from_lower, from_upper = (self.points[edge[1:], None] - self.points[edge[0]] for edge in (lower, upper))
            inside = (along_web + (1 - height) * from_lower + height * from_upper)[:, 1:-1]
            beside_web = np.column_stack([lower[1:], self._add_points(inside, ring), upper[1:]])
            self._add_sheet(np.vstack([web, beside_web]), thickness)

    def add_opening(self, patch: Patch, first: int, last: int) -> None:
        outline = self._slots.outline
        web = self.ring_nodes[first : last + 1, self._slots.strips[WEB]]
        border = np.r_[web[:-1, 0], web[-1, :-1], web[:0:-1, -1], web[0, :0:-1]]
        free = mesh_patch(patch, self.points[border], outline, web_elements=web.shape[1] - 1)
        ring = np.interp(free.points[:, X], self._x, np.arange(len(self._x)))
        nodes = np.r_[border, self._add_points(free.points, ring)]
        quads = nodes[np.concatenate([free.quads, free.triangles[:, [0, 1, 2, 2]]])]
        self._quads.append(Cells(quads, outline.walls(self.points[quads, X].mean(1)).t[:, WEB]))

    def cells(self) -> tuple[Cells, Cells]:
        """The quadrilaterals, and the triangles that some have collapsed to."""
        nodes, thickness = map(np.concatenate, zip(*self._quads, strict=True))
        is_new = nodes != np.roll(nodes, 1, axis=1)
        sides = is_new.sum(1)
        triangles = nodes[sides == 3][is_new[sides == 3]].reshape(-1, 3)
        return Cells(nodes[sides == 4], thickness[sides == 4]), Cells(triangles, thickness[sides == 3])


def _slot_points(slots: Slots, rings: RingPositions) -> tuple[Array, Array]:
    """(ring, slot, xyz), and each slot's height as a share of its ring's. A ring is plane, from flange to flange."""
    lines = []  # two points on the line that each point of the walls follows along the member
    for x in rings.of_flanges.T:
        walls = slots.outline.walls(x)
        lines.append(np.stack(np.broadcast_arrays(x[:, None], walls.y, walls.z), axis=-1))
    at_bottom_x, at_top_x = lines
    above_bottom = at_bottom_x[..., Z] - at_bottom_x[..., Z].min(1, keepdims=True)
    below_top = at_top_x[..., Z].max(1, keepdims=True) - at_top_x[..., Z]
    depth = above_bottom + below_top
    height = np.divide(above_bottom, depth, out=np.full(depth.shape, 0.5), where=depth > 0)
    at_slots = slots.spread(at_bottom_x + height[..., None] * (at_top_x - at_bottom_x), rings.x)
    at_slots[..., Y] += slots.beside_web(rings.x)
    return at_slots, slots.spread(height, rings.x)
