"""What there is to draw of a result, as plain arrays: the real surface and its displaced shapes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem.analysis.results import BucklingResult, Mode, Result
from fem.analysis.static import StaticResult
from fem.arrays import Array
from fem.elements.contract import ROTATIONS, TRANSLATIONS
from fem.elements.line import Lines, Profiles
from fem.elements.shell import Shells
from fem.elements.strut import Bow
from fem.mesh.mesh import Mesh
from fem.sections.profile import Placed
from fem.sections.walls import FACES
from fem.view.marks import Mark, marks_of

COLOURS = "RdYlBu_r"
_ROUND = np.array([0, 2, 3, 1])  # the corners of a wall's rectangle, in order
_SLICES_OF_BOW = 13
_LARGEST_MOVE = 0.06  # as drawn, over the size of the structure
_LARGEST_TURN = 0.55  # radians, as drawn


class Shape(NamedTuple):
    name: str
    caption: str
    displacement: Array
    scale: float  # makes it visible, and keeps its rotations small


@dataclass(frozen=True)
class Scene:
    title: str
    points: Array
    quads: Array  # a triangle repeats its last point
    shapes: list[Shape]
    marks: list[Mark]
    von_mises: Array | None = None  # by quad


class Surface(NamedTuple):
    points: Array
    quads: Array
    displacements: Array  # (motion, point, xyz)


def scene_of(result: Result) -> Scene | None:
    """None if the result has no displaced shapes."""
    drawn = result._drawn()
    if isinstance(drawn, BucklingResult):
        return _buckling_scene(drawn)
    if isinstance(drawn, StaticResult):
        return _static_scene(drawn)
    return None


def _static_scene(result: StaticResult) -> Scene:
    mesh = result._mesh
    surface = surface_of(mesh, result._motion[None])
    (displacement,) = surface.displacements
    caption = f"Largest displacement {result.max_displacement:.4g} mm"
    scale = _visible_scale(mesh, result._motion, displacement, _extent(surface))
    shapes = [Shape("displacement", caption, displacement, scale)]
    von_mises = None
    if result.stresses is not None:
        of_shells = result.stresses.von_mises
        of_beams = np.full(len(surface.quads) - len(of_shells), np.nan)
        von_mises = np.concatenate([of_shells, of_beams])
    return Scene(result.title, surface.points, surface.quads, shapes, marks_of(mesh, result._model), von_mises)


def _buckling_scene(result: BucklingResult) -> Scene:
    mesh = result._mesh
    named = [(f"mode {i}", f"Mode {i}", mode) for i, mode in enumerate(result.modes, 1)]
    global_is_listed = any(mode is result.global_mode for mode in result.modes)
    if result.global_mode is not None and not global_is_listed:
        named.append(("global mode", "First global mode", result.global_mode))
    modes = [mode for _, _, mode in named]
    surface = surface_of(mesh, np.array([mode._motion for mode in modes]), [mode._bow for mode in modes])
    extent = _extent(surface)
    shapes = []
    for (name, heading, mode), displacement in zip(named, surface.displacements, strict=True):
        # A mode has no size or sign. Its largest displacement is made 1, and its largest component positive.
        size = _largest(displacement)
        sign = np.sign(displacement.flat[np.abs(displacement).argmax()]) or 1.0
        scale = size * _visible_scale(mesh, mode._motion, displacement, extent)
        if mode._bow is not None:
            own = mode._bow.deflection(np.linspace(0, 1, _SLICES_OF_BOW))
            scale = min(scale, size * _LARGEST_TURN / np.abs([own.twist, own.dv, own.dw]).max())
        shapes.append(Shape(name, _caption(heading, mode, result), displacement / (sign * size), scale))
    return Scene(result.title, surface.points, surface.quads, shapes, marks_of(mesh, result._model))


def _extent(surface: Surface) -> float:
    return float(np.linalg.norm(np.ptp(surface.points, axis=0)))


def _largest(displacement: Array) -> float:
    return float(np.linalg.norm(displacement, axis=1).max()) or 1.0


def _visible_scale(mesh: Mesh, motion: Array, displacement: Array, extent: float) -> float:
    rotation = float(np.abs(motion[mesh.dofs.named(ROTATIONS)]).max(initial=0.0))
    return min(_LARGEST_MOVE * extent / _largest(displacement), _LARGEST_TURN / (rotation or 1e-300))


def _caption(heading: str, mode: Mode, result: BucklingResult) -> str:
    case = f", {result.case}" if result.case else ""
    caption = f"{heading} ({mode.kind}, {result.method}{case}):  load factor {mode.factor:.5g}"
    mcr, ncr = result.mcr, None
    if mode.member and result._model and len(result._model.members) > 1:
        caption += f",  {mode.member}" + (f" {mode.plane}" if mode.plane else "")
        own = result.members.get(mode.member)
        mcr, ncr = (own.mcr, own.ncr) if own else (None, None)
    if mode is result.global_mode:
        caption += (f",  Mcr = {mcr / 1e6:.4g} kNm" if mcr else "") + (f",  Ncr = {ncr / 1e3:.4g} kN" if ncr else "")
    return caption


def surface_of(mesh: Mesh, motions: Array, bows: Sequence[Bow | None] = ()) -> Surface:
    """`motions` is (motion, DOF), and each may have a bow. The shells come first, in order."""
    parts = []
    if shells := mesh.blocks_of(Shells):
        parts.append(_shell_surface(mesh, shells, motions))
    for block in mesh.blocks_of(Lines):
        slices = int(np.clip(1500 // len(block), 2, 5))  # of each element; fewer where there are many
        own_bows = {i: bow for i, bow in enumerate(bows) if bow is not None and bow.block is block}
        fractions = np.linspace(0, 1, _SLICES_OF_BOW if own_bows else slices)
        deflections = np.stack([block.deflection(motion[block.dofs], fractions) for motion in motions], axis=1)
        for i, bow in own_bows.items():
            deflections[:, i, bow.element] = bow.deflection(fractions)
        parts += [_line_surface(mesh, block, profiles, fractions, deflections) for profiles in block.profiles]
    first_points = np.cumsum([0] + [len(part.points) for part in parts[:-1]])
    return Surface(
        points=np.concatenate([part.points for part in parts]),
        quads=np.concatenate([part.quads + first for part, first in zip(parts, first_points, strict=True)]),
        displacements=np.concatenate([part.displacements for part in parts], axis=1),
    )


def _shell_surface(mesh: Mesh, shells: list[Shells], motions: Array) -> Surface:
    cells = np.concatenate([block.nodes[:, [0, 1, 2, -1]] for block in shells])
    nodes, quads = np.unique(cells, return_inverse=True)
    return Surface(mesh.nodes[nodes], quads.reshape(-1, 4), motions[:, mesh.dofs.of(nodes, TRANSLATIONS)])


def _line_surface(mesh: Mesh, block: Lines, profiles: Profiles, fractions: Array, deflections: Array) -> Surface:
    """Each plate of the section as a box that bends, twists and warps. Arrays are (motion, element, slice, corner)."""
    elements = profiles.elements
    axes = block.axes[elements, None]
    length = block.length[elements]
    y, z, omega = _plate_corners(profiles.at(fractions), len(elements), len(fractions))

    x = fractions[:, None] * length[:, None, None]
    start = mesh.nodes[block.nodes[elements, 0], None, None]
    points = start + np.stack(np.broadcast_arrays(x, y, z), axis=-1) @ axes

    u, v, w, twist, dv, dw, twist_rate = deflections[:, :, elements, :, None]
    along = u - y * dv - z * dw - omega * twist_rate
    displacements = np.stack([along, v - z * twist, w + y * twist], axis=-1) @ axes
    return Surface(points.reshape(-1, 3), _box_faces(points, length), displacements.reshape(len(displacements), -1, 3))


def _plate_corners(placed: Placed, elements: int, slices: int) -> tuple[Array, Array, Array]:
    """y, z and the warping function, all about the line of the nodes. Each plate has four corners in a row."""
    profile, origin = placed
    plates = profile.plates()

    def in_order(corners: Array) -> Array:
        return corners.reshape(elements, slices, -1, 4)[..., _ROUND].reshape(elements, slices, -1)

    grid_y, grid_z = plates.grid(FACES, FACES)
    y = in_order(grid_y) + origin[..., 0, None]
    z = in_order(grid_z) + origin[..., 1, None]

    of_walls = profile.omega()
    at_plate_ends = np.zeros_like(plates.y)  # plates beyond the walls do not warp
    at_plate_ends[..., : of_walls.shape[-1]] = of_walls
    about_shear_centre = plates.along(at_plate_ends, np.array([0.0, 1.0, 1.0, 0.0])).reshape(y.shape)
    c = placed.constants()
    return y, z, about_shear_centre + c.ys[..., None] * z - c.zs[..., None] * y


def _box_faces(points: Array, length: Array) -> Array:
    """The quads over points (element, slice, corner, xyz). A box is closed where the next element's does not go on."""
    elements, slices, corners, _ = points.shape
    number = np.arange(elements * slices * corners).reshape(elements, slices, -1, 4)
    next_round = np.roll(number, -1, axis=-1)
    sides = np.stack([number[:, :-1], next_round[:, :-1], next_round[:, 1:], number[:, 1:]], axis=-1)

    gaps = np.abs(points[1:, 0] - points[:-1, -1]).max(axis=(1, 2))
    breaks = gaps > 1e-6 * length[1:]
    start_caps = number[np.r_[True, breaks], 0, :, ::-1]
    end_caps = number[np.r_[breaks, True], -1]
    return np.concatenate([faces.reshape(-1, 4) for faces in (sides, start_caps, end_caps)])


def view_direction(points: Array) -> tuple[Array, Array]:
    """From where to look, and what is up. A long member is seen obliquely from one end, to fill the picture."""
    sample = points[:: len(points) // 5000 + 1]
    _, spreads, principal_axes = np.linalg.svd(sample - points.mean(0), full_matrices=False)
    length, width, thickness = spreads
    longest, _, normal = principal_axes
    up = np.array([0.0, 0.0, 1.0])
    is_long = length > 4 * width
    is_lying = abs(longest @ up) < 0.7
    if is_long and is_lying:
        along = longest * np.sign(longest[np.abs(longest).argmax()])
        towards = along + 0.5 * np.cross(along, up) + 0.33 * up
    else:
        towards = np.array([0.6, -1.0, 0.55])
        if thickness < 0.3 * width:  # flat: turn towards its face
            towards += 0.5 * normal * np.sign(normal @ towards)
    return towards / np.linalg.norm(towards), up
