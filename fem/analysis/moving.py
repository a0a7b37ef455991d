"""Finds where a moving load buckles a structure soonest, by running the beam model at many positions."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fem import progress
from fem.analysis.beam_solution import solve_beams
from fem.analysis.results import Axle
from fem.errors import InputError
from fem.meshing.frame import Frame
from fem.model.loads import MovingLoad, PointLoad
from fem.model.model import AT_HIGH_END, Model, at_rest, map_loads, spans, without_openings
from fem.model.paths import axle_loads, legs_of
from fem.solver.buckling import NoBuckling, NoLoad

_STOPS_A_BAY = 8
_MOST_STOPS = 400  # in each direction of travel
_REFINED = 4  # of the lowest dips
_PRECISION = 0.02  # of the distance between two stops


class Placed(NamedTuple):
    model: Model  # with point loads for the moving one
    axles: tuple[Axle, ...]
    notes: tuple[str, ...]
    warnings: list[str]


class _Train:
    def __init__(self, model: Model, member: int, load: MovingLoad) -> None:
        self._spans = spans(model)
        self._others = map_loads(model, lambda other: None if isinstance(other, MovingLoad) else other)
        self._legs = legs_of(self._spans, member, load)
        self.load = load
        self.behind_first = np.r_[0, np.cumsum(load.spacing)]
        on_path = [self._spans[leg.member] for leg in self._legs]
        if bars := [span.name for span in on_path if span.is_bar]:
            raise InputError(f"a moving load cannot travel along truss member '{bars[0]}'. Make that a beam.")
        self.length = sum(span.length for span in on_path)
        bays = [np.diff(sorted({0.0, span.length, *(span.at(s.x) for s in span.supports)})) for span in on_path]
        self.step = max(
            float(np.concatenate(bays).mean()) / _STOPS_A_BAY, (self.length + self.behind_first[-1]) / _MOST_STOPS
        )

    def directions(self) -> tuple[int, ...]:
        is_symmetric = self.load.fz == self.load.fz[::-1] and self.load.spacing == self.load.spacing[::-1]
        return (1,) if is_symmetric else (1, -1)

    def stops(self, direction: int) -> list[float]:
        """Places of the first force: evenly spread, and with each force at each end of the path."""
        at_ends = np.unique(np.array([[0.0], [self.length]]) + direction * self.behind_first)
        if not self.load.roll_off:
            low, high = sorted((0.0, direction * self.behind_first[-1]))
            if high - low > self.length:
                raise InputError("the moving load is longer than its path. Let it roll off.")
            at_ends = np.unique([high, self.length + low])
        between = [np.linspace(a, b, int(np.ceil((b - a) / self.step)) + 1) for a, b in pairwise(at_ends)]
        return list(np.unique(np.concatenate([at_ends, *between])).tolist())

    def axles(self, first: float, direction: int) -> list[tuple[int, PointLoad]]:
        places = first - direction * self.behind_first
        on_path = np.abs(places - self.length / 2) <= self.length * (0.5 + 1e-9)
        return axle_loads(
            self._spans, self._legs, self.load, places[on_path].tolist(), np.array(self.load.fz)[on_path].tolist()
        )

    def model_with(self, axles: list[tuple[int, PointLoad]]) -> Model:
        members = list(self._others.members)
        for member, axle in axles:
            members[member] = members[member].model_copy(update={"loads": (*members[member].loads, axle)})
        return self._others.model_copy(update={"members": tuple(members)})

    def named(self, axles: list[tuple[int, PointLoad]]) -> tuple[Axle, ...]:
        return tuple(Axle(self._spans[member].name, float(axle.x), axle.fz) for member, axle in axles)


def worst_position(model: Model, shear: bool = False) -> Placed:
    """Of a model with one combination."""
    moving = [
        (i, load) for i, member in enumerate(model.members) for load in member.loads if isinstance(load, MovingLoad)
    ]
    if len(moving) > 1:
        raise InputError(
            "buckling takes one moving load at a time. Join them into one with `spacing`, or put them in different "
            "combinations."
        )
    ((member, load),) = moving
    train = _Train(model, member, load.scaled(load.range[1]) if load.range else load)
    progress.step("Searching for the worst position of the moving load")

    def factor(axles: list[tuple[int, PointLoad]]) -> float:
        try:
            fixed, _ = at_rest(without_openings(train.model_with(axles)))
            return solve_beams(Frame(fixed, shear=shear), 1).first_factor()
        except (NoBuckling, NoLoad):
            return np.inf

    def worst_towards(direction: int) -> tuple[float, list[tuple[int, PointLoad]]]:
        lowest, first = _least(lambda x: factor(train.axles(x, direction)), train.stops(direction))
        return lowest, train.axles(first, direction)

    found = list(map(worst_towards, train.directions()))
    if load.roll_off:
        found.append((factor([]), []))
    _, axles = min(found, key=lambda each: each[0])
    named = train.named(axles)
    places = "; ".join(f"{axle.fz / 1e3:.4g} kN at x = {axle.x:.0f} on '{axle.member}'" for axle in named)
    note = f"As beams, the moving load is worst with {places or 'all of it off its path'}."
    if load.level is None:
        note += " It acts at the shear centre. Give it a `level` if its wheels run on the top flange."
    return Placed(train.model_with(axles), named, (note,), [AT_HIGH_END] if load.range else [])


def _least(function: Callable[[float], float], stops: list[float]) -> tuple[float, float]:
    """The least value and its place. The lowest dips among the stops are searched between their neighbours."""
    from scipy.optimize import minimize_scalar

    values = np.array([function(x) for x in stops])
    beside = np.pad(values, 1, constant_values=np.inf)
    dips = np.flatnonzero((values <= beside[:-2]) & (values <= beside[2:]) & (values < np.inf))
    found = list(zip(values.tolist(), stops, strict=True))
    for dip in dips[values[dips].argsort(kind="stable")][:_REFINED]:
        low, high = stops[max(dip - 1, 0)], stops[min(dip + 1, len(stops) - 1)]
        if high > low:
            options = {"xatol": _PRECISION * (high - low) / 2}
            best = minimize_scalar(lambda x: -1 / function(x), bounds=(low, high), method="bounded", options=options)
            found.append((-1 / best.fun if best.fun else np.inf, float(best.x)))
    least = min(value for value, _ in found)
    return next(each for each in found if each[0] <= least * (1 + 1e-5))  # a stop, unless the search has gained
