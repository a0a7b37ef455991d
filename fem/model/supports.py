"""What holds a member: supports at points, and restraints along it."""

from collections.abc import Mapping
from math import inf
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from fem.errors import InputError, choose, shown
from fem.model.base import Frozen, as_list, one_of
from fem.model.units import NOT_NEGATIVE, Force, Position, Stress, to_number

DOFS = ("ux", "uy", "uz", "rx", "ry", "rz", "warp")
LEVELS = ("shear_centre", "centroid", "middle", "top", "bottom", "top_flange", "bottom_flange")
_TYPES = {"fork": ("uy", "uz", "rx"), "pinned": ("ux", "uy", "uz", "rx"), "fixed": DOFS}
_SPRING_UNITS = dict(zip(DOFS, ["N/mm"] * 3 + ["N*mm"] * 3 + ["N*mm**3"], strict=True))


def _level(value: Any) -> str | float:
    if isinstance(value, str) and value.strip()[:1].isalpha():
        return choose("level", value, LEVELS)
    return to_number(value, "mm")


def spring_table(value: Any) -> dict[str, float]:
    if not isinstance(value, Mapping):
        raise InputError(f"{shown(value)} does not fit. Give a table, like {{uy = 500}}.")
    springs = {}
    for key, stiffness in value.items():
        dof = choose("direction", key, DOFS)
        springs[dof] = to_number(stiffness, _SPRING_UNITS[dof])
        if springs[dof] < 0:
            raise InputError(f"{shown(stiffness)} is impossible. Give a stiffness of zero or more.", (dof,))
    return springs


Level = Annotated[str | float, BeforeValidator(_level)]
Axes = Annotated[str, one_of("axes", "member", "global")]
Dofs = Annotated[tuple[Annotated[str, one_of("direction", *DOFS)], ...], BeforeValidator(as_list)]


class Holding(Frozen):
    """The directions that something holds, rigidly or by springs."""

    type: Annotated[str, one_of("support type", *_TYPES)] | None = None
    fix: Dofs = ()
    springs: Annotated[dict[str, float], BeforeValidator(spring_table)] = {}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.type or self.fix or self.springs):
            raise InputError("this support holds nothing. Give it a type, fix or springs.")
        if both := sorted(self.springs.keys() & {*self.fix, *_TYPES.get(self.type or "", ())}):
            raise InputError(f"{both[0]} is both fixed and on a spring. List what is rigid in `fix`, with no type.")
        return self

    def stiffnesses(self) -> dict[str, float]:
        """By direction; infinite where it is rigid."""
        rigid = dict.fromkeys((*_TYPES.get(self.type or "", ()), *self.fix), inf)
        return rigid | {dof: stiffness for dof, stiffness in self.springs.items() if stiffness}


class Support(Holding):
    """Without a level, ux is held at the centroid and the rest at the shear centre."""

    x: Position
    level: Level | None = None
    axes: Axes = "member"

    def level_of(self, dof: str) -> str | float:
        return self.level if self.level is not None else "centroid" if dof == "ux" else "shear_centre"

    def holds_its_level(self, dof: str) -> bool:
        """Whether it holds only the plate at its level in this direction. What a `type` holds is the whole section."""
        if self.level is None or dof in ("ry", "rz", "warp"):
            return False
        if dof == "ux":
            return self.type != "fixed"
        return dof not in _TYPES.get(self.type or "", ())


class Restraint(Frozen):
    """Continuous springs: against twist (N·mm/mm), sway (N/mm²) and shear of a panel in plan (N)."""

    x: tuple[Position, Position] = (0.0, "100%")
    k_twist: Annotated[Force, NOT_NEGATIVE] = 0.0
    k_lateral: Annotated[Stress, NOT_NEGATIVE] = 0.0
    k_shear: Annotated[Force, NOT_NEGATIVE] = 0.0
    level: Level = "shear_centre"
