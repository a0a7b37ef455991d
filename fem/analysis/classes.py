"""Classes a shell model's modes as global, distortional or local."""

from typing import TYPE_CHECKING

import numpy as np

from fem.arrays import Array
from fem.elements.contract import MOVE, TURN
from fem.elements.line import Lines
from fem.elements.shell import Shells
from fem.mesh.mesh import Mesh

if TYPE_CHECKING:
    from fem.analysis.shell_sections import ShellSections

# Shares of a mode's squared displacement:
_RIGID = 0.2  # a global mode departs from rigid sections by less
_UNDISTORTED = 0.03  # a local mode departs from them by more
_ACROSS = 0.2  # with less across the member, it is no mode of the sections
# Shares of its largest displacement, by which a wall moves in its own plane:
_IN_WALLS = 0.2  # in a local mode, no wall moves by as much
_IN_WALLS_WITHOUT_SECTIONS = 0.4


def _in_walls(mesh: Mesh, motion: Array) -> float:
    """The largest displacement in the plane of a shell, or of a beam's axis, over the largest of all."""
    moved = mesh.dofs.rows(motion)[:, MOVE]
    parts = [moved[block.nodes] for block in mesh.blocks_of(Lines)]
    for block in mesh.blocks_of(Shells):
        in_plane_axes = block.plane.axes[:, :2]
        parts.append(moved[block.nodes] @ in_plane_axes.swapaxes(1, 2))
    largest_in_walls = max((part**2).sum(axis=2).max() for part in parts)
    largest = (moved**2).sum(axis=1).max() or 1.0
    return float(np.sqrt(largest_in_walls / largest))


def kind_without_sections(mesh: Mesh, motion: Array) -> str:
    """Where nothing says what a cross-section is, a mode is local if it leaves the folds and beams in place."""
    if not mesh.blocks_of(Shells):
        return "global"
    return "global" if _in_walls(mesh, motion) > _IN_WALLS_WITHOUT_SECTIONS else "local"


class Classifier:
    """For a mesh whose shells are members."""

    def __init__(self, mesh: Mesh, sections: "ShellSections") -> None:
        self.mesh = mesh
        self.sections = sections

    def distortion(self, motion: Array) -> float:
        """The share of the squared displacement across the members that rigid sections do not explain."""
        sections = self.sections
        moved = motion[sections.translations]
        along = (moved * sections.axes).sum(1)
        across = moved - along[:, None] * sections.axes
        sway = sections.volumes @ (across**2).sum(1) + self._of_lines(motion)
        within_sections = sections.volumes @ (along - sections.sliding(motion)) ** 2
        if sway <= _ACROSS * (sway + within_sections):  # a stiffener buckles, along the member
            return 1.0
        rigid = (sections.spread @ (sections.fit @ motion)).reshape(-1, 3)
        return float(sections.volumes @ ((across - rigid) ** 2).sum(1) / sway)

    def _of_lines(self, motion: Array) -> float:
        """∫ of the squared displacement of the beams and bars, whose sections are rigid."""
        rows = self.mesh.dofs.rows(motion)
        total = 0.0
        for block in self.mesh.blocks_of(Lines):
            c = block.constants.select((slice(None), 0))
            twist = (rows[block.nodes, TURN] * block.axes[:, :1]).sum(2)
            squares = c.A * (rows[block.nodes, MOVE] ** 2).sum(2).mean(1) + (c.Iy + c.Iz) * (twist**2).mean(1)
            total += squares @ block.length
        return total

    def kind(self, motion: Array) -> str:
        distortion = self.distortion(motion)
        # Flat bars, tees and angles twist with nothing in their walls' planes too, but they stay rigid.
        if distortion > _UNDISTORTED and _in_walls(self.mesh, motion) < _IN_WALLS:
            return "local"
        return "global" if distortion < _RIGID else "distortional"
