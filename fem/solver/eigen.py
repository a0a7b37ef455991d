"""The lowest positive λ of a pencil. LAPACK solves a small one here; a large one goes to shifted_search.py."""

import numpy as np
from scipy.linalg import lapack

from fem.arrays import Array, Matrix
from fem.errors import AnalysisError
from fem.solver.pencil import NOISE, UNPROVEN, Pencil, Spectrum

DENSE_SIZE = 300


def lowest(pencil: Pencil, count: int, ceiling: float = np.inf) -> Spectrum:
    """Up to `count` modes, with factors below `ceiling`."""
    is_small = pencil.A.shape[0] <= max(DENSE_SIZE, 4 * count)
    if is_small or isinstance(pencil.A, np.ndarray):
        return _lowest_dense(_as_dense(pencil.A), _as_dense(pencil.B), count, ceiling)
    from fem.solver.shifted_search import lowest_sparse

    return lowest_sparse(pencil, count, ceiling)


def _as_dense(matrix: Matrix) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _lowest_dense(A: Array, B: Array, count: int, ceiling: float) -> Spectrum:
    """With A = L Lᵀ, the largest μ = 1/λ of the standard problem (L⁻¹ B L⁻ᵀ) y = μ y. Then q = L⁻ᵀ y.

    The transposes of symmetric matrices only give LAPACK the column order that it works in without a copy.
    """
    in_B = B.any(axis=0)
    size = int(np.count_nonzero(in_B))
    if not size:
        return Spectrum(np.zeros(0), np.zeros((len(A), 0)), "")
    # With the DOFs that B does not touch first, the last block of L condenses them out.
    order = np.argsort(in_B, kind="stable")
    last = slice(-size, None)
    L, _ = lapack.dpotrf(_submatrix(A, order).T, lower=1, clean=0, overwrite_a=1)
    lower_B = np.triu(_submatrix(B, order[last])).T
    standard, _ = lapack.dsygst(lower_B, L[last, last], lower=1, overwrite_a=1)

    scale = np.abs(standard).max()
    standard /= scale
    scaled_mu, condensed = _largest_eigenpairs(standard, count)
    y = np.zeros((len(A), len(scaled_mu)))
    y[last] = condensed
    reordered, _ = lapack.dtrtrs(L, y, lower=1, trans=1)
    vectors = np.empty_like(y)
    vectors[order] = reordered

    least_mu = max(NOISE, 1 / (ceiling * scale))
    kept = np.flatnonzero(scaled_mu > least_mu)[::-1]
    factors = 1 / (scale * scaled_mu[kept])
    return Spectrum(factors, vectors[:, kept], "A dense eigensolver ordered all modes, so none was skipped.")


def _submatrix(matrix: Array, dofs: Array) -> Array:
    return matrix.take(dofs, axis=0).take(dofs, axis=1)


def _largest_eigenpairs(lower_triangle: Array, count: int) -> tuple[Array, Array]:
    """Values, ascending, and vectors. It overwrites the matrix."""
    size = len(lower_triangle)
    first = max(size - count, 0) + 1  # LAPACK counts from 1
    values, vectors, found, _, failed = lapack.dsyevr(
        lower_triangle, range="I", lower=1, il=first, iu=size, overwrite_a=1
    )
    if failed:
        raise AnalysisError(UNPROVEN)
    return values[:found], vectors[:, :found]
