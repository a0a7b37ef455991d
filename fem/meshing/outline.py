"""A member's section along its length, as the shell model has it: one shape, which varies without jumps."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fem.arrays import Array
from fem.errors import InputError
from fem.model.segments import Segment
from fem.model.span import Span
from fem.sections.constants import Constants
from fem.sections.flanges import Flange, find_flanges
from fem.sections.haunched_profile import HaunchedProfile
from fem.sections.i_profile import IProfile
from fem.sections.profile import Placed
from fem.sections.walls import Walls

WEB = 0  # among a section's walls
WEB_ENDS = slice(0, 2)  # among its points
WITH_WEB = ("I", "haunched I", "channel", "Z", "lipped_C", "lipped_Z", "tee", "rectangle")
_TEE_PLATES = slice(-3, None)  # among a haunched section's dimensions
_AT_ONCE = 1e-7  # of the member's length: the stretch over which a haunch's tee appears


class Transition(NamedTuple):
    """The short taper that stands for a step of the section."""

    x: float
    length: float


def _transition_length(before: Segment, after: Segment, least: float) -> float:
    """0 where the section runs on. A transition takes no more than a quarter of either segment."""
    resizing = after.dimensions[0] - before.dimensions[-1]
    if isinstance(after.profile, HaunchedProfile):
        resizing[_TEE_PLATES] = 0.0
    shift = after.origin[0] - before.origin[-1]
    jump = np.abs(np.concatenate([resizing, shift])).max()
    if not jump > 1e-9:
        return 0.0
    return min(max(jump, least), (before.x1 - before.x0) / 2, (after.x1 - after.x0) / 2)


def has_plates(span: Span) -> bool:
    """Whether it can be meshed as shells."""
    families = {"I" if s.section.shape == "haunched I" else s.profile.family for s in span.segments}
    return len(families) == 1 and "general" not in families


class Outline:
    """A step becomes a short transition, because walls must join. Beyond the member's ends, its tapers run on.

    Where a haunched member has no haunch, the tee lies in the bottom flange, and has no thickness.
    """

    def __init__(self, span: Span, transition: float) -> None:
        if not has_plates(span):
            raise InputError(
                f"the shell method needs the plates of one shape along the whole of member '{span.name}'; "
                "a general section has none. Give such a shape, or leave the member out of `shell_members`."
            )
        segments = span.segments
        if any(isinstance(segment.profile, HaunchedProfile) for segment in segments):
            segments = list(map(_as_haunched, segments))
        self.profile = segments[0].profile
        starts = [segment.x0 for segment in segments]
        ends = [segment.x1 for segment in segments]
        self.steps: list[Transition] = []
        for i, (before, after) in enumerate(pairwise(segments)):
            if length := _transition_length(before, after, transition):
                ends[i] = after.x0 - length / 2
                starts[i + 1] = after.x0 + length / 2
                self.steps.append(Transition(after.x0, length))
            elif before.section.shape != after.section.shape:  # the tip of a haunch has no tee yet
                ends[i] -= _AT_ONCE * span.length * (before.section.shape != "I")
                starts[i + 1] += _AT_ONCE * span.length * (after.section.shape != "I")
        stretches = np.stack([starts, ends], axis=1)
        sections = [segment.at(x) for segment, x in zip(segments, stretches, strict=True)]
        self.x = stretches.ravel()  # the section varies linearly between these places
        self._dimensions = np.concatenate([placed.profile.dimensions for placed in sections], axis=1)
        self._origin = np.concatenate([placed.origin for placed in sections])

    def at(self, x: Array) -> Placed:
        dimensions = np.array([self._interpolated(x, row) for row in self._dimensions])
        origin = np.stack([self._interpolated(x, column) for column in self._origin.T], axis=-1)
        return Placed(self.profile.resized(dimensions), origin)

    def _interpolated(self, x: Array, values: Array) -> Array:
        first_slope, last_slope = (np.diff(values[pair]) / np.diff(self.x[pair]) for pair in (np.s_[:2], np.s_[-2:]))
        beyond = first_slope[0] * np.minimum(x - self.x[0], 0) + last_slope[0] * np.maximum(x - self.x[-1], 0)
        return np.interp(x, self.x, values) + beyond

    def walls(self, x: Array) -> Walls:
        return self.at(x).walls()

    def constants(self, x: Array) -> Constants:
        return self.at(x).constants()

    def flanges(self) -> tuple[Flange, ...]:
        """Those of the deepest section, where a haunch has its tee."""
        depths = np.ptp(self.walls(self.x).z, axis=1)
        return find_flanges(self.walls(np.array(self.x[depths.argmax()])))

    def extent(self) -> float:
        """The largest size of the section, without any haunch."""
        profile = self.at(self.x).profile
        walls = (profile.parent if isinstance(profile, HaunchedProfile) else profile).walls()
        return float(max(np.ptp(walls.y, axis=1).max(), np.ptp(walls.z, axis=1).max()))


def _as_haunched(segment: Segment) -> Segment:
    if isinstance(segment.profile, HaunchedProfile):
        return segment
    own = IProfile(segment.dimensions.T)
    dimensions = np.c_[segment.dimensions, (own.h - own.t_bottom) / 2, own.b_bottom, np.zeros((2, 2))]
    return replace(segment, profile=HaunchedProfile(dimensions[0]), dimensions=dimensions)
