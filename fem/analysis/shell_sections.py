"""The rigid motion of the sections of members that are shells.

Nodes are each member's own, one member after the other, so a node on a weld counts once for each side. Likewise rings.
"""

import numpy as np
from scipy.sparse import csr_array

from fem.arrays import Array, Sparse
from fem.elements.contract import TRANSLATIONS, AnyBlock, Patch
from fem.elements.shell import Shells
from fem.meshing.member_shell import MemberShell
from fem.meshing.rings import RX, RY, RZ, UX, UY, UZ, WARPING, in_plane_motion
from fem.meshing.shell_frame import ShellMesh
from fem.solver.assembly import gather
from fem.solver.statics import Equilibrium

_RIGID = WARPING  # a ring's DOFs before that one are those of a rigid body
IN_WEB_PLANE = (UZ, RY)
OUT_OF_WEB_PLANE = (UY, RX, RZ)


class ShellSections:
    """`fit` gives each ring's rigid motion from the mesh's DOFs, and `spread` the nodes' motion across the members."""

    def __init__(self, shell_mesh: ShellMesh) -> None:
        mesh = shell_mesh.mesh
        shells = shell_mesh.shells
        node_counts = [len(shell.rings.points) for shell in shells]
        ring_counts = [len(shell.rings.x) for shell in shells]
        first_nodes = np.cumsum([0, *node_counts[:-1]])
        first_rings = np.cumsum([0, *ring_counts[:-1]])
        numbers = [shell.span.number for shell in shells]
        self.names = {shell.span.number: shell.span.name for shell in shells}
        self.translations = mesh.dofs.of(np.concatenate([shell.rings.numbers for shell in shells]), TRANSLATIONS)
        self.axes = np.repeat([shell.span.axes[0] for shell in shells], node_counts, axis=0)  # along each node's member
        self._member_of_ring = np.repeat(numbers, ring_counts)
        self._lengths = np.concatenate([np.gradient(shell.rings.x) for shell in shells])
        self._radius_squared = np.concatenate([_polar_radius_squared(shell) for shell in shells])
        self._ring_of_node = np.concatenate(
            [
                first + np.rint(shell.walls.ring_of_point).astype(int)
                for shell, first in zip(shells, first_rings, strict=True)
            ]
        )

        self.member_of_elements: dict[AnyBlock, Array] = {}
        self._cells: dict[Shells, Array] = {}
        self.volumes = np.zeros(len(self.axes))
        for block in mesh.blocks_of(Shells):
            corners = block.nodes.shape[1]
            cells = [(shell.walls.quads if corners == 4 else shell.walls.triangles).nodes for shell in shells]
            self.member_of_elements[block] = np.repeat(numbers, list(map(len, cells)))
            self._cells[block] = np.concatenate([own + first for own, first in zip(cells, first_nodes, strict=True)])
            np.add.at(self.volumes, self._cells[block], (block.plane.area * block.thickness / corners)[:, None])

        unknowns = _RIGID * sum(ring_counts)
        parts = list(zip(shells, first_nodes, first_rings, strict=True))
        self.fit = _sparse([self._fit_entries(*part) for part in parts], (unknowns, mesh.dofs.size))
        self.spread = _sparse(
            [entries for part in parts for entries in _spread_entries(*part)], (self.axes.size, unknowns)
        )

    def _fit_entries(self, shell: MemberShell, first_node: int, first_ring: int) -> tuple[Array, Array, Array]:
        rings = shell.rings
        rows = _RIGID * (first_ring + np.arange(len(rings.x)))[:, None] + np.arange(_RIGID)
        columns = self.translations[first_node + rings.nodes]
        return rows[..., None, None], columns[:, None], rings.to_global(rings.forms[:, :_RIGID, :, :RX])

    def of_rings(self, directions: tuple[int, ...]) -> Array:
        """Whether each of the rings' unknowns is one of these DOFs."""
        return np.tile(np.isin(np.arange(_RIGID), directions), len(self._lengths))

    def sliding(self, motion: Array) -> Array:
        """By node: how far its section moves along the member."""
        return (self.fit @ motion).reshape(-1, _RIGID)[self._ring_of_node, UX]

    def slope_squares(self, motion: Array, member: int) -> Array:
        """Of one member, as for lines: in the plane of its web, and out of it."""
        own = self._member_of_ring == member
        if np.count_nonzero(own) < 2:
            return np.zeros(2)
        rings = (self.fit @ motion).reshape(-1, _RIGID)[own]
        lengths = self._lengths[own]
        of_twist = self._radius_squared[own] * (np.gradient(rings[:, RX]) / lengths) ** 2
        return np.array([rings[:, RY] ** 2, rings[:, RZ] ** 2 + of_twist]) @ lengths

    def geometric_stiffness(self, state: Equilibrium) -> Sparse:
        """The shells' Kσ over the rings' unknowns."""
        # It is the same for each of the three translations.
        patches = [
            Patch(cells, block.geometric_stiffness(state.stresses[block])[0].matrices)
            for block, cells in self._cells.items()
        ]
        between_nodes = gather(patches, len(self.axes), dense=False)
        along_x, along_y, along_z = (
            self.spread[axis::3].T @ (between_nodes @ self.spread[axis::3]) for axis in range(3)
        )
        return csr_array(along_x + along_y + along_z)


def _polar_radius_squared(shell: MemberShell) -> Array:
    c = shell.stations.seats.constants
    return (c.Iy + c.Iz) / c.A


def _spread_entries(shell: MemberShell, first_node: int, first_ring: int) -> list[tuple[Array, Array, Array]]:
    """A node may lie between two rings."""
    rings = shell.rings
    place = shell.walls.ring_of_point
    from_line = rings.points.copy()
    from_line[:, UX] -= np.interp(place, np.arange(len(rings.x)), rings.x)
    motion = in_plane_motion(from_line)[:, :_RIGID] @ rings.axes[1:]  # (node, ring's DOF, xyz)
    rows = 3 * (first_node + np.arange(len(place)))[:, None, None] + np.arange(3)
    before = np.minimum(place.astype(int), len(rings.x) - 2)
    return [
        (rows, _RIGID * (first_ring + ring)[:, None, None] + np.arange(_RIGID)[:, None], motion * share[:, None, None])
        for ring, share in ((before, before + 1 - place), (before + 1, place - before))
    ]


def _sparse(parts: list[tuple[Array, Array, Array]], shape: tuple[int, int]) -> Sparse:
    """Each part has rows, columns and values that broadcast together."""
    entries = []
    for rows, columns, values in parts:
        kept = values != 0
        entries.append([np.broadcast_to(each, values.shape)[kept] for each in (rows, columns, values)])
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    return csr_array((values, (rows, columns)), shape=shape)
