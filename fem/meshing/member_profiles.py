"""The sections at the ends of members' elements."""

from bisect import bisect_left
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from fem.arrays import Array
from fem.elements.line import Lines, Profiles
from fem.errors import InputError
from fem.model.compact_sections import GeneralSection
from fem.model.segments import Segment
from fem.model.span import Span
from fem.sections.profile import Placed


class _Run(NamedTuple):
    """The elements of one segment."""

    segment: Segment
    first: int
    length: int


def profiles_of(spans: list[Span], divisions: list[Array]) -> list[Profiles]:
    """For a block that has the members' elements one after the other, between these node positions."""
    families: dict[Hashable, list[_Run]] = {}
    first = 0
    for span, x in zip(spans, divisions, strict=True):
        positions = x.tolist()
        for segment in span.segments:
            low = bisect_left(positions, segment.x0 - span.hair / 2)
            high = bisect_left(positions, segment.x1 - span.hair / 2)
            families.setdefault(segment.profile.family, []).append(_Run(segment, first + low, high - low))
        first += len(x) - 1
    ends = np.concatenate([np.stack([x[:-1], x[1:]], axis=1) for x in divisions])
    return [_of_family(runs, ends) for runs in families.values()]


def _of_family(runs: list[_Run], ends: Array) -> Profiles:
    segments, firsts, lengths = zip(*runs, strict=True)
    run = np.repeat(np.arange(len(runs)), lengths)  # of each element
    elements = np.arange(len(run)) + (np.array(firsts) - np.cumsum(lengths) + lengths)[run]
    x0, x1 = np.array([(segment.x0, segment.x1) for segment in segments])[run].T[..., None]
    share = ((ends[elements] - x0) / (x1 - x0))[..., None]

    def interpolated(at_stations: list[Array]) -> Array:
        values = np.array(at_stations)[run]
        return values[:, :1] + share * (values[:, 1:] - values[:, :1])

    dimensions = interpolated([segment.dimensions for segment in segments]).transpose(2, 0, 1)
    origin = interpolated([segment.origin for segment in segments])
    return Profiles(elements, Placed(segments[0].profile.resized(dimensions), origin))


def shear_stiffness(spans: list[Span], block: Lines) -> Array:
    """(element, yz): G As."""
    for span in spans:
        sections = [segment.section for segment in span.segments if isinstance(segment.section, GeneralSection)]
        if not all(section.Ay and section.Az for section in sections):
            raise InputError(
                f"shear strain needs the shear areas of the general section of member '{span.name}'. Give it Ay and Az."
            )
    areas = np.empty((len(block), 2))
    for family in block.profiles:
        areas[family.elements] = family.shear_areas()
    return block.shear_modulus[:, None] * areas
