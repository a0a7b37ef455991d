"""Openings in a web: the stretch round each, which gmsh meshes freely."""

import math
from typing import NamedTuple

import numpy as np

from fem.arrays import Array
from fem.errors import InputError
from fem.meshing import gmsh_session
from fem.meshing.gmsh_session import POINTS, SURFACES, Gmsh
from fem.meshing.outline import WEB_ENDS, WITH_WEB, Outline
from fem.model.member import Opening
from fem.model.span import Span

_SIZE_AT_RIM = 0.75  # of elements round an opening, over that of the web's others
_CORNERS = ((-1, -1), (1, -1), (1, 1), (-1, 1))
_QUARTER_POINTS = ((1, 0), (0, 1), (-1, 0), (0, -1))


class Patch(NamedTuple):
    """An opening, and the stretch of web round it that is meshed freely."""

    opening: Opening
    x: float
    start: float
    end: float


def find_patches(span: Span, outline: Outline, marks: list[float]) -> list[Patch]:
    """In order along the member."""
    openings = sorted(span.member.openings, key=lambda opening: span.at(opening.x))
    if openings and outline.profile.shape not in WITH_WEB:
        raise InputError(f"a {outline.profile.shape} section has no web for openings. Remove them.")
    bare = [_bare_opening(span, opening) for opening in openings]
    patches = []
    for i, patch in enumerate(bare):
        previous = bare[i - 1] if i > 0 else None
        following = bare[i + 1] if i + 1 < len(bare) else None
        _check_opening(patch, previous, outline, marks, clearance=2 * span.hair)
        patches.append(_widened(patch, previous, following, marks))
        for stiffener in span.member.longitudinal_stiffeners:
            start, end = span.between(stiffener.x)
            if start < patch.x < end:
                raise InputError(
                    f"a longitudinal stiffener of member '{span.name}' runs past the opening at x = "
                    f"{span.label(patch.x)}. End it before."
                )
    return patches


def _bare_opening(span: Span, opening: Opening) -> Patch:
    """A patch no longer than the opening."""
    x = span.at(opening.x)
    length, _ = opening.size()
    return Patch(opening, x, start=x - length / 2, end=x + length / 2)


def _check_opening(bare: Patch, previous: Patch | None, outline: Outline, marks: list[float], clearance: float) -> None:
    name = f"the opening at x = {bare.x:g}"
    _, height = bare.opening.size()
    walls = outline.walls(np.array([bare.start, bare.end]))
    clear_depth = np.ptp(walls.z[:, WEB_ENDS], axis=1).min() - walls.t.max()
    if abs(bare.opening.z) + height / 2 >= clear_depth / 2:
        raise InputError(f"{name} does not fit in the web. Make it smaller.")
    if previous is not None and bare.start < previous.end + 2 * clearance:
        raise InputError(f"{name} overlaps the one before it. Move one.")
    if not marks[0] < bare.x < marks[-1]:
        raise InputError(f"{name} lies in the plates of a joint. Move it.")
    for x in marks:
        if bare.start - clearance < x < bare.end + clearance:
            raise InputError(
                f"{name} reaches x = {x:g}, where the web is needed for an end, station, support, load or "
                "stiffener. Move one of them."
            )


def _widened(bare: Patch, previous: Patch | None, following: Patch | None, marks: list[float]) -> Patch:
    """By a margin of half the opening's height. A patch may reach the next mark, or half way to the next opening."""
    start = max(x for x in marks if x < bare.start)
    end = min(x for x in marks if x > bare.end)
    if previous is not None:
        start = max(start, (previous.end + bare.start) / 2)
    if following is not None:
        end = min(end, (bare.end + following.start) / 2)
    # Where less than another margin would be left over, the patch takes that too.
    _, height = bare.opening.size()
    margin = height / 2
    if bare.start - start >= 2 * margin:
        start = bare.start - margin
    if end - bare.end >= 2 * margin:
        end = bare.end + margin
    return bare._replace(start=start, end=end)


class FreeMesh(NamedTuple):
    """Its nodes are numbered from those of the border, in their order, on through `points`."""

    points: Array
    quads: Array
    triangles: Array


def mesh_patch(patch: Patch, border: Array, outline: Outline, web_elements: int) -> FreeMesh:
    """`border` has the points of the nodes round the patch, in order. They are all that it has there."""
    web = outline.walls(np.array(patch.x))
    centre_z = web.z[WEB_ENDS].mean() + patch.opening.z
    size = np.ptp(web.z[WEB_ENDS]) / web_elements * _SIZE_AT_RIM
    with gmsh_session.session() as gmsh:
        geo = gmsh.model.geo
        corners = [geo.addPoint(x, 0.0, z) for x, _, z in border.tolist()]
        outer = _loop(gmsh, corners, [1] * len(corners))
        surface = geo.addPlaneSurface([outer, _rim(gmsh, patch, centre_z, size)])
        geo.mesh.setRecombine(SURFACES, surface)
        geo.synchronize()
        gmsh.option.setNumber("Mesh.Smoothing", 5)
        gmsh_session.generate(gmsh)
        tags, points = gmsh_session.read_nodes(gmsh)
        on_border = tags.searchsorted([gmsh.model.mesh.getNodes(POINTS, corner)[0][0] for corner in corners])
        kinds = (gmsh_session.QUAD, gmsh_session.TRIANGLE)
        quads, triangles = (gmsh_session.read_cells(gmsh, tags, kind, surface) for kind in kinds)
    others = np.setdiff1d(np.arange(len(points)), on_border)
    number = np.argsort(np.r_[on_border, others])
    points = points[others]
    points[:, 1] = outline.walls(points[:, 0]).y[:, 0]
    return FreeMesh(points, number[quads], number[triangles])


def _loop(gmsh: Gmsh, corners: list[int], elements: list[int]) -> int:
    """Of straight lines, with so many elements on each."""
    lines = []
    for start, end, count in zip(corners, [*corners[1:], corners[0]], elements, strict=True):
        lines.append(gmsh.model.geo.addLine(start, end))
        gmsh.model.geo.mesh.setTransfiniteCurve(lines[-1], count + 1)
    return int(gmsh.model.geo.addCurveLoop(lines))


def _rim(gmsh: Gmsh, patch: Patch, centre_z: float, size: float) -> int:
    geo = gmsh.model.geo
    length, height = patch.opening.size()

    def point(along: float, up: float) -> int:
        return int(geo.addPoint(patch.x + along * length / 2, 0.0, centre_z + up * height / 2))

    if patch.opening.d is None:
        even_counts = [2 * math.ceil(side / size / 2) for side in (length, height)]
        return _loop(gmsh, [point(*corner) for corner in _CORNERS], even_counts * 2)
    centre = point(0, 0)
    rim = [point(*quarter) for quarter in _QUARTER_POINTS]
    arcs = [geo.addCircleArc(rim[i - 1], centre, rim[i]) for i in range(4)]
    for arc in arcs:
        geo.mesh.setTransfiniteCurve(arc, max(4, math.ceil(math.pi * length / 4 / size)) + 1)
    return int(geo.addCurveLoop(arcs))
