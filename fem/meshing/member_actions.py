"""The members' supports and loads, written once for every way of meshing a member."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from fem.arrays import Array
from fem.elements.contract import DOF_NAMES, ROTATIONS
from fem.mesh.builder import Builder
from fem.mesh.loads import CONSTANT, SCALED, LoadCollector
from fem.mesh.stations import UNIT_ACTIONS, Stations, action, unit_actions
from fem.model.directions import askew_holds
from fem.model.loads import LineLoad, Load, PointLoad, SelfWeight
from fem.model.span import Span, carried
from fem.model.supports import Support

# Parts of a vector in member axes.
ALONG = np.array([1.0, 0.0, 0.0])
ACROSS = np.array([0.0, 1.0, 1.0])
# Parts of a point load, each of which has its own place.
_AXIAL = action(ALONG)
_TRANSVERSE = action(ACROSS, ALONG)
_BENDING = action(moment=ACROSS)
_MOSTLY = np.sqrt(0.5)  # as the cosine between a direction and the member


ASKEW_FORCE = "askew force"
ASKEW_MOMENT = "askew moment"


class Place(NamedTuple):
    """A point of a member's section, at one position or at each of several."""

    member: int
    x: float | Array
    level: str | float | None  # None is the fibre that the section as a whole turns about
    side: float = 0.0
    whole: bool = False  # whether an action there bears on the whole section, even at a flange's level
    beyond_release: bool = False  # whether the joint is meant, and not the member's released end


class Action(NamedTuple):
    place: Place
    components: Array  # (position, 7), in member axes


class Hold(NamedTuple):
    """One direction of a support."""

    place: Place
    direction: str  # one of DOF_NAMES, ASKEW_FORCE or ASKEW_MOMENT
    stiffness: float
    action: Array  # of unit size, in member axes


class Bearing(NamedTuple):
    """The positions over which a point load is spread, and each one's share."""

    x: float | Array
    shares: Array


class MeshedMembers(Protocol):
    @property
    def spans(self) -> list[Span]: ...

    def nearest_x(self, member: int, x: float) -> float:
        """The nearest position that has stations."""

    def stations(self, places: list[Place]) -> Stations:
        """One for each position of each place."""

    def bearing(self, member: int, load: PointLoad) -> Bearing: ...

    def distribute(self, loads: LoadCollector, member: int, load: LineLoad | SelfWeight) -> list[Action]:
        """Puts the load on the elements, or returns the actions that stand for it."""

    def hold_section(self, holds: list[Hold], support: int) -> list[Hold]:
        """Does what stations cannot of all that holds one section, and returns what is left for them."""


def scaled_or_constant(load: Load) -> int:
    return CONSTANT if load.constant else SCALED


def add_supports(builder: Builder, members: MeshedMembers) -> None:
    holds: list[Hold] = []
    supports: list[int] = []
    for member, span in enumerate(members.spans):
        by_section: dict[float, list[Support]] = {}
        for given in span.supports:
            by_section.setdefault(members.nearest_x(member, span.at(given.x)), []).append(given)
        for together in by_section.values():
            x = span.at(together[0].x)
            support = builder.add_support(f"{span.name} at {span.label(x)}", span.points(x))
            left = members.hold_section([hold for given in together for hold in _holds(member, span, given)], support)
            holds += left
            supports += [support] * len(left)
    if not holds:
        return
    places, _, stiffnesses, in_member_axes = zip(*holds, strict=True)
    axes = np.array([members.spans[place.member].axes for place in places])
    actions = np.array(in_member_axes)[:, None] @ unit_actions(axes)  # (hold, 1, 7)
    stations = members.stations(list(places))
    builder.constraints.hold(stations, actions, np.array(stiffnesses)[:, None], np.array(supports)[:, None])


def _holds(member: int, span: Span, support: Support) -> list[Hold]:
    x = span.at(support.x)
    released = span.releases_at(x)
    holds = []
    for direction, stiffness in support.stiffnesses().items():
        if direction in released:
            place = Place(member, x, None, beyond_release=True)
        else:
            place = Place(member, x, support.level_of(direction), whole=not support.holds_its_level(direction))
        holds.append(Hold(place, direction, stiffness, UNIT_ACTIONS[DOF_NAMES.index(direction)]))
    for turns, vector, stiffness in askew_holds(support):
        whole = support.type is not None or support.level is None
        if not turns:
            level = support.level_of("ux" if abs(vector[0]) > _MOSTLY else "uz")
            holds.append(Hold(Place(member, x, level, whole=whole), ASKEW_FORCE, stiffness, action(np.array(vector))))
            continue
        is_released = not released.keys().isdisjoint(ROTATIONS)
        place = Place(member, x, None, whole=True, beyond_release=is_released)
        holds.append(Hold(place, ASKEW_MOMENT, stiffness, action(moment=np.array(vector))))
    return holds


def add_loads(builder: Builder, members: MeshedMembers, set_of: Callable[[Load], int] = scaled_or_constant) -> None:
    by_set: dict[int, list[Action]] = {}
    for member, span in enumerate(members.spans):
        for load in span.member.loads:
            if isinstance(load, LineLoad | SelfWeight):
                actions = members.distribute(builder.loads[set_of(load)], member, load)
            elif isinstance(load, PointLoad):
                actions = _point_load(members, member, load)
            else:
                actions = _end_moments(member, span, load)
            by_set.setdefault(set_of(load), []).extend(each for each in actions if each.components.any())
    for index, actions in by_set.items():
        if actions:
            in_global = [components @ unit_actions(members.spans[place.member].axes) for place, components in actions]
            builder.loads[index].add(members.stations([place for place, _ in actions]), np.concatenate(in_global))


def _point_load(members: MeshedMembers, member: int, load: PointLoad) -> list[Action]:
    ((x, force, moment),) = members.spans[member].point_actions(load)
    axial_level, transverse_level = load.levels()
    bearing = members.bearing(member, load)
    off_centre = x - float((bearing.shares * bearing.x).sum())
    given = action(force, carried(force, moment, off_centre))[None]
    return [
        Action(Place(member, x, axial_level, load.side), given * _AXIAL),
        Action(Place(member, bearing.x, transverse_level, load.side), given * _TRANSVERSE * bearing.shares[:, None]),
        Action(Place(member, x, None, whole=True), given * _BENDING),
    ]


def _end_moments(member: int, span: Span, load: Load) -> list[Action]:
    ends = span.point_actions(load)
    return [Action(Place(member, x, None, whole=True), action(moment=moment)[None]) for x, _, moment in ends]
