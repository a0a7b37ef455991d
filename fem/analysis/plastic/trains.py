"""The positions in which a moving load's train of axles is tried."""

import numpy as np

from fem.arrays import Array
from fem.errors import InputError
from fem.meshing.beam_stations import MemberBeams
from fem.model.loads import MovingLoad, PointLoad
from fem.model.paths import Leg, axle_loads, legs_of
from fem.model.span import Span

_MOST_VALUES = 50_000_000  # sections times positions of a train


class Train:
    """A state is one position of the train, at one end of its range. `places` and `forces` are (state, axle)."""

    def __init__(self, spans: list[Span], members: MemberBeams, first: int, load: MovingLoad) -> None:
        self._spans = spans
        self._load = load
        self._legs = legs_of(spans, first, load)
        nodes, self.sections = _path(spans, members, self._legs)
        places, on_path = _positions(nodes, load)
        if not len(places):
            raise InputError(f"the train on member '{spans[first].name}' is longer than its path. Let it roll off.")
        if len(places) * 2 * len(members.block) > _MOST_VALUES:
            raise InputError(
                "the train has too many positions on too large a structure. Shorten its path, or join axles."
            )
        self.places, self.forces = _states(places, on_path, load)
        self._in_nodes = np.interp(self.places, nodes, np.arange(len(nodes)))  # 2.5 is between nodes 2 and 3
        self.under = self.sections[np.rint(self._in_nodes).astype(int)]  # the section nearest to each axle

    def nodal_forces(self) -> Array:
        """(node of the path, state). An axle between two nodes is shared by the lever rule."""
        before = np.minimum(self._in_nodes.astype(int), len(self.sections) - 2)
        after = before + 1
        state = np.arange(len(self.places))[:, None]
        nodal = np.zeros((len(self.sections), len(self.places)))
        np.add.at(nodal, (before, state), (after - self._in_nodes) * self.forces)
        np.add.at(nodal, (after, state), (self._in_nodes - before) * self.forces)
        return nodal

    def point_loads(self, state: int) -> list[tuple[int, PointLoad]]:
        """The axles, each with its member."""
        return axle_loads(self._spans, self._legs, self._load, self.places[state].tolist(), self.forces[state].tolist())


def _path(spans: list[Span], members: MemberBeams, legs: list[Leg]) -> tuple[Array, Array]:
    """The places of the nodes along a path, and a section at each."""
    all_places = []
    all_sections = []
    for leg in legs:
        x = members.divisions[leg.member]
        first = 2 * members.starts[leg.member]
        sections = np.r_[first, first + 1 + 2 * np.arange(len(x) - 1)]
        if leg.backwards:
            x = spans[leg.member].length - x[::-1]
            sections = sections[::-1]
        new = slice(1 if leg.start else 0, None)  # the leg before has the node that they share
        all_places.append(leg.start + x[new])
        all_sections.append(sections[new])
    return np.concatenate(all_places), np.concatenate(all_sections)


def _positions(nodes: Array, load: MovingLoad) -> tuple[Array, Array]:
    """(position, axle): the places along the path, and whether they are on it.

    Each axle in turn stands on each node, for both directions of travel; and just off each end, if it may.
    """
    length = nodes[-1]
    hair = 1e-9 * length
    stops = np.r_[nodes, -10 * hair, length + 10 * hair] if load.roll_off else nodes
    behind_first = np.r_[0, np.cumsum(load.spacing)]
    directions = (1, -1) if load.spacing else (1,)
    by_direction = []
    for direction in directions:
        offsets = direction * behind_first
        of_first_axle = np.unique(np.round((stops[:, None] - offsets) / hair)) * hair
        by_direction.append(of_first_axle[:, None] + offsets)
    places = np.concatenate(by_direction)
    on_path = (places >= -2 * hair) & (places <= length + 2 * hair)
    allowed = on_path.any(axis=1) if load.roll_off else on_path.all(axis=1)
    return places[allowed], on_path[allowed]


def _states(places: Array, on_path: Array, load: MovingLoad) -> tuple[Array, Array]:
    """The places and forces of every position, at each end of the load's range."""
    all_places = []
    all_forces = []
    for scale in dict.fromkeys(load.range or (0.0, 1.0)):
        distinct = slice(None if scale else 1)  # without weight, all positions are the same
        all_places.append(places[distinct])
        all_forces.append(scale * on_path[distinct] * np.array(load.fz))
    return np.concatenate(all_places), np.concatenate(all_forces)
