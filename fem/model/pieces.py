"""Cuts a member into straight pieces, each a Span with its share of the supports and loads.

An arc becomes the polygon of its tangents. It touches the arc at every support, load and joint, so those keep their
places and directions.
"""

import copy
import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from fem.arrays import Array
from fem.model.loads import EndMoments, LineLoad, Load, PointLoad
from fem.model.segments import between
from fem.model.span import Span, restated

_LARGEST_TURN = math.radians(2.0)  # from one piece of an arc to the next
_FEWEST_PIECES = 24
_APART = 10  # hairs between the points where the polygon touches the arc


def arc_pieces(span: Span, landings: tuple[float, ...] = (), longest: float = math.inf) -> list[Span]:
    """`landings` are the positions of joints along it."""
    assert span.arc is not None
    step = min(_LARGEST_TURN * abs(span.arc.radius), span.length / _FEWEST_PIECES, longest)
    step = max(step, _APART * span.hair)
    marks = [0.0]
    for x in span.marks((*landings, *(span.at(stiffener.x) for stiffener in span.member.stiffeners)))[1:-1]:
        if min(x - marks[-1], span.length - x) >= _APART * span.hair:
            marks.append(x)
    bays = pairwise([*marks, span.length])
    touching = np.concatenate([[0.0], *(np.linspace(a, b, math.ceil((b - a) / step - 1e-6) + 1)[1:] for a, b in bays)])

    axes = span.arc.axes_at(touching)
    points = span.arc.points(touching)
    to_corner = span.arc.radius * np.tan(np.diff(touching) / span.arc.radius / 2)
    corners = np.concatenate([points[:1], points[:-1] + to_corner[:, None] * axes[:-1, 0], points[-1:]])
    bounds = np.r_[0.0, (touching[1:] + touching[:-1]) / 2, span.length].tolist()
    pieces = [_piece(span, *stretch, corners[i : i + 2], axes[i]) for i, stretch in enumerate(pairwise(bounds))]
    for piece, x in zip(pieces[1:], to_corner.tolist(), strict=True):
        piece.touches_arc_at = x
    return pieces


def cut(span: Span, at: list[float]) -> list[Span]:
    """Of a straight member."""
    stretches = pairwise([0.0, *at, span.length])
    return [_piece(span, low, high, span.points(np.array([low, high])), span.axes) for low, high in stretches]


def _piece(span: Span, low: float, high: float, ends: Array, axes: Array) -> Span:
    piece = copy.copy(span)
    piece.piece_of = span.whole
    piece.arc = None
    piece.origin = span.origin + low
    piece.start = ends[0]
    piece.axes = axes
    piece.length = math.dist(*ends)
    share = _Share(span, low, high, piece.length)
    segments = between(span.segments, low, high, span.hair)
    piece.segments = [replace(s, x0=share.position(s.x0), x1=share.position(s.x1)) for s in segments]

    member = span.member
    changes: dict[str, Any] = {kind: share.of(getattr(member, kind)) for kind in ("stiffeners", "openings")}
    changes |= {kind: share.of(getattr(member, kind)) for kind in ("restraints", "longitudinal_stiffeners")}
    changes["supports"] = share.of(span.supports)
    changes["loads"] = tuple(own for load in member.loads if (own := share.of_load(load)) is not None)
    changes["release_start"] = () if low else member.release_start
    changes["release_end"] = member.release_end if high == span.length else ()
    piece.member = restated(member.model_copy(update=changes), axes)
    piece.supports = piece.member.supports
    return piece


class _Share:
    """What a stretch of a member gets of the things along it, with their positions from its own start."""

    def __init__(self, span: Span, low: float, high: float, length: float) -> None:
        self.span = span
        self.low = low
        self.high = high
        self.length = length

    def position(self, x: float) -> float:
        return self.length if x == self.high else (x - self.low) / (self.high - self.low) * self.length

    def of(self, items: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(own for item in items if (own := self._placed(item)) is not None)

    def _overlap(self, positions: tuple[float | str, float | str]) -> tuple[float, float]:
        low, high = self.span.between(positions)
        return max(low, self.low), min(high, self.high)

    def _placed(self, item: Any) -> Any:
        if isinstance(item.x, tuple):
            start, end = map(self.position, self._overlap(item.x))
            return item.model_copy(update={"x": (start, end)}) if end - start > 2 * self.span.hair else None
        x = self.span.at(item.x)
        is_own = self.low <= x < self.high or x == self.high == self.span.length
        return item.model_copy(update={"x": self.position(x)}) if is_own else None

    def of_load(self, load: Load) -> Load | None:
        if isinstance(load, EndMoments):
            at_start, at_end = load.m
            own = (0.0 if self.low else at_start, at_end if self.high == self.span.length else 0.0)
            return load.model_copy(update={"m": own}) if any(own) else None
        if isinstance(load, LineLoad):
            return self._of_line_load(load)
        return self._placed(load) if isinstance(load, PointLoad) else load

    def _of_line_load(self, load: LineLoad) -> Load | None:
        start, end = self._overlap(load.x)
        if end <= start:
            return None
        values = np.array([np.interp([start, end], self.span.between(load.x), q) for q in (load.qx, load.qy, load.qz)])
        own_start, own_end = self.position(start), self.position(end)
        # A sliver is spread over the shortest stretch that a load may have.
        width = min(max(own_end - own_start, 2.5 * self.span.hair), self.length)
        values *= (end - start) / width
        own_start = min(own_start, self.length - width)
        intensities = dict(zip(load.MAGNITUDES, map(tuple, values.tolist()), strict=True))
        return load.model_copy(update={"x": (own_start, own_start + width), **intensities})
