"""A circular arc in the plane of a member's web."""

import math
from typing import Any

import numpy as np

from fem.arrays import Array


class Arc:
    """It rises towards the z of its chord's axes, or with a negative radius hangs below the chord."""

    def __init__(self, start: Array, chord_axes: Array, chord: float, radius: float) -> None:
        self.radius = math.copysign(max(abs(radius), chord / 2), radius)  # a half circle's may be rounded down
        self._axes = chord_axes
        self._first_slope = math.asin(chord / 2 / self.radius)
        self._middle_of_chord = start + chord / 2 * chord_axes[0]
        self.length = 2 * self._first_slope * self.radius

    def _slope(self, x: Any) -> Array:
        return self._first_slope - np.asarray(x, dtype=float)[..., None] / self.radius

    def points(self, x: Any) -> Array:
        along, _, up = self._axes
        slope = self._slope(x)
        # cos(slope) - cos(first slope), in a form that keeps its digits on a flat arc.
        rise = 2 * np.sin((self._first_slope + slope) / 2) * np.sin((self._first_slope - slope) / 2)
        return self._middle_of_chord + self.radius * (rise * up - np.sin(slope) * along)

    def axes_at(self, x: Any) -> Array:
        """(..., xyz local, xyz global)."""
        along, across, up = self._axes
        slope = self._slope(x)
        tangent = np.cos(slope) * along + np.sin(slope) * up
        normal = np.cos(slope) * up - np.sin(slope) * along
        return np.stack([tangent, across + 0 * slope, normal], axis=-2)

    def nearest(self, points: Array) -> Array:
        """The position on the arc that is nearest to each point."""
        along, _, up = self._axes
        from_middle = points - self._middle_of_chord
        slope = np.arctan2(
            -from_middle @ along / self.radius, from_middle @ up / self.radius + math.cos(self._first_slope)
        )
        return np.clip((self._first_slope - slope) * self.radius, 0.0, self.length)
