"""Loads in member axes or on plan, and supports in global axes, restated as the analyses take them.

Those take loads in global axes and per length of the member, and supports in member axes.
"""

import math
from typing import NamedTuple

import numpy as np

from fem.arrays import Array
from fem.errors import InputError
from fem.model.loads import LineLoad, Load, PointLoad, SelfWeight
from fem.model.supports import DOFS, Support

_MOVES = DOFS[:3]
_TURNS = DOFS[3:6]
_PARALLEL = 1 - 1e-12  # the square of a cosine


class Askew(NamedTuple):
    """A direction that is held, and is none of the member's axes."""

    turns: bool  # whether the rotation about it is meant
    direction: tuple[float, ...]  # in member axes
    stiffness: float


class TurnedSupport(Support):
    """A support that was given in global axes."""

    in_member_axes: dict[str, float]
    askew: tuple[Askew, ...]

    def stiffnesses(self) -> dict[str, float]:
        return self.in_member_axes


def askew_holds(support: Support) -> tuple[Askew, ...]:
    return support.askew if isinstance(support, TurnedSupport) else ()


def in_member_axes(support: Support, axes: Array) -> Support:
    if support.axes == "member" or isinstance(support, TurnedSupport):  # it is restated already
        return support
    held = {dof: stiffness for dof, stiffness in support.stiffnesses().items() if dof == "warp"}
    askew = []
    for names in (_MOVES, _TURNS):
        global_axes = dict(zip(names, axes.T, strict=True))  # in member axes
        rigid = _of_type(support, names, axes) + [global_axes[dof] for dof in support.fix if dof in names]
        springs = [([global_axes[dof]], k) for dof, k in support.springs.items() if k and dof in names]
        for directions, stiffness in ((rigid, math.inf), *springs):
            along_axes, others = _split(directions)
            held = {names[axis]: stiffness for axis in along_axes} | held
            askew += [Askew(names is _TURNS, tuple(direction.tolist()), stiffness) for direction in others]
    return TurnedSupport.model_construct(**dict(support), in_member_axes=held, askew=tuple(askew))


def _of_type(support: Support, names: tuple[str, ...], axes: Array) -> list[Array]:
    """Every type holds the member's own twist. A global fork slides on a level bearing."""
    own_axes = list(np.eye(3))
    if support.type is None:
        return []
    if names is _TURNS:
        return own_axes if support.type == "fixed" else own_axes[:1]
    if support.type != "fork":
        return own_axes
    vertical = axes[:, 2]
    across = np.cross(vertical, own_axes[0])
    if across @ across < 1e-8:
        raise InputError("a fork in global axes slides on a level bearing, which an upright member lacks. Use `fix`.")
    return [vertical, across]


def _split(directions: list[Array]) -> tuple[list[int], Array]:
    """The member's axes that lie in the span of these directions, and unit vectors for the rest of it."""
    if not directions:
        return [], np.zeros((0, 3))
    projector = np.linalg.pinv(directions, 1e-9) @ np.array(directions)
    is_held = projector.diagonal() > _PARALLEL
    values, vectors = np.linalg.eigh(projector - np.diag(is_held))
    return np.flatnonzero(is_held).tolist(), vectors.T[values > 0.5]


def in_global_axes(load: Load, axes: Array) -> Load:
    """And per length of the member."""
    if isinstance(load, LineLoad) and load.projected:
        shares = np.sqrt((1 - axes[0] ** 2).clip(0))  # of the length, seen along each global axis
        return transformed(load, np.diag(shares)).model_copy(update={"projected": False})
    if isinstance(load, PointLoad | LineLoad) and load.axes == "member":
        return transformed(load, axes.T).model_copy(update={"axes": "global"})
    return load


def transformed(load: Load, matrix: Array) -> Load:
    """With each of its vectors multiplied by the matrix."""
    changes = {}
    if isinstance(load, SelfWeight):
        changes["gravity"] = tuple((matrix @ load.gravity).tolist())
    if isinstance(load, PointLoad | LineLoad):
        for first in range(0, len(load.MAGNITUDES), 3):
            names = load.MAGNITUDES[first : first + 3]
            values = (matrix @ np.array([getattr(load, name) for name in names])).tolist()
            changes |= {name: tuple(v) if isinstance(v, list) else v for name, v in zip(names, values, strict=True)}
    return load.model_copy(update=changes)
