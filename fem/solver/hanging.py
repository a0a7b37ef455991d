"""Structures that only their load keeps stable, such as a beam that hangs by its top flange.

K0 is singular, with the free motions Z. The loads must do no work on those, and Zᵀ Kσ Z must be positive definite. Then
K0 + λ0 Kσ is positive definite for a small λ0, and the eigenproblem starts from there. No spring is left in it.
"""

from dataclasses import replace

import numpy as np

from fem.arrays import Array, Matrix
from fem.caveats import Caveat, Kind
from fem.elements.contract import MOVE, TURN
from fem.mesh.loads import Loads
from fem.solver import assembly, eigen
from fem.solver.mechanisms import Mechanism, described, mechanism, positive_factor, travel
from fem.solver.pencil import Pencil
from fem.solver.statics import Equilibrium
from fem.solver.stress_stiffness import stress_stiffness
from fem.solver.system import System, with_diagonal

# For a free motion that travels 1, over the sum of the loads:
_AT_REST = 1e-5  # the work that they may do on it
_STEADY = 1e-3  # the least stiffness that they must give it, times the structure's size
_TRIES = 10


class Hanging:
    """Of a system that has props. Every method raises the error of a mechanism where the loads do not steady it."""

    def __init__(self, system: System) -> None:
        self._system = system
        propped = np.flatnonzero(system.props)
        pushes = np.zeros((system.unknowns, len(propped)))
        pushes[propped, np.arange(len(propped))] = 1.0
        motions = system.solve(pushes)
        self._free = motions / [travel(system.mesh, system.expand(motion)).max() for motion in motions.T]
        for loads in system.mesh.loads:
            work = assembly.load_vector(system.mesh, loads) @ system.expand(self._free)
            if np.abs(work).max() > _AT_REST * self._size_of(loads):
                raise self._refusal(work, "The loads drive that motion")

    def _refusal(self, amounts: Array, why: str) -> Mechanism:
        """Of the motion that has these amounts of the free ones."""
        return mechanism(self._system.mesh, self._system.expand(self._free @ amounts), why)

    def _size_of(self, loads: Loads) -> float:
        mesh = self._system.mesh
        nodal = np.abs(mesh.dofs.totals(assembly.load_vector(mesh, loads)))
        return float(nodal[:, MOVE].sum() + nodal[:, TURN].sum() / mesh.extent)

    def _unsteadied(self, geometric: Matrix, loads: Loads) -> Mechanism | None:
        """The error for the free motion that these loads steady least, unless they steady all."""
        stiffnesses, motions = np.linalg.eigh(self._free.T @ (geometric @ self._free))
        least = _STEADY * self._size_of(loads) / self._system.mesh.extent
        if stiffnesses[0] > least:
            return None
        if stiffnesses[0] < -least:
            return self._refusal(motions[:, 0], "The loads would topple it that way")
        hangs = ", though it hangs safely in other directions" * bool(stiffnesses[-1] > least)
        return self._refusal(motions[:, 0], f"The loads do not steady that motion{hangs}")

    @property
    def warning(self) -> str:
        _, how = described(self._system.mesh, self._system.expand(self._free[:, 0]))
        text = (
            f"The structure is stable only through its load, as one that hangs is: unloaded, it could {how}. If it "
            "does not hang, a support is missing."
        )
        return Caveat(text, Kind.HANGS)

    def pencil(self, propped: Pencil, geometric: Matrix, of_constant: "Matrix | None") -> Pencil:
        """Without the props. `geometric` is all of the scaled loads' Kσ, of which `propped` may have a part."""
        scaled, constant = self._system.mesh.loads[:2]
        A = with_diagonal(propped.A, -self._system.props)
        if of_constant is not None and not self._unsteadied(of_constant, constant):
            offsets = np.zeros(1)
        elif error := self._unsteadied(geometric, scaled):
            raise error
        else:
            upper_bound = next(iter(eigen.lowest(propped, 1).factors), 1.0)
            offsets = upper_bound / 4.0 ** np.arange(1, _TRIES)
        for offset in offsets.tolist():
            loaded = A + offset * geometric
            if factor := positive_factor(loaded, propped.factorise):
                return Pencil(loaded, propped.B, factor, propped.factorise, offset)
        raise self._refusal(np.ones(self._free.shape[1]), "The loads steady that motion too little")

    def settled(self, state: Equilibrium) -> Equilibrium:
        """Moved along the free motions to where the load's own stiffness leaves it."""
        geometric = stress_stiffness(self._system, state).symmetric
        if error := self._unsteadied(geometric, state.loads):
            raise error
        restoring: Array = (geometric @ self._free).T
        amounts = np.linalg.solve(restoring @ self._free, restoring @ state.u[self._system.reduction.masters])
        return replace(state, u=state.u - self._system.expand(self._free @ amounts))


def hanging(system: System) -> Hanging | None:
    """None for a structure that stands by itself."""
    return Hanging(system) if system.unpropped else None
