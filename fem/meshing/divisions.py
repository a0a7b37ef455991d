"""Where the nodes lie along members of beam elements."""

import math
from bisect import bisect_left
from itertools import pairwise

import numpy as np

from fem import limits
from fem.arrays import Array
from fem.errors import InputError
from fem.model.segments import Segment
from fem.model.span import Span

_GROWTH = 1.15  # the most by which a dimension grows over one element, so that statics is accurate too
_MOST_FOR_TAPER = 24.0  # elements in one segment


def divide(span: Span, joints: tuple[float, ...], size: float | None, count: int, per_bay: int) -> Array:
    """Node positions: elements of at most `size`, or else about `count` in all and `per_bay` between supports."""
    marks = span.marks(joints)
    bay_ends = sorted({0.0, span.length, *joints, *(span.at(support.x) for support in span.supports)})
    if span.whole.arc:  # its pieces are short already
        count = per_bay = 1
    if size is not None:
        _check_size(span, size)
    affordable = limits.ELEMENTS_PER_MEMBER // (2 * len(bay_ends))
    per_bay = min(per_bay, max(affordable, 2))

    positions = [0.0]
    for start, end in pairwise(marks):
        length = end - start
        if size is None:
            middle = (start + end) / 2
            bay = bisect_left(bay_ends, middle)
            bay_length = bay_ends[bay] - bay_ends[bay - 1]
            for_buckling = length / min(span.length / count, bay_length / per_bay)
            for_taper = _count_for_taper(span.segment_at(middle), length)
            most = length / (2 * span.hair)
            wanted = min(max(for_buckling, for_taper), most)
        else:
            wanted = length / size
        elements = max(math.ceil(wanted - 1e-6), 1)  # round-off must not add one
        positions += [start + length * i / elements for i in range(1, elements)]
        positions.append(end)
    _check_count(span, len(positions) - 1)
    return np.array(positions)


def _check_size(span: Span, size: float) -> None:
    if span.length / size > limits.ELEMENTS_PER_MEMBER:
        raise InputError(
            f"a mesh size of {size:g} gives member '{span.name}' {span.length / size:,.0f} elements, and the limit is "
            f"{limits.ELEMENTS_PER_MEMBER:,}, beyond which rounding spoils the answer. Give a larger mesh size."
        )


def _check_count(span: Span, elements: int) -> None:
    if elements > limits.ELEMENTS_PER_MEMBER:
        raise InputError(
            f"member '{span.name}' needs {elements:,} elements between its supports, loads and stations, and "
            f"the limit is {limits.ELEMENTS_PER_MEMBER:,}. Split it into several members, or give a larger mesh size."
        )


def _count_for_taper(segment: Segment, length: float) -> float:
    """The elements that this length of the segment needs."""
    at_start, at_end = segment.dimensions.tolist()
    ratios = [max(a / b, b / a) for a, b in zip(at_start, at_end, strict=True) if a > 0 and b > 0]
    in_segment = min(math.log(max(ratios, default=1.0)) / math.log(_GROWTH), _MOST_FOR_TAPER)
    return in_segment * length / (segment.x1 - segment.x0)


def refine(spans: list[Span], divisions: list[Array], pieces: Array, shortest: float = 2e-4) -> list[Array]:
    """Node positions with each element cut into that many pieces, none `shortest` of its member or less.

    `pieces` runs through the elements of all members. A member that would pass the limit of elements stays as it is.
    """
    refined = []
    first = 0
    for span, x in zip(spans, divisions, strict=True):
        elements = len(x) - 1
        wanted = pieces[first : first + elements]
        first += elements
        most = np.diff(x) / (shortest * span.length)
        granted = np.minimum(wanted, most).astype(int).clip(1)
        total = granted.sum()
        if total == elements or total > limits.ELEMENTS_PER_MEMBER:
            refined.append(x)
        else:
            new_index_of_old_node = np.r_[0, np.cumsum(granted)]
            refined.append(np.interp(np.arange(total + 1), new_index_of_old_node, x))
    return refined
