"""The deck's selected elements as blocks of a Mesh."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fem.apdl import sections, shear
from fem.apdl.database import UNCONFIRMED, Attributes, Database
from fem.apdl.properties import BAR, BEAMS, SHELLS
from fem.arrays import Array
from fem.elements.bar import make_bars
from fem.elements.beam import Beams
from fem.elements.contract import DOF_NAMES, AnyBlock
from fem.elements.line import Profiles
from fem.elements.shell import Shells
from fem.errors import InputError
from fem.mesh.builder import Builder
from fem.mesh.stations import UNIT_ACTIONS
from fem.meshing import shell_checks
from fem.meshing.beam_block import element_axes, make_beams
from fem.meshing.shell_block import make_shells
from fem.model.section import profile_of
from fem.sections.compact_profiles import RectangleProfile
from fem.sections.profile import Placed

_COMPACT = ("rectangle", "circular_tube")


class _BeamGroup(NamedTuple):
    """Beams with the same attributes."""

    ends: Array
    axes: Array
    profiles: Profiles
    elastic: sections.Elastic
    warps: bool
    side: int
    given_shear: Array  # (element, yz): G As from SECCONTROL, or infinite
    own_shear: Array  # that of the section, or infinite where ANSYS's element has none


@dataclass
class Structure:
    db: Database
    builder: Builder = field(default_factory=Builder)
    groups: dict[Attributes, list[int]] = field(default_factory=dict)  # the selected elements
    beam_rows: dict[int, list[int]] = field(default_factory=dict)  # by the deck's element; BEAM189 has two
    shell_rows: dict[int, tuple[Shells, int]] = field(default_factory=dict)  # block and row
    sides: Array = field(default_factory=lambda: np.zeros(0))  # see sections.DeckSection
    beams: Beams | None = None
    omitted_shear: Array = field(default_factory=lambda: np.zeros((0, 2)))  # see solution.Analysis
    plane_nodes: set[int] = field(default_factory=set)  # of BEAM3, by the deck's numbers
    densities: dict[AnyBlock, Array] = field(default_factory=dict)  # of each element

    def __post_init__(self) -> None:
        self.numbers, points = self.db.places("NODE")
        self.builder.add_nodes(points)
        for number in self.db.elements.chosen():
            self.groups.setdefault(self.db.elements[number].attributes, []).append(number)
        if left_out := len(self.db.elements) - len(self.db.elements.selected):
            self.db.note(f"{left_out} elements are not selected at SOLVE, and are left out." + UNCONFIRMED)
        self._add_beams()
        self._add_bars()
        self._add_shells()
        if not self.builder.blocks:
            raise InputError(
                "there are no beam, link or shell elements to solve. Mesh the model, and select them with ALLSEL."
            )

    def index(self, nodes: object) -> Array:
        """Our nodes for the deck's."""
        found = np.searchsorted(self.numbers, nodes).clip(max=len(self.numbers) - 1)  # type: ignore[call-overload]
        if (missing := self.numbers[found] != nodes).any():
            raise InputError(f"node {np.asarray(nodes)[missing].flat[0]} does not exist.")
        return found

    def of_types(self, *kinds: int) -> list[tuple[Attributes, list[int], Array]]:
        """Each group's attributes, its elements, and their nodes by the deck's numbers."""
        chosen = [item for item in self.groups.items() if self.db.element_type(item[0]) in kinds]
        return [(key, numbers, np.array([self.db.elements[n].nodes for n in numbers])) for key, numbers in chosen]

    def _add_beams(self) -> None:
        groups: list[_BeamGroup] = []
        count = 0
        for attributes, numbers, nodes in self.of_types(*BEAMS):
            groups.append(self._beam_group(attributes, numbers, nodes, count))
            count += len(groups[-1].ends)
        if not groups:
            return
        sizes = [len(group.ends) for group in groups]
        ends = np.concatenate([group.ends for group in groups])
        axes = np.concatenate([group.axes for group in groups])
        young, shear_modulus, density = np.repeat([group.elastic for group in groups], sizes, axis=0).T
        self.sides = np.repeat([group.side for group in groups], sizes)
        families: dict[object, list[Profiles]] = {}
        for group in groups:
            families.setdefault(group.profiles.ends.profile.family, []).append(group.profiles)
        block = make_beams(
            self.builder.points,
            ends,
            axes,
            young,
            shear_modulus,
            [_joined(family) for family in families.values()],
            may_warp=np.repeat([group.warps for group in groups], sizes),
            shear_stiffness=self._shear_stiffness(groups, ends),
        )
        self.beams = block = self.builder.add(block)
        self.densities[block] = density
        heading = np.zeros((self.builder.dofs.size, 3))
        heading[block.warping_dofs] = axes[:, None, 0]
        if (np.abs((heading[block.warping_dofs] * axes[:, None, 0]).sum(2)) < np.cos(np.radians(15))).any():
            self.db.note("Beams that meet at a corner share their warping there." + UNCONFIRMED)

    def _beam_group(self, attributes: Attributes, numbers: list[int], nodes: Array, first_row: int) -> _BeamGroup:
        db = self.db
        kind, options = db.types[attributes.type]
        first, second, taper = sections.beam_sections(db, attributes)
        ends = self.index(nodes[:, [0, 2, 2, 1] if kind == 189 else [0, 1]]).reshape(-1, 2)
        axes = self._beam_axes(attributes, nodes, ends)
        axes[:, 1:] *= first.side
        rows = first_row + np.arange(len(ends))
        self.beam_rows |= dict(zip(numbers, rows.reshape(len(numbers), -1).tolist(), strict=True))
        along_taper = _along_taper(attributes, taper, self.builder.points[ends])
        profiles = _profiles(first, second, rows, along_taper)
        elastic = sections.material(db, attributes.mat, for_shell=False)
        given_shear = np.full((len(ends), 2), np.inf)
        own_shear = given_shear
        warps = False
        if kind in (188, 189):
            given_shear = shear.given_stiffness(db, attributes, along_taper.mean(1))
            own_shear = elastic.shear * profiles.shear_areas()
            warps = options.get(1) == 1
            if not warps and first.section.shape not in _COMPACT and first.section.properties()["Iw"]:
                db.note("KEYOPT(1) = 0 gives the section no warping stiffness, which lowers the factors." + UNCONFIRMED)
        if kind == 3:
            self._hold_in_plane(ends)
        return _BeamGroup(ends, axes, profiles, elastic, warps, first.side, given_shear, own_shear)

    def _beam_axes(self, attributes: Attributes, nodes: Array, ends: Array) -> Array:
        """From the orientation nodes, or else from BEAM4's angle."""
        points = self.builder.points
        kind = self.db.element_type(attributes)
        guide = nodes[:, 3 if kind == 189 else 2] * (kind != 3)
        guided = guide > 0
        up = np.full((len(nodes), 3), np.nan)
        up[guided] = points[self.index(guide[guided])] - points[self.index(nodes[guided, 0])]
        up = up.repeat(len(ends) // len(nodes), axis=0)
        axes = element_axes(points[ends], up)
        if (np.isnan(up[:, 0]) & (np.abs(axes[:, 0, 2]) > 1 - 1e-8)).any() and kind != 3:
            self.db.note("A beam along Z with no orientation node has its y along global Y." + UNCONFIRMED)
        if kind != 4:
            return axes
        turn = np.radians(sections.reals(self.db, attributes)[5]) * ~guided[:, None]
        x, y, z = axes.swapaxes(0, 1)
        return np.stack([x, np.cos(turn) * y + np.sin(turn) * z, np.cos(turn) * z - np.sin(turn) * y], axis=1)

    def _hold_in_plane(self, ends: Array) -> None:
        """BEAM3 has only UX, UY and ROTZ."""
        db = self.db
        if np.ptp(self.builder.points[ends, 2], axis=1).max() > 1e-9 * np.ptp(self.builder.points[ends]):
            raise InputError("a BEAM3 element is not parallel to the XY plane. Use BEAM188.")
        spatial = self.of_types(188, 189, 4, BAR, *SHELLS)
        others = {node for _, numbers, _ in spatial for number in numbers for node in db.corners(db.elements[number])}
        self.plane_nodes.update(self.numbers[ends].ravel().tolist())
        if shared := others & self.plane_nodes:
            raise InputError(f"node {min(shared)} joins BEAM3 to an element in space. Use BEAM188 for both.")
        out_of_plane = UNIT_ACTIONS[[DOF_NAMES.index(name) for name in ("uz", "rx", "ry")]]
        self.builder.constraints.hold(self.builder.stations(np.unique(ends)), out_of_plane)

    def _shear_stiffness(self, groups: list[_BeamGroup], ends: Array) -> Array | None:
        """For the solver. Keeps the flexibility that ANSYS's beams have beyond it."""
        given = np.concatenate([group.given_shear for group in groups])
        own = np.concatenate([group.own_shear for group in groups])
        fine = shear.too_fine(ends, self.builder.points)[:, None] & np.isinf(given) & np.isfinite(own)
        if fine.any():
            self.db.note(
                f"{fine.any(1).sum():,} beam elements are so short that rounding error would spoil them without shear "
                "deformation. They have it, as in ANSYS, with shear areas estimated from their sections."
            )
        stiffness = np.where(fine, own, given)
        self.omitted_shear = np.where(np.isinf(stiffness), 1 / own, 0.0)
        return stiffness if np.isfinite(stiffness).any() else None

    def _add_bars(self) -> None:
        if not (groups := self.of_types(BAR)):
            return
        ends = np.concatenate([self.index(nodes[:, :2]) for _, _, nodes in groups])
        sizes = [len(numbers) for _, numbers, _ in groups]
        materials = [sections.material(self.db, attributes.mat, for_shell=False) for attributes, _, _ in groups]
        young, shear_modulus, density = np.repeat(materials, sizes, axis=0).T
        area = np.repeat([sections.bar_area(self.db, attributes) for attributes, _, _ in groups], sizes)
        side = np.sqrt(np.c_[area, area])  # a square stands for the section in pictures
        square = Placed(RectangleProfile.of(h=side, b=side), origin=np.zeros((len(ends), 2, 2)))
        points = self.builder.points
        block = make_bars(
            points,
            ends,
            element_axes(points[ends], None),
            young,
            shear_modulus,
            [Profiles(np.arange(len(ends)), square)],
        )
        self.densities[self.builder.add(block)] = density

    def _add_shells(self) -> None:
        db = self.db
        parts = []
        for attributes, numbers, nodes in self.of_types(*SHELLS):
            thickness, elastic = sections.shell_properties(db, attributes)
            parts.append(
                (
                    numbers,
                    self.index(nodes),
                    np.tile([thickness, elastic.young, elastic.poisson, elastic.density], (len(nodes), 1)),
                )
            )
        if not parts:
            return
        labels, nodes, table = map(np.concatenate, zip(*parts, strict=True))
        for corners, chosen in ((4, nodes[:, 2] != nodes[:, 3]), (3, nodes[:, 2] == nodes[:, 3])):
            if chosen.any():
                for warning in shell_checks.check_shapes(self.builder.points[nodes[chosen, :corners]]):
                    db.note(warning)
                t, young, poisson, density = table[chosen].T
                block = self.builder.add(make_shells(self.builder.points, nodes[chosen, :corners], t, young, poisson))
                self.shell_rows |= {number: (block, row) for row, number in enumerate(labels[chosen].tolist())}
                self.densities[block] = density


def _along_taper(attributes: Attributes, taper: Array | None, ends: Array) -> Array:
    """(element, end), from 0 at the taper's first point to 1 at its second."""
    share = np.zeros((len(ends), 2))
    if taper is not None:
        run = taper[1] - taper[0]
        share = (ends - taper[0]) @ run / (run @ run) if run.any() else share - 1
        if share.min() < -1e-3 or share.max() > 1.001:
            raise InputError(f"an element lies beyond the two points of taper {attributes.section}. Check its SECDATA.")
    return share


def _profiles(first: sections.DeckSection, second: sections.DeckSection, rows: Array, share: Array) -> Profiles:
    profile = profile_of(first.section)
    low = profile.dimensions[:, None, None]
    high = profile_of(second.section).dimensions[:, None, None]
    origin = first.origin + (second.origin - first.origin) * share[..., None]
    return Profiles(rows, Placed(profile.resized(low + (high - low) * share), origin))


def _joined(groups: list[Profiles]) -> Profiles:
    elements = np.concatenate([group.elements for group in groups])
    dimensions = np.concatenate([group.ends.profile.dimensions for group in groups], axis=1)
    origin = np.concatenate([group.ends.origin for group in groups])
    return Profiles(elements, Placed(groups[0].ends.profile.resized(dimensions), origin))
