"""Where the rings of a member's shell mesh lie, also where the member is mitred into a joint.

At a mitre, one flange stops at the inner corner and the other runs on to the outer one. The rings between fan out from
the inner corner, so the web fills the knee.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fem.arrays import Array
from fem.meshing.slots import count_of

_CLEAR = 0.3  # of an element's length: nearer than this to a corner, a mark gets no ring of its own


class EndCut(NamedTuple):
    """How a member ends in a welded joint."""

    flange_ends: tuple[float, float]  # the x at which its bottom and its top flange stop
    box_plate: float = 0.0  # the thickness of a stiffener through the inner corner, square to the member
    mitre_plate: float = 0.0  # and of one from the inner to the outer corner


Cuts = tuple[EndCut | None, EndCut | None]  # at the start and at the end


class RingPositions(NamedTuple):
    x: Array  # where the outer flange has each ring
    of_flanges: Array  # (ring, bottom top)
    corner_rings: tuple[int, int]  # those through the inner corners, or the end rings


def corners(cuts: Cuts, length: float) -> tuple[float, float, float, float]:
    """The x of the outer and the inner corner at the start, and of the inner and the outer one at the end."""
    start, end = cuts
    outer_start, inner_start = sorted(start.flange_ends) if start else (0.0, 0.0)
    inner_end, outer_end = sorted(end.flange_ends) if end else (length, length)
    return outer_start, inner_start, inner_end, outer_end


def with_corners(marks: list[float], cuts: Cuts, along: float) -> list[float]:
    """The marks of a member that is cut so. `along` is the length of its elements."""
    length = marks[-1]
    outer_start, inner_start, inner_end, outer_end = corners(cuts, length)
    clear = _CLEAR * along
    low = 0.0 if outer_start == inner_start == 0 else outer_start + clear
    high = length if outer_end == inner_end == length else outer_end - clear
    kept = [outer_start, *(x for x in marks if low < x < high), outer_end]
    return sorted(kept + [x for x in {inner_start, inner_end} if np.abs(np.array(kept) - x).min() > clear])


def ring_positions(marks: list[float], cuts: Cuts, length: float, along: float) -> RingPositions:
    per_bay = [max(1, count_of(end - start, along)) for start, end in pairwise(marks)]
    if any(cuts) and sum(per_bay) == 1:  # each end needs a ring to itself, and one between
        per_bay = [2]
    x = np.interp(np.arange(sum(per_bay) + 1), np.cumsum([0, *per_bay]), marks)
    _, inner_start, inner_end, _ = corners(cuts, length)
    first, last = (int(np.abs(x - inner).argmin()) for inner in (inner_start, inner_end))
    of_flanges = np.column_stack([x, x])
    start, end = cuts
    if start:
        of_flanges[: first + 1, np.argmax(start.flange_ends)] = inner_start
    if end:
        of_flanges[last:, np.argmin(end.flange_ends)] = inner_end
    return RingPositions(x, of_flanges, (first, last))
