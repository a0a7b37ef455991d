"""Eliminates the rigid constraints C u = g, which leaves u = T q + u0, and recovers their forces.

Each independent constraint makes one DOF a slave. The other DOFs that are in use are the masters q.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.linalg import lapack

from fem.arrays import Array, Matrix, Sparse
from fem.errors import InputError
from fem.mesh.constraints import Constraints

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

_CANCELLED = 1e-10  # what is left of a coefficient, below which it is rounding error
_CONFLICT = "the imposed displacements contradict each other. Check the supports and constraint equations."


class Equations(NamedTuple):
    """The entries of C, and g."""

    row: Array
    dof: Array
    coefficient: Array
    value: Array


def rigid_equations(constraints: Constraints) -> Equations:
    rigid = constraints.rigid
    entries = rigid[constraints.row]
    renumbered = (np.cumsum(rigid) - 1)[constraints.row[entries]]
    return Equations(renumbered, constraints.dof[entries], constraints.coefficient[entries], constraints.value[rigid])


class Reduction(ABC):
    basis: Matrix  # T
    imposed: Array  # u0
    masters: Array
    slaves: Array

    @abstractmethod
    def reduce(self, matrix: Matrix) -> Matrix:
        """Tᵀ matrix T."""

    @abstractmethod
    def forces(self, unbalanced: Array) -> Array:
        """The constraints' forces f from Cᵀ f = P - K u, given at the slaves. A redundant one may get none."""

    def _set_masters(self, in_use: Array) -> None:
        free = in_use.copy()
        free[self.slaves] = False
        self.masters = np.flatnonzero(free)


class DenseReduction(Reduction):
    """A QR factorisation with column pivoting chooses the slaves."""

    def __init__(self, equations: Equations, in_use: Array) -> None:
        size = len(in_use)
        count = len(equations.value)
        places = equations.row * size + equations.dof
        matrix = np.bincount(places, equations.coefficient, count * size).reshape(count, size)
        scales = np.abs(matrix).max(axis=1, initial=0.0)[:, None]  # so that no equation counts less for its units
        scales[scales == 0] = 1.0
        scaled = matrix / scales
        self.slaves = np.zeros(0, dtype=int)
        self._inverse = np.zeros((0, count))  # of the slaves' columns of C
        if len(places):
            triangle, order, *_ = lapack.dgeqp3(scaled)
            diagonal = np.abs(triangle.diagonal())
            rank = np.count_nonzero(diagonal > _CANCELLED * diagonal[0])
            self.slaves = order[:rank] - 1  # LAPACK counts from 1
            _, solution, _ = lapack.dgels(scaled[:, self.slaves], np.eye(count))
            self._inverse = solution[:rank] / scales.T
        self._set_masters(in_use)
        self.basis = np.zeros((size, len(self.masters)))
        self.basis[self.masters, np.arange(len(self.masters))] = 1.0
        self.basis[self.slaves] = -self._inverse @ matrix[:, self.masters]
        self._only_picks_masters = not self.basis[self.slaves].any()
        self.imposed = np.zeros(size)
        if equations.value.any():
            self.imposed[self.slaves] = self._inverse @ equations.value
            wanted = equations.value / scales[:, 0]
            if np.abs(scaled @ self.imposed - wanted).max() > 1e-8 * np.abs(wanted).max():
                raise InputError(_CONFLICT)

    def reduce(self, matrix: Matrix) -> Matrix:
        if self._only_picks_masters:
            return matrix[self.masters][:, self.masters]
        return self.basis.T @ (matrix @ self.basis)

    def forces(self, unbalanced: Array) -> Array:
        return unbalanced @ self._inverse


class SparseReduction(Reduction):
    """Each round eliminates, at once, a set of constraints none of which holds another's slave."""

    def __init__(self, equations: Equations, in_use: Array) -> None:
        from scipy import sparse

        size = len(in_use)
        self._count = len(equations.value)
        # A last column, for a DOF that is always 1, carries the imposed values.
        rows = np.r_[equations.row, np.arange(self._count)]
        columns = np.r_[equations.dof, np.full(self._count, size)]
        values = np.r_[equations.coefficient, -equations.value]
        original = sparse.csr_array((values, (rows, columns)), shape=(self._count, size + 1))
        basis, self.slaves, self._independent = _eliminate(original)
        self._set_masters(in_use)
        self._at_slaves = original[self._independent][:, self.slaves]
        self.imposed = basis[:size][:, [size]].toarray()[:, 0]
        basis = basis[:size][:, self.masters]
        # With 32-bit indices here, every product keeps them, which saves a quarter of the matrices' memory.
        entries = basis.data, basis.indices.astype(np.int32), basis.indptr.astype(np.int32)
        self.basis: Sparse = sparse.csr_array(entries, basis.shape)

    def reduce(self, matrix: Matrix) -> Matrix:
        reduced = self.basis.T.tocsr() @ (matrix @ self.basis)
        reduced.sort_indices()
        return reduced

    @cached_property
    def _factor(self) -> "SuperLU":
        from scipy.sparse.linalg import splu

        return splu(self._at_slaves.T.tocsc())

    def forces(self, unbalanced: Array) -> Array:
        forces = np.zeros(self._count)
        if len(self.slaves):
            forces[self._independent] = self._factor.solve(unbalanced)
        return forces


def _eliminate(remaining: Sparse) -> tuple[Sparse, Array, Array]:
    """The square matrix that gives every DOF from the masters, the slaves, and the row that each slave came from."""
    from scipy import sparse

    count, columns = remaining.shape
    row_numbers = np.arange(count)
    basis = sparse.eye_array(columns, format="csr")
    uncancelled = abs(remaining)  # what each coefficient would be if nothing had cancelled in it
    slaves = [np.zeros(0, dtype=int)]
    sources = [np.zeros(0, dtype=int)]
    while True:
        remaining = remaining.multiply(abs(remaining) > _CANCELLED * uncancelled).tocsr()
        remaining.eliminate_zeros()
        has_dofs = np.diff(remaining[:, :-1].indptr) > 0
        if remaining[~has_dofs].nnz:  # it says that 0 = g
            raise InputError(_CONFLICT)
        remaining = remaining[has_dofs]
        row_numbers = row_numbers[has_dofs]
        if not len(row_numbers):
            return basis, np.concatenate(slaves), np.concatenate(sources)
        chosen, new_slaves, pivots = _independent_pivots(remaining[:, :-1])
        slaves.append(new_slaves)
        sources.append(row_numbers[chosen])

        # The substitution solves each chosen row for its slave, and leaves the other DOFs as they are.
        solving = sparse.csr_array((1 / pivots, (new_slaves, np.arange(len(pivots)))), shape=(columns, len(pivots)))
        stays = np.ones(columns)
        stays[new_slaves] = 0.0
        substitution = (sparse.eye_array(columns) - solving @ remaining[chosen]) @ sparse.diags_array(stays)
        row_numbers = row_numbers[~chosen]
        remaining = remaining[~chosen]
        uncancelled = abs(remaining) @ abs(substitution)
        remaining = remaining @ substitution
        basis = basis @ substitution


def _independent_pivots(matrix: Sparse) -> tuple[Array, Array, Array]:
    """Which rows to eliminate now, and their pivots' columns and values."""
    count, size = matrix.shape
    starts = matrix.indptr[:-1]
    lengths = np.diff(matrix.indptr)
    row = np.repeat(np.arange(count), lengths)
    column = matrix.indices
    magnitude = np.abs(matrix.data)
    largest = np.maximum.reduceat(magnitude, starts)[row]
    sharing = np.bincount(column, minlength=size)[column]  # the rows that hold each entry's DOF
    # A DOF in no other row causes no fill, so a coefficient of about 1 will do for it even beside the long arm of a
    # rigid link. A small weight in a mean will not.
    sound = (magnitude >= 0.1 * largest) | ((sharing == 1) & (magnitude >= np.maximum(0.1, 1e-5 * largest)))
    best = np.lexsort((-magnitude, sharing, ~sound, row))[starts]
    pivot_columns = column[best]

    # Short rows go first, and among them a random order lets many go in each round.
    priority = np.random.default_rng(0).permutation(count) + count * lengths.astype(np.int64)
    first_to_hold, first_to_claim = np.full((2, size), priority.max() + 1)
    np.minimum.at(first_to_hold, column, priority[row])
    np.minimum.at(first_to_claim, pivot_columns, priority)
    # A row waits if an earlier one holds its pivot, or has its own pivot among this row's columns.
    pivot_is_free = first_to_hold[pivot_columns] == priority
    columns_are_free = np.minimum.reduceat(first_to_claim[column], starts) == priority
    chosen = pivot_is_free & columns_are_free
    return chosen, pivot_columns[chosen], matrix.data[best][chosen]
