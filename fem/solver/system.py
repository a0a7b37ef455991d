"""A Mesh's linear equations: the tangent at rest, K0, over the DOFs that its constraints leave free."""

import weakref

import numpy as np

from fem import progress
from fem.arrays import Array, Matrix
from fem.elements.contract import AnyBlock, Patch
from fem.errors import AnalysisError
from fem.mesh.mesh import Mesh
from fem.solver import assembly
from fem.solver.factor import Factor, Factoriser
from fem.solver.mechanisms import Mechanism, stable_factor
from fem.solver.reduction import DenseReduction, SparseReduction, rigid_equations

# Up to both of these, dense matrices are quicker.
_DENSE_ELEMENTS = 40
_DENSE_DOFS = 700
_QUIET_ELEMENTS = 500  # a step takes no time worth reporting
_MOST_PROPS = 6
_RESIDUAL = 1e-10  # that a sparse solution may leave, with rows and columns scaled by the diagonal


class System:
    """With `may_hang`, a few free motions get `props`: springs in K that hanging.py must show to be idle."""

    def __init__(self, mesh: Mesh, may_hang: bool = False) -> None:
        self.mesh = mesh
        weakref.finalize(self, _drop_caches, mesh.blocks)
        self.is_dense = mesh.elements <= _DENSE_ELEMENTS and mesh.dofs.size <= _DENSE_DOFS
        self.in_use = mesh.dofs_in_use()
        self.announce(f"Assembling {mesh.elements:,} elements")
        kind = DenseReduction if self.is_dense else SparseReduction
        self.reduction = kind(rigid_equations(mesh.constraints), self.in_use)
        if not self.unknowns:
            raise AnalysisError("every node is held in every direction, so nothing can move. Use a finer mesh.")
        self._assemble()
        self.factorise = Factoriser()
        self.props = np.zeros(self.unknowns)  # a stiffness on each unknown
        self.unpropped: Mechanism | None = None  # what the structure is without them
        self.factor = self._propped_factor() if may_hang else self._stable_factor()

    @property
    def unknowns(self) -> int:
        return len(self.reduction.masters)

    def announce(self, step: str) -> None:
        if self.mesh.elements > _QUIET_ELEMENTS:
            progress.step(step)

    def _assemble(self) -> None:
        """Of the full matrix, only what the constraints' forces need is kept."""
        mesh = self.mesh
        states = [block.initial_state() for block in mesh.blocks]
        full = assembly.respond(mesh, np.zeros(mesh.dofs.size), states, self.is_dense).tangent
        self.K = self.reduction.reduce(full)
        self.slave_rows = full[self.reduction.slaves]
        self.imposed_force = full @ self.reduction.imposed

    def _stable_factor(self) -> Factor:
        self.announce(f"Factorising {self.unknowns:,} equations")
        return stable_factor(self.K, self.factorise, self.mesh, self.reduction.basis)

    def _propped_factor(self) -> Factor:
        for _ in range(_MOST_PROPS + 1):
            try:
                return self._stable_factor()
            except Mechanism as error:
                self.unpropped = self.unpropped or error.with_traceback(None)
                assert error.motion is not None
                diagonal = np.maximum(self.K.diagonal(), 1e-12 * self.K.diagonal().max())
                prop = diagonal * (np.arange(self.unknowns) == (diagonal * error.motion**2).argmax())
            self.props += prop
            self.K = with_diagonal(self.K, prop)
        assert self.unpropped is not None
        raise self.unpropped

    def reduced(self, patches: list[Patch]) -> Matrix:
        """Their sum, over the unknowns."""
        return self.reduction.reduce(assembly.gather(patches, self.mesh.dofs.size, self.is_dense))

    def expand(self, unknowns: Array) -> Array:
        """Over all DOFs."""
        return self.reduction.basis @ unknowns

    def solve(self, force: Array) -> Array:
        """K⁻¹ force, for one column or several. If rslab leaves a residual, SuperLU takes over."""
        solution = self.factor.solve(force)
        if self.is_dense:
            return solution
        scale = np.sqrt(self.K.diagonal())
        residual = (self.K @ solution - force).T / scale
        if np.abs(residual).max() <= _RESIDUAL * np.abs(solution.T * scale).max():
            return solution
        if not self.factorise.use_rslab:
            raise AnalysisError("the static equations cannot be solved accurately. Check for extreme stiffnesses.")
        self.factorise.use_rslab = False
        self.factor = self._stable_factor()
        return self.solve(force)


def with_diagonal(matrix: Matrix, added: Array) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return matrix + np.diag(added)
    from scipy.sparse import diags_array

    return (matrix + diags_array(added)).tocsr()


def _drop_caches(blocks: tuple[AnyBlock, ...]) -> None:
    for block in blocks:
        block.drop_caches()
