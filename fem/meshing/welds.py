"""Which ends of members are welded plate to plate in a shell model, and where their flanges meet.

Two members of one shape that continue each other are simply joined. Two I-members whose webs share a plane make a
knee or a ridge: their flanges run on to the corners, and their webs meet along the mitre between those.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fem.arrays import Array, cross, unit
from fem.meshing.beam_block import IN_LINE
from fem.meshing.joint_warping import RUNS_ON, straightness
from fem.meshing.joints import START, Joint, MemberEnd
from fem.meshing.outline import Outline, has_plates
from fem.meshing.ring_positions import EndCut
from fem.meshing.wall_mesh import STIFFENED
from fem.model.span import Span

_SHARPEST = math.cos(math.radians(135.0))  # of the turn at a knee
_RIDGE = math.cos(math.radians(30.0))  # up to this turn, the two stiffeners of a box are one
_FURTHEST = 2.0  # depths by which a corner may lie from a member's end
_I_SHAPES = ("I", "haunched I")


class Weld(NamedTuple):
    joint: Joint
    ends: tuple[MemberEnd, MemberEnd]
    cuts: tuple[EndCut, EndCut]
    stiffeners: str  # "box", "diagonal" or "none"


class _End:
    """A member's end, with its two flanges as lines. Arrays run over the bottom and the top one."""

    def __init__(self, span: Span, end: MemberEnd) -> None:
        outline = Outline(span, 0.0)
        inwards = 1.0 if end.which == START else -1.0
        x = np.array([end.x, end.x + inwards * span.hair])
        walls = outline.walls(x)
        levels = np.stack([walls.z.min(1), walls.z.max(1)], axis=1)
        at_end, inside = span.points(x)[:, None] + levels[..., None] * span.axes[2]
        self.span = span
        self.x = end.x
        self.family = "I" if outline.profile.shape in _I_SHAPES else outline.profile.family
        self.outwards = -inwards * span.axes[0]
        self.flange_points = at_end
        self.flange_runs = (inside - at_end) / (inwards * span.hair)  # per unit of x
        self.depth = float(np.ptp(levels[0]))
        self.corners = span.points(end.x) + np.column_stack([walls.y[0], walls.z[0]]) @ span.axes[1:]
        self.thickness = float(walls.t[0].max())
        self.flange_thickness = np.full(2, self.thickness)
        if self.family == "I":
            section = outline.constants(np.array(end.x))
            self.flange_thickness = 2 * np.array(
                [section.bottom_flange - section.bottom, section.top - section.top_flange]
            )

    def on_plane(self, point: Array, normal: Array) -> Array:
        """How far beyond the end, in x, each flange meets the plane."""
        return (point - self.flange_points) @ normal / (self.flange_runs @ normal)

    def flanges_at(self, beyond: Array) -> Array:
        return self.flange_points + beyond[:, None] * self.flange_runs


def find_welds(spans: list[Span], joint: Joint) -> list[Weld]:
    """All that the joint could have if its members were shells."""
    if joint.stiffeners == "rigid" or (joint.stiffeners is None and joint.warping not in (None, "linked")):
        return []
    free = [end for end in joint.ends if not end.runs_through and not end.releases and has_plates(spans[end.member])]
    pairs = [(straightness(spans, *pair), pair) for pair in combinations(free, 2)]
    pairs = sorted((each for each in pairs if each[0] >= _SHARPEST), key=lambda each: -each[0])
    welds: list[Weld] = []
    for cosine, pair in pairs:
        is_taken = any(end in weld.ends for end in pair for weld in welds)
        in_plane = [end for end in free if abs(spans[end.member].axes[1] @ spans[pair[0].member].axes[1]) > IN_LINE]
        is_knee = len(in_plane) == 2 and not any(spans[end.member].whole.arc for end in pair)
        if not is_taken and (cosine >= RUNS_ON or is_knee) and (weld := _weld(spans, joint, pair, cosine)):
            welds.append(weld)
    return welds


def _weld(spans: list[Span], joint: Joint, pair: tuple[MemberEnd, MemberEnd], cosine: float) -> Weld | None:
    first, second = (_End(spans[end.member], end) for end in pair)
    is_straight = cosine > IN_LINE or joint.within_member
    stiffeners = joint.stiffeners or ("none" if is_straight else "box")
    if not joint.within_member and not _can_be_welded(first, second, is_straight, stiffeners):
        return None
    # Seen along the way through the joint, both members' flanges must be taken in the same order.
    across = first.span.axes[1]
    first_up = cross(first.outwards, across) @ first.span.axes[2]
    second_up = cross(-second.outwards, across) @ second.span.axes[2]
    order = slice(None, None, 1 if first_up * second_up > 0 else -1)
    if (beyond := _beyond_ends(first, second, order, joint.point)) is None:
        return None

    cuts = [EndCut(_positions(end, own)) for end, own in zip((first, second), beyond, strict=True)]
    inner_of_first, inner_of_second = (
        float(end.flange_thickness[np.argmin(own * (end.outwards @ end.span.axes[0]))])
        for end, own in zip((first, second), beyond, strict=True)
    )
    if stiffeners == "box" and cosine < _RIDGE:  # each stiffener continues the other member's inner flange
        cuts = [cuts[0]._replace(box_plate=inner_of_second), cuts[1]._replace(box_plate=inner_of_first)]
    elif stiffeners != "none":
        cuts[0] = cuts[0]._replace(mitre_plate=max(inner_of_first, inner_of_second))
    return Weld(joint, pair, (cuts[0], cuts[1]), stiffeners)


def _positions(end: _End, beyond: Array) -> tuple[float, float]:
    bottom, top = (end.x + np.where(np.abs(beyond) > 1e-9 * end.span.length, beyond, 0.0)).tolist()
    return bottom, top


def _can_be_welded(first: _End, second: _End, is_straight: bool, stiffeners: str) -> bool:
    bridged = (first.thickness + second.thickness) / 2
    if first.family != second.family or (stiffeners != "none" and first.family not in STIFFENED):
        return False
    if first.family == "I":
        return bool(abs((first.corners[0] - second.corners[0]) @ first.span.axes[1]) <= bridged / 2)
    gaps = np.linalg.norm(first.corners[:, None] - second.corners, axis=2)
    return bool(is_straight and max(gaps.min(0).max(), gaps.min(1).max()) <= bridged)


def _beyond_ends(first: _End, second: _End, order: slice, point: Array) -> tuple[Array, Array] | None:
    """How far beyond its end, in x, each member's flanges stop. None if they do not meet near the joint."""
    normal = unit(first.outwards - second.outwards)
    of_first = first.on_plane(point, normal)
    of_second = second.on_plane(point, normal)
    misses = np.linalg.norm(first.flanges_at(of_first) - second.flanges_at(of_second)[order], axis=1)
    bridged = (first.flange_thickness + second.flange_thickness[order]) / 2
    furthest = _FURTHEST * max(first.depth, second.depth, first.thickness)
    for flange, other in enumerate([0, 1][order]):
        runs = np.column_stack([first.flange_runs[flange], -second.flange_runs[other]])
        apart = second.flange_points[other] - first.flange_points[flange]
        crossing, _, rank, _ = np.linalg.lstsq(runs, apart, rcond=1e-3)
        on_mitre = np.array([of_first[flange], of_second[other]])
        # Flanges that nearly meet on the mitre, and cross far from it, are joined there.
        is_near = misses[flange] > bridged[flange] or np.abs(crossing - on_mitre).max() < 2 * bridged[flange]
        if rank == 2 and is_near and misses[flange] > 1e-9 * furthest:
            of_first[flange], of_second[other] = crossing
        elif misses[flange] > bridged[flange]:
            return None
    return (of_first, of_second) if np.abs([of_first, of_second]).max() <= furthest else None
