"""Makes beam elements of the lines of a user's own geometry."""

from typing import NamedTuple

import numpy as np

from fem.arrays import Array, components
from fem.elements.beam import Beams
from fem.elements.line import Lines, Profiles
from fem.mesh.builder import Builder
from fem.meshing.beam_block import IN_LINE, element_axes, make_beams
from fem.model.geometry import Beams as BeamEntry
from fem.model.geometry import Geometry
from fem.model.model import Model
from fem.model.section import profile_of
from fem.model.segments import section_origin
from fem.model.shapes import find_section
from fem.sections.profile import Placed

_SMOOTH = np.cos(np.radians(15))
_DEFAULT_UP = (np.nan, np.nan, np.nan)  # leaves the choice to `element_axes`


class _Ends(NamedTuple):
    """Ends of elements."""

    number: Array  # counted through all elements
    element: Array
    which: Array  # 0 for the element's start, 1 for its end
    node: Array


def add_file_beams(builder: Builder, model: Model, geometry: Geometry, nodes: Array, entry_of: Array) -> Beams:
    """`entry_of` says which of geometry.beams each element belongs to."""
    profiles = []
    for index, entry in enumerate(geometry.beams):
        elements = np.flatnonzero(entry_of == index)
        placed = _section_at_ends(model, entry, len(elements))
        if len(elements):
            profiles.append(Profiles(elements, placed))
    materials = [entry.material or model.material for entry in geometry.beams]
    young = np.array([material.young for material in materials])[entry_of]
    shear_modulus = np.array([material.shear for material in materials])[entry_of]
    up = np.array([entry.up or _DEFAULT_UP for entry in geometry.beams])[entry_of]
    axes = element_axes(builder.points[nodes], up)
    labels = _warping_labels(nodes, axes)
    return builder.add(make_beams(builder.points, nodes, axes, young, shear_modulus, profiles, warping_labels=labels))


def _section_at_ends(model: Model, entry: BeamEntry, elements: int) -> Placed:
    """The entry's one section, repeated for (element, end)."""
    section = find_section(entry.section, model.sections) if isinstance(entry.section, str) else entry.section
    profile = profile_of(section)
    dimensions = np.tile(profile.dimensions[:, None, None], (1, elements, 2))
    origin = np.add(section_origin(profile, entry.align), entry.offset)
    return Placed(profile.resized(dimensions), np.broadcast_to(origin, (elements, 2, 2)))


def _pairs_of_ends(nodes: Array) -> tuple[_Ends, _Ends]:
    """All pairs of element ends at one node, in both orders, and each end with itself."""
    from scipy.sparse import csr_array

    node_of_end = nodes.ravel()
    incidence = csr_array((np.ones(nodes.size), (np.arange(nodes.size), node_of_end)))

    def ends(numbers: Array) -> _Ends:
        return _Ends(numbers, element=numbers // 2, which=numbers % 2, node=node_of_end[numbers])

    first, second = (incidence @ incidence.T).nonzero()
    return ends(first), ends(second)


def _axis_cosines(axes: Array, first: _Ends, second: _Ends) -> Array:
    """(pair, xyz): between the like axes of two elements."""
    cosines: Array = (axes[first.element] * axes[second.element]).sum(2)
    return cosines


def _warping_labels(nodes: Array, axes: Array) -> Array:
    """(element, end): ends with one label share their warping. It runs on along a smooth line, but not at corners."""
    first, second = _pairs_of_ends(nodes)
    ends_at_node = np.bincount(nodes.ravel())[first.node]
    least_cosine = np.where(ends_at_node == 2, _SMOOTH, IN_LINE)  # at a branch, only a straight line runs on
    runs_on = np.abs(_axis_cosines(axes, first, second)).min(1) > least_cosine
    joined = np.column_stack([first.number[runs_on], second.number[runs_on]])
    labels = components(joined, nodes.size)
    return labels.reshape(-1, 2).astype(int)


def widths(block: Lines) -> Array:
    """That of the rectangle with the same smaller radius of gyration."""
    section = block.constants
    return np.sqrt(12 * np.minimum(section.Iy, section.Iz) / section.A)[:, 0]


def turned_sections(points: Array, block: Beams, entry_of: Array) -> list[str]:
    """Warns where lines that run head to head turn an unsymmetric section round."""
    first, second = _pairs_of_ends(block.nodes)
    cosines = _axis_cosines(block.axes, first, second)
    along = cosines[:, 0]
    across = cosines[:, 1:]  # of y and of z
    head_to_head = (first.which == second.which) & (along < -_SMOOTH)
    of_one_entry = entry_of[first.element] == entry_of[second.element]
    faces_other_way = ((across < 0) & _is_unsymmetric(block)[first.element]).any(1)
    turned = np.flatnonzero(head_to_head & of_one_entry & faces_other_way)
    if not len(turned):
        return []
    pair = turned[0]
    return [
        f"geometry.beams[{entry_of[first.element[pair]]}]: its lines run in opposite directions at "
        f"{points[first.node[pair]].round(4).tolist()}, so the section faces the other way beyond. "
        "Draw the lines in one direction."
    ]


def _is_unsymmetric(block: Beams) -> Array:
    """(element, yz): whether the section changes if that axis is reversed."""
    section = block.constants
    polar = section.Iy + section.Iz
    radius_of_gyration = np.sqrt(polar / section.A)
    off_line_in_y = np.abs(section.yc) + np.abs(section.ys)
    off_line_in_z = np.abs(section.zc) + np.abs(section.zs)
    skew = np.abs(section.Iyz / polar)
    asymmetry = [off_line / radius_of_gyration + skew for off_line in (off_line_in_y, off_line_in_z)]
    return np.stack(asymmetry, axis=-1)[:, 0] > 1e-6  # the section is the same all along an element
