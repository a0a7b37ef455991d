"""The places of nodes round a member's section. Every ring of its mesh has the same slots.

The first slots are the points of the walls. A strip is the row of slots across a wall or a longitudinal stiffener.
"""

import math
from typing import NamedTuple

import numpy as np

from fem.arrays import Array
from fem.errors import InputError
from fem.meshing.outline import WEB, WEB_ENDS, WITH_WEB, Outline
from fem.model.member import LongitudinalStiffener
from fem.model.span import Span
from fem.sections.haunched_profile import TEE_WEB

_MANY_WALLS = 16  # so many are the facets of a curve, and each may be one element wide
_FEWEST_IN_PANEL = 4  # elements between a longitudinal stiffener and its neighbours
_NARROWEST_PANEL = 0.01  # of the web's depth


def count_of(length: float, size: float) -> int:
    return math.ceil(length / size - 1e-6)  # round-off must not add an element


def element_counts(outline: Outline, across: float, fewest_on_outstand: int) -> list[int]:
    """Across each wall."""
    widths = outline.walls(outline.x).widths().max(0)
    fewest = 1 if len(widths) > _MANY_WALLS else 2
    counts = [max(fewest, count_of(width, across)) for width in widths.tolist()]
    if outline.profile.shape in ("I", "haunched I"):  # the same for all outstands, so that stiffeners can be mapped
        outstands = [wall for wall in range(len(counts)) if wall not in (WEB, TEE_WEB)]
        most = max(fewest_on_outstand, *(counts[wall] for wall in outstands))
        counts = [most if wall in outstands else count for wall, count in enumerate(counts)]
    return counts


class _Flat(NamedTuple):
    """One side of a longitudinal stiffener."""

    stiffener: LongitudinalStiffener
    side: int
    stretch: tuple[float, float]


class Slots:
    """`strips` has the walls' slots, and then the flats'."""

    def __init__(self, span: Span, outline: Outline, counts: list[int], across: float) -> None:
        self.outline = outline
        self._flats = [
            _Flat(stiffener, side, span.between(stiffener.x))
            for stiffener in span.member.longitudinal_stiffeners
            for side in ((1,) if stiffener.sides == "one" else (1, -1))
        ]
        self._levels = sorted({flat.stiffener.z for flat in self._flats})
        self._check_flats(span)
        self._panel_counts = [counts[WEB]]
        if self._flats:
            shares = np.diff(self._panel_edges(np.array([span.length / 2]))[0])
            self._panel_counts = np.rint(shares * counts[WEB]).astype(int).clip(_FEWEST_IN_PANEL).tolist()

        walls = outline.walls(np.array(0.0))
        self.count = len(walls.y)
        wall_counts = [sum(self._panel_counts), *counts[WEB + 1 :]]
        self.strips = [np.r_[a, self._new(count - 1), b] for (a, b), count in zip(walls.ends, wall_counts, strict=True)]
        for flat in self._flats:
            root = self.strips[WEB][sum(self._panel_counts[: self._levels.index(flat.stiffener.z) + 1])]
            self.strips.append(np.r_[root, self._new(max(count_of(flat.stiffener.b, across), 3))])

    def _new(self, count: int) -> Array:
        self.count += count
        return np.arange(self.count - count, self.count)

    def _check_flats(self, span: Span) -> None:
        if self._flats and (self.outline.profile.shape not in WITH_WEB or not self.outline.flanges()):
            raise InputError(f"member '{span.name}' has no single web for longitudinal stiffeners. Remove them.")
        for i, flat in enumerate(self._flats):
            x = self.outline.x.clip(*flat.stretch)
            wanted = self._height(flat.stiffener.z, x)
            if np.abs(self._panel_edges(x)[:, self._levels.index(flat.stiffener.z) + 1] - wanted).max() > 1e-9:
                raise InputError(
                    f"the longitudinal stiffener at z = {flat.stiffener.z:g} of member '{span.name}' does not fit in "
                    "the web, or lies on another. z counts up from the web's centre."
                )
            for other in self._flats[:i]:
                overlap = min(flat.stretch[1], other.stretch[1]) - max(flat.stretch[0], other.stretch[0])
                if (other.stiffener.z, other.side) == (flat.stiffener.z, flat.side) and overlap > span.hair:
                    raise InputError(
                        f"two longitudinal stiffeners of member '{span.name}' overlap at z = {flat.stiffener.z:g}. "
                        "Remove one, or give sides = 'both'."
                    )

    def _height(self, z: float, x: Array) -> Array:
        """As a share of the web's depth."""
        return 0.5 + z / np.ptp(self.outline.walls(x).z[:, WEB_ENDS], axis=1)

    def _panel_edges(self, x: Array) -> Array:
        """(x, edge) as shares of the web's depth. A stiffener's line of nodes runs on beyond it, inside the web."""
        edges = [np.zeros(len(x))]
        for i, z in enumerate(self._levels):
            highest = 1 - _NARROWEST_PANEL * (len(self._levels) - i)
            stretches = np.array([flat.stretch for flat in self._flats if flat.stiffener.z == z])
            wanted = self._height(z, x.clip(stretches.min(), stretches.max()))
            edges.append(wanted.clip(edges[-1] + _NARROWEST_PANEL, highest))
        return np.stack([*edges, np.ones(len(x))], axis=1)

    def fractions(self, wall: int, x: Array) -> Array:
        """(x, slot of the wall's strip): how far along the wall each lies."""
        count = len(self.strips[wall]) - 1
        if wall != WEB or not self._flats:
            return np.broadcast_to(np.linspace(0, 1, count + 1), (len(x), count + 1))
        slot_of_edge = np.cumsum([0, *self._panel_counts])
        per_edge = np.array([np.interp(np.arange(count + 1), slot_of_edge, row) for row in np.eye(len(slot_of_edge))])
        return self._panel_edges(x) @ per_edge

    def spread(self, at_points: Array, x: Array) -> Array:
        """(x, slot, ...) of values (x, point of the walls, ...). A flat's slots get the value at its root."""
        values = np.empty((len(x), self.count, *at_points.shape[2:]))
        walls = len(self.strips) - len(self._flats)
        for wall, strip in enumerate(self.strips[:walls]):
            share = self.fractions(wall, x).reshape(len(x), -1, *[1] * (at_points.ndim - 2))
            values[:, strip] = at_points[:, strip[:1]] * (1 - share) + at_points[:, strip[-1:]] * share
        for strip in self.strips[walls:]:
            values[:, strip] = values[:, strip[:1]]
        return values

    def beside_web(self, x: Array) -> Array:
        """(x, slot): how far the flats' slots stand out along y."""
        offsets = np.zeros((len(x), self.count))
        half_web = self.outline.walls(x).t[:, [WEB]] / 2
        for flat, strip in zip(self._flats, self.strips[len(self.strips) - len(self._flats) :], strict=True):
            offsets[:, strip] = flat.side * (flat.stiffener.b + half_web) * np.linspace(0, 1, len(strip))
        return offsets

    def thicknesses(self, x: Array, length: float) -> Array:
        """(x, strip); zero where a strip is absent. A flat that reaches an end of the member runs on into its joint."""
        inside = x.clip(0.0, length)
        of_flats = [
            flat.stiffener.t * (flat.stretch[0] <= inside) * (inside <= flat.stretch[1]) for flat in self._flats
        ]
        return np.column_stack([self.outline.walls(inside).t, *of_flats])

    def flat_ends(self) -> list[float]:
        return [x for flat in self._flats for x in flat.stretch]
