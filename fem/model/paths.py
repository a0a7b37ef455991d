"""The path of a moving load."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fem.errors import InputError, choose
from fem.model.loads import MovingLoad, PointLoad
from fem.model.segments import HAIR
from fem.model.span import Span


class Leg(NamedTuple):
    """A member on a train's path."""

    member: int
    start: float  # along the path
    backwards: bool


def legs_of(spans: list[Span], first: int, load: MovingLoad) -> list[Leg]:
    numbers = {span.name: i for i, span in enumerate(spans)}
    following = [numbers[choose("member", name, numbers)] for name in load.then]
    legs = []
    point = np.array(spans[first].member.joints()[0])
    start = 0.0
    for member in (first, *following):
        span = spans[member]
        ends = np.array(span.member.joints())
        gaps = np.linalg.norm(ends - point, axis=1)
        if gaps.min() > 2 * HAIR * span.length:
            raise InputError(
                f"a moving load's path breaks before member '{span.name}'. List members that follow each other."
            )
        entry = gaps.argmin()
        legs.append(Leg(member, start, backwards=bool(entry)))
        point = ends[1 - entry]
        start += span.length
    return legs


def axle_loads(
    spans: list[Span], legs: list[Leg], load: MovingLoad, places: Sequence[float], forces: Sequence[float]
) -> list[tuple[int, PointLoad]]:
    """Forces at these places along the path, each with its member."""
    loads = []
    for place, force in zip(places, forces, strict=True):
        reached = [leg for leg in legs if leg.start <= place]
        leg = reached[-1] if reached else legs[0]
        length = spans[leg.member].length
        travelled = min(max(place - leg.start, 0.0), length)
        x = length - travelled if leg.backwards else travelled
        loads.append((leg.member, PointLoad(x=x, fz=force, level=load.level, bearing=load.bearing)))
    return loads
