"""Finding a section: by the `shape` of its table, or by its name in the catalogue."""

from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, InstanceOf, SerializeAsAny

from fem.errors import InputError, unknown
from fem.model.base import build, by_tag
from fem.model.compact_sections import CircularTube, GeneralSection, Rectangle, RectangularTube
from fem.model.i_section import ISection
from fem.model.open_sections import Angle, Channel, LippedC, LippedZ, Polyline, Tee, ZSection
from fem.model.section import Section, profile_of
from fem.sections.catalogue import catalogue, listed_name

SHAPES = by_tag(
    "shape",
    *(ISection, Rectangle, GeneralSection, Channel, Tee, Angle, ZSection),
    *(LippedC, LippedZ, RectangularTube, CircularTube, Polyline),
)


@cache
def _rolled(name: str) -> Section:
    return ISection(**catalogue()[name])


def is_catalogued(section: ISection) -> bool:
    """Whether the dimensions are those of a rolled section of the catalogue."""
    alike = (name for name, row in catalogue().items() if float(row["h"]) == section.h)
    return any(np.array_equal(profile_of(_rolled(name)).dimensions, profile_of(section).dimensions) for name in alike)


def find_section(name: str, own: dict[str, Section] | None = None) -> Section:
    """A model's own section of that name, or else the catalogue's."""
    own = own or {}
    if name in own:
        return own[name]
    alike = [key for key in own if key.strip().lower() == name.strip().lower()]
    if len(alike) == 1:
        return own[alike[0]]
    if key := listed_name(name):
        return _rolled(key)
    raise InputError(unknown("section", name, [*own, *catalogue()]))


def section(name: str) -> Section:
    """A rolled section from the catalogue: 'IPE 300', 'ipe300', 'HEB 300' or 'HE 300 B'."""
    return find_section(str(name))


def _defined(value: Any) -> Any:
    return find_section(value) if isinstance(value, str) else build("shape", SHAPES, value)


def _defined_or_named(value: Any) -> Any:
    return value if isinstance(value, str) else _defined(value)


AnySection = Annotated[SerializeAsAny[InstanceOf[Section]], BeforeValidator(_defined)]
SectionOrName = Annotated[SerializeAsAny[InstanceOf[Section]] | str, BeforeValidator(_defined_or_named)]
