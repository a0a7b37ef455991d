"""Loads on a member. Their components are global, unless `axes` says otherwise."""

from functools import partial
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, InstanceOf, SerializeAsAny, model_validator

from fem.errors import InputError
from fem.model.base import Frozen, as_list, build, by_tag
from fem.model.supports import Axes, Level
from fem.model.units import Direction, Force, Length, LineForce, Moment, Number, Position, Size

DEFAULT_BEARING = 100.0  # mm


def both_ends(value: Any) -> Any:
    return value if np.iterable(value) and not isinstance(value, str) else (value, value)


Varying = Annotated[tuple[LineForce, LineForce], BeforeValidator(both_ends)]


class Load(Frozen):
    """`constant` keeps a load out of the load factor. `range` and `group` are for plastic analysis."""

    type: str
    constant: bool = False
    case: str | None = None
    range: tuple[Number, Number] | None = None
    group: str | None = None

    MAGNITUDES: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.range is not None and self.range[0] > self.range[1]:
            raise InputError(f"{list(self.range)} runs backwards. Give [low, high].", ("range",))
        if self.range is not None and self.constant:
            raise InputError("a constant load cannot have a range. Remove one of the two.")
        return self

    def scaled(self, factor: float) -> Self:
        values = {name: getattr(self, name) for name in self.MAGNITUDES}
        return self.model_copy(
            update={k: tuple(factor * x for x in v) if isinstance(v, tuple) else factor * v for k, v in values.items()}
        )


class _Placed(Load):
    """Without a level, transverse forces act at the shear centre and axial forces at the centroid."""

    level: Level | None = None
    side: Length = 0.0  # along the member's y, from the level's point
    axes: Axes = "global"

    def levels(self) -> tuple[str | float, str | float]:
        """Of the axial and of the transverse part."""
        return ("centroid", "shear_centre") if self.level is None else (self.level, self.level)


class Components(Load):
    """A force and a moment."""

    fx: Force = 0.0
    fy: Force = 0.0
    fz: Force = 0.0
    mx: Moment = 0.0
    my: Moment = 0.0
    mz: Moment = 0.0

    MAGNITUDES: ClassVar[tuple[str, ...]] = ("fx", "fy", "fz", "mx", "my", "mz")


class PointLoad(Components, _Placed):
    """On a flange of a shell model, its transverse force is spread over the length `bearing`."""

    type: Literal["point"] = "point"
    x: Position
    bearing: Size | None = None


class LineLoad(_Placed):
    """Force per length of the member; each component is one number or [start, end].

    With `projected`, each is per length of the member's projection across it: qz is on plan, as snow is.
    """

    type: Literal["line"] = "line"
    x: tuple[Position, Position] = (0.0, "100%")
    qx: Varying = (0.0, 0.0)
    qy: Varying = (0.0, 0.0)
    qz: Varying = (0.0, 0.0)
    projected: bool = False

    MAGNITUDES: ClassVar[tuple[str, ...]] = ("qx", "qy", "qz")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.projected and self.axes == "member":
            raise InputError("a projected load is global. Remove `projected` or `axes`.")
        return self


class EndMoments(Load):
    """Moments about the member's y at its two ends, sagging positive."""

    type: Literal["end_moments"] = "end_moments"
    m: Annotated[tuple[Moment, Moment], BeforeValidator(both_ends)]

    MAGNITUDES: ClassVar[tuple[str, ...]] = ("m",)


class SelfWeight(Load):
    """`gravity` is in multiples of g."""

    type: Literal["self_weight"] = "self_weight"
    gravity: Direction = (0.0, 0.0, -1.0)

    MAGNITUDES: ClassVar[tuple[str, ...]] = ("gravity",)


class MovingLoad(Load):
    """Vertical forces, `spacing` apart, that travel both ways along the member and `then` along further ones."""

    type: Literal["moving"] = "moving"
    fz: Annotated[tuple[Force, ...], BeforeValidator(as_list)]
    spacing: Annotated[tuple[Size, ...], BeforeValidator(as_list)] = ()
    then: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    roll_off: bool = True
    level: Level | None = None
    bearing: Size | None = None

    MAGNITUDES: ClassVar[tuple[str, ...]] = ("fz",)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.spacing) != len(self.fz) - 1:
            raise InputError(f"{len(self.fz)} forces need {len(self.fz) - 1} distances between them.", ("spacing",))
        if self.constant or self.group:
            raise InputError("a moving load is neither constant nor in a group. Remove that key.")
        return self


_LOADS = by_tag("type", PointLoad, LineLoad, EndMoments, SelfWeight, MovingLoad)
AnyLoad = Annotated[SerializeAsAny[InstanceOf[Load]], BeforeValidator(partial(build, "type", _LOADS))]
