"""Finds the joints of a frame: where members end, and where others pass through those places."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fem.arrays import Array, components, unit
from fem.errors import InputError
from fem.model.member import Joint as GivenJoint
from fem.model.remarks import at_most_a_few
from fem.model.span import Span

_MEETING = 1e-4  # ends within this share of the median length meet
_NEAR_MISS = 50  # times that
_MISSES_NAMED = 5
START = 0
END = 1


class MemberEnd(NamedTuple):
    """A member at a joint. One that runs through the joint counts too."""

    member: int
    x: float
    which: int | None  # START or END, or None where the member runs through
    releases: frozenset[str] = frozenset()

    @property
    def runs_through(self) -> bool:
        return self.which is None


@dataclass(eq=False)
class Joint:
    point: Array
    ends: list[MemberEnd] = field(default_factory=list)
    warping: str | float | None = None
    stiffeners: str | None = None
    bar_ends: list[MemberEnd] = field(default_factory=list)  # of truss members, which are counted apart
    shell_ends: int = 0  # how many of the members there are shells
    within_member: bool = False  # whether it only joins two pieces of one member

    @property
    def name(self) -> str:
        x, y, z = self.point.round(6) + 0.0  # which turns -0.0 into 0.0
        return f"({x:.6g}, {y:.6g}, {z:.6g})"


def find_joints(spans: list[Span], given: tuple[GivenJoint, ...]) -> tuple[list[Joint], list[str]]:
    """Every member end and given joint, merged where they coincide, and warnings about near misses."""
    lines = np.array([span.member.joints() for span in spans])  # (member, end, xyz)
    lengths = np.linalg.norm(lines[:, END] - lines[:, START], axis=1)
    tolerance = min(_MEETING * float(np.median(lengths)), lengths.min() / 4)
    points = np.concatenate([lines.reshape(-1, 3), np.reshape([joint.at for joint in given], (-1, 3))])
    places, place_of_point = _merged(points, tolerance)
    at_ends = place_of_point[: 2 * len(spans)].reshape(-1, 2).tolist()
    joints = [Joint(place) for place in places]

    from scipy.spatial import KDTree

    warnings = []
    offsets = np.linalg.norm([(span.member.offset_start, span.member.offset_end) for span in spans], axis=2).max(1)
    nearby = KDTree(places).query_ball_point(lines.mean(1), lengths / 2 + offsets + _NEAR_MISS * tolerance)
    for member, (span, line, own, near) in enumerate(zip(spans, lines, at_ends, nearby, strict=True)):
        joints[own[START]].ends.append(MemberEnd(member, 0.0, START, frozenset(span.member.release_start)))
        joints[own[END]].ends.append(MemberEnd(member, span.length, END, frozenset(span.member.release_end)))
        if not (others := [index for index in near if index not in own]):
            continue
        gaps = real_gaps = _distances(places[others], *line).tolist()
        if offsets[member]:
            real_gaps = _distances(places[others], *np.array(span.member.ends())).tolist()
        along = np.clip((places[others] - span.start) @ span.axes[0], 0.0, span.length)
        if span.arc:
            along = span.arc.nearest(places[others])
            gaps = real_gaps = np.linalg.norm(span.points(along) - places[others], axis=1).tolist()
        elif span.is_bar:  # no arm reaches a bar between its ends
            gaps = real_gaps
        for index, x, gap, real_gap in zip(others, along.tolist(), gaps, real_gaps, strict=True):
            if gap <= tolerance:
                joints[index].ends.append(MemberEnd(member, x, None))
            elif gap <= _NEAR_MISS * tolerance:
                warnings.append(
                    f"The end at {places[index].tolist()} misses member '{span.name}' by {gap:.3g} mm, "
                    "so they are not joined. Move it if they should be."
                )
            elif real_gap <= tolerance:
                warnings.append(
                    f"The end at {places[index].tolist()} lies on member '{span.name}' as its offsets move it, and is "
                    "not joined to it. Members join on the line between `start` and `end`: put the end there, with an "
                    "offset of its own."
                )
    for number, (declared, place) in enumerate(zip(given, place_of_point[2 * len(spans) :], strict=True)):
        _apply(declared, joints[place], number)
    if (unnamed := len(warnings) - _MISSES_NAMED) > 0:
        warnings[_MISSES_NAMED:] = [f"{unnamed} more ends miss a member narrowly, and are not joined to it."]
    return joints, warnings + at_most_a_few([text for joint in joints for text in _side_by_side(spans, lines, joint)])


def _side_by_side(spans: list[Span], lines: Array, joint: Joint) -> list[str]:
    """Two members between the same joints, such as a girder and an offset tie, are both joined by what lands on one."""
    for first, second in combinations((end.member for end in joint.ends if end.runs_through), 2):
        along, other = unit(np.diff(lines[[first, second]], axis=1)[:, 0])
        if abs(along @ other) > 1 - 1e-9:
            return [
                f"Members '{spans[first].name}' and '{spans[second].name}' both run through the joint at "
                f"{joint.point.tolist()}, before their offsets, so it joins them rigidly. To keep one apart, give it "
                "its own `start` and `end`, and short members to reach them."
            ]
    return []


def _merged(points: Array, tolerance: float) -> tuple[Array, Array]:
    """The distinct places, and which of them each point is."""
    from scipy.spatial import KDTree

    pairs = KDTree(points).query_pairs(tolerance, output_type="ndarray")
    labels = components(pairs, len(points))
    _, first = np.unique(labels, return_index=True)
    return points[first], labels


def _distances(points: Array, start: Array, end: Array) -> Array:
    """From the straight line between `start` and `end`."""
    run = end - start
    share = np.clip((points - start) @ run / (run @ run), 0, 1)
    return np.linalg.norm(start + share[:, None] * run - points, axis=1)


def _apply(given: GivenJoint, joint: Joint, number: int) -> None:
    if not joint.ends:
        raise InputError(
            f"no member passes through {list(given.at)}. Move the joint onto one.", ("joints", number, "at")
        )
    for key in ("warping", "stiffeners"):
        if (value := getattr(given, key)) is None:
            continue
        if getattr(joint, key) not in (None, value):
            raise InputError(f"an earlier joint at {list(given.at)} has other {key}. Remove one.", ("joints", number))
        setattr(joint, key, value)
