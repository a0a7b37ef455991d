"""Which member buckles in a mode, and whether in the plane of its web or out of it.

It is the member whose stresses give the mode most of its energy: in a sway, a column, and not the beam that bends.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fem.analysis.results import IN_PLANE, OUT_OF_PLANE
from fem.arrays import Array
from fem.elements.contract import AnyBlock
from fem.elements.line import Lines
from fem.solver.buckling import Buckling

if TYPE_CHECKING:
    from fem.analysis.shell_sections import ShellSections


class Named(NamedTuple):
    member: str | None = None
    plane: str | None = None


class BucklingMembers:
    """Members go by their numbers in the model. After them comes one more, for the elements of no member."""

    def __init__(self, solution: Buckling, sections: "ShellSections | None" = None) -> None:
        self._solution = solution
        self._sections = sections
        self.names: dict[int, str] = dict(sections.names) if sections else {}
        self._of_elements: dict[AnyBlock, Array] = dict(sections.member_of_elements) if sections else {}
        for block in solution.mesh.blocks_of(Lines):
            if block.members is not None:
                names, numbers, starts = block.members
                self.names |= zip(numbers, names, strict=True)
                self._of_elements[block] = np.repeat(numbers, np.diff(starts))
        self._count = max(self.names, default=-1) + 2

    def _summed(self, block: AnyBlock, by_element: Array) -> Array:
        members = self._of_elements.get(block, np.full(len(block), self._count - 1))
        return np.bincount(members, by_element, self._count)

    def work(self, factor: float, motion: Array) -> Array:
        """By member: -qᵀ Kσ q at this load factor."""
        work = np.zeros(self._count)
        for scale, state in ((factor, self._solution.scaled), (1.0, self._solution.constant)):
            for block, stresses in state.stresses.items() if state else ():
                for dofs, matrices in block.geometric_stiffness(stresses):
                    own = motion[dofs]
                    work -= scale * self._summed(block, np.einsum("ei,eij,ej->e", own, matrices, own))
        return work

    def name(self, factor: float, motion: Array) -> Named:
        if not self.names:
            return Named()
        member = 0
        if len(self.names) > 1 or len(self._of_elements) < len(self._solution.mesh.blocks):
            work = self.work(factor, motion)
            member = int(np.argmax(work >= work.max() - 1e-3 * abs(work.max())))  # the first among equals
        if member not in self.names:
            return Named()
        slopes = self._sections.slope_squares(motion, member) if self._sections else np.zeros(2)
        for block in self._solution.mesh.blocks_of(Lines):
            if block in self._of_elements:
                slopes = slopes + np.array(block.slope_squares(motion[block.dofs])) @ (
                    self._of_elements[block] == member
                )
        in_plane, out_of_plane = slopes
        return Named(self.names[member], IN_PLANE if in_plane > out_of_plane else OUT_OF_PLANE)
