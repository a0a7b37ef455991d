"""A warning as data: what it is about, where, and in which load combinations.

To users it is a plain text. The layers above act on its kind, and never on its words.
"""

from collections.abc import Iterable
from enum import Enum, auto
from typing import Self


class Kind(Enum):
    INPUT = auto()  # it is not used, or is probably not what was meant
    RIGID_SECTIONS = auto()  # beam theory keeps the section's shape, and shells would settle the doubt
    HANGS = auto()  # only its load keeps the structure stable
    STRAIGHT_BARS = auto()
    MESH = auto()  # it is too coarse, or its elements are poor
    OTHER = auto()


class Caveat(str):
    kind: Kind
    place: str  # the member, where the warning is of one
    combinations: tuple[str, ...]  # empty where it holds for the whole run

    def __new__(cls, text: str, kind: Kind = Kind.OTHER, place: str = "", combinations: tuple[str, ...] = ()) -> Self:
        caveat = super().__new__(cls, text)
        caveat.kind = kind
        caveat.place = place
        caveat.combinations = combinations
        return caveat


def caveats(kind: Kind, texts: Iterable[str], place: str = "") -> list[str]:
    return [Caveat(text, kind, place) for text in texts]


def as_caveat(text: str) -> Caveat:
    """A plain text is of no particular kind."""
    return text if isinstance(text, Caveat) else Caveat(text)


def of_kind(kind: Kind, texts: Iterable[str]) -> list[str]:
    return [text for text in texts if as_caveat(text).kind is kind]
