"""Finds the lowest global mode, of all or of one plane, however many other modes lie below it.

A second eigenproblem lets Kσ act on the rigid motion of the sections only, or on its part in one plane. That removes
the other modes, and leaves the sections free to distort.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fem import progress
from fem.analysis.buckling_members import BucklingMembers
from fem.analysis.classes import Classifier
from fem.analysis.results import IN_PLANE, OUT_OF_PLANE, Mode, make_mode
from fem.arrays import Array
from fem.elements.contract import Patch
from fem.elements.line import Lines
from fem.solver import assembly, eigen
from fem.solver.buckling import Buckling
from fem.solver.stress_stiffness import load_stiffness

if TYPE_CHECKING:
    from fem.analysis.shell_sections import ShellSections

_HIGHEST = 1e5  # times the first factor; a mode above that is rounding error
_MIXES = (
    "The global mode mixes with local modes of about the same factor, so M_cr was found with the loads acting "
    "on the rigid motion of the sections only. The sections were still free to distort."
)


class Found(NamedTuple):
    mode: Mode
    how: str  # a note for the user


class _Estimate(NamedTuple):
    mode: Mode
    vector: Array  # over the unknowns


class Modes:
    """Of one solution. Without `sections`, its elements are all lines."""

    def __init__(self, solution: Buckling, sections: "ShellSections | None" = None) -> None:
        self._solution = solution
        self._sections = sections
        self._members = BucklingMembers(solution, sections)
        self.classifier = sections and Classifier(solution.mesh, sections)

    def named(self, factor: float, motion: Array) -> Mode:
        kind = self.classifier.kind(motion) if self.classifier else "global"
        return make_mode(self._solution.mesh, factor, kind, motion, *self._members.name(factor, motion))

    def first_global(self, listed: list[Mode], plane: str | None = None) -> Found | None:
        """`listed` are the lowest modes of all."""
        from fem.solver import lanczos

        wanted = [mode for mode in listed if _is_global(mode, plane)]
        if wanted and all(mode.kind == "global" for mode in listed if mode.factor < wanted[0].factor):
            return Found(wanted[0], _which(listed, wanted[0]))
        progress.step("Searching for the first global mode")
        if (estimate := self._estimate(plane)) is None:
            return None
        # A global mode well above the estimate is a higher one: the first has mixed with local modes.
        if wanted and wanted[0].factor < 1.05 * estimate.mode.factor:
            return Found(wanted[0], _which(listed, wanted[0]))
        pencil = self._solution.pencil
        if nearest := lanczos.nearest(pencil, estimate.mode.factor - pencil.offset, estimate.vector):
            mode = self.named(nearest.factor + pencil.offset, self._solution.system.expand(nearest.vector))
            if _is_global(mode, plane):
                how = (
                    "M_cr is that of the first global mode, found by a shifted search; "
                    f"about {nearest.modes_below} modes lie below it."
                )
                return Found(mode, how)
        return Found(estimate.mode, _MIXES)

    def in_other_plane(self, known: list[Mode]) -> Mode | None:
        """The lowest global mode of the plane in which none of these is, if there is just one such plane."""
        lacking = [plane for plane in (IN_PLANE, OUT_OF_PLANE) if not any(_is_global(mode, plane) for mode in known)]
        estimate = self._estimate(lacking[0], counts=(1, 8)) if len(lacking) == 1 else None
        return estimate and estimate.mode

    def _estimate(self, plane: str | None, counts: tuple[int, ...] = (1, 8, 40)) -> _Estimate | None:
        """`counts` are how many modes of the second problem to look through, one try after the other."""
        solution = self._solution
        pencil = solution.pencil
        scale = float(solution.factors[0] - pencil.offset)
        times_B = self._filtered_B(plane, scale)
        for count in counts:
            for mu, vector in zip(*_largest(times_B, pencil, count), strict=True):
                if mu < 1 / _HIGHEST:
                    return None
                # The same vector's Rayleigh quotient with all of Kσ. Shells take the lower of the two factors.
                unfiltered = vector @ (pencil.B @ vector)
                inverse = max(mu / scale, unfiltered) if self._sections else unfiltered
                if inverse * scale > 1 / _HIGHEST:
                    mode = self.named(pencil.offset + 1 / inverse, solution.system.expand(vector))
                    if _is_global(mode, plane):
                        return _Estimate(mode, vector)
        return None

    def _filtered_B(self, plane: str | None, scale: float) -> Callable[[Array], Array]:
        """x → scale B x, with only that part of B."""
        system = self._solution.system
        basis = system.reduction.basis
        patches = self._patches(plane)
        if self._sections is None:
            B = -scale * system.reduced(patches)
            return lambda x: B @ x
        from scipy.sparse import csr_array, diags_array

        from fem.analysis.shell_sections import IN_WEB_PLANE, OUT_OF_WEB_PLANE

        sections = self._sections
        directions = {IN_PLANE: IN_WEB_PLANE, OUT_OF_PLANE: OUT_OF_WEB_PLANE}.get(plane or "")
        kept = sections.of_rings(directions or IN_WEB_PLANE + OUT_OF_WEB_PLANE)
        fit = csr_array(diags_array(kept * 1.0) @ sections.fit @ basis)
        # The arms of loads turn with the sections' rigid motion, and with the nodes' rotations.
        moving, own = np.unique(sections.translations, return_index=True)
        placed = csr_array((np.ones(len(own)), (moving, own)), shape=(system.mesh.dofs.size, sections.axes.size))
        others = csr_array(diags_array(1.0 - placed.sum(1)) @ basis)
        spread = csr_array(placed @ sections.spread)
        of_shells = sections.geometric_stiffness(self._solution.scaled)
        rest = assembly.gather(patches, system.mesh.dofs.size, dense=False)

        def product(x: Array) -> Array:
            rings = fit @ x
            forces = rest @ (spread @ rings + others @ x)
            return -scale * (fit.T @ (of_shells @ rings + spread.T @ forces) + others.T @ forces)

        return product

    def _patches(self, plane: str | None) -> list[Patch]:
        """The Kσ of lines and arms. In the plane, arms count for too little to shape a mode."""
        mesh = self._solution.mesh
        state = self._solution.scaled
        lines = [(block, state.stresses[block]) for block in mesh.blocks_of(Lines)]
        in_plane = [block.geometric_in_plane(stresses) for block, stresses in lines] if plane else []
        if plane == IN_PLANE:
            return in_plane
        whole = [patch for block, stresses in lines for patch in block.geometric_stiffness(stresses)]
        less = [patch._replace(matrices=-patch.matrices) for patch in in_plane]
        return whole + less + [terms.patch() for terms in load_stiffness(mesh, state)]


def _largest(times_B: Callable[[Array], Array], pencil: eigen.Pencil, count: int) -> tuple[Array, Array]:
    """The largest μ of B q = μ A q, and their vectors as rows."""
    if pencil.A.shape[0] <= eigen.DENSE_SIZE or isinstance(pencil.A, np.ndarray):
        B = times_B(np.eye(pencil.A.shape[0]))
        spectrum = eigen.lowest(eigen.Pencil(pencil.A, B, pencil.factor, pencil.factorise), count)
        return 1 / spectrum.factors, spectrum.vectors.T
    from fem.solver import lanczos

    start = lanczos.start_vector(pencil.A)
    found = lanczos.largest(times_B, pencil.A, pencil.factor, count, start, tolerance=1e-4, passes=30)
    return (np.zeros(0), np.zeros((0, 0))) if found is None else (found.mu, found.vectors.T)


def _is_global(mode: Mode, plane: str | None) -> bool:
    return mode.kind == "global" and plane in (None, mode.plane)


def _which(listed: list[Mode], mode: Mode) -> str:
    number = next(i for i, each in enumerate(listed, 1) if each is mode)
    return f"M_cr is that of mode {number}, {'which is global' if number == 1 else 'the first global one'}."
