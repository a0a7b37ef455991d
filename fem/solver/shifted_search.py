"""The lowest positive λ of a large pencil, with a proof that none was skipped.

Lanczos finds the largest μ = 1/(λ - σ) of B q = μ (A - σB) q. The shift σ stays zero, so that the static factorisation
serves, unless the modes cluster or tension dominates. It then moves up towards the first factor, never past it.
The negative pivots of A - λB count the factors below λ, which is the proof.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fem import progress
from fem.arrays import Array
from fem.errors import AnalysisError
from fem.solver import lanczos
from fem.solver.lanczos import Eigenpairs, Product
from fem.solver.pencil import NOISE, UNPROVEN, Pencil, Shifted, Spectrum

_CONVERGED = 1e-4  # residual over μ; the error of μ is about its square
_BESIDE = 2e-4  # how far below the last factor the pivots are counted
_MOST_SHIFTS = 12
_MOST_TRIES = 30  # at one shift, or at the proof


class _Modes(NamedTuple):
    factors: Array
    vectors: Array  # (dof, mode), with qᵀ A q = 1


def lowest_sparse(pencil: Pencil, count: int, ceiling: float) -> Spectrum:
    search = _Search(pencil, ceiling)
    modes = search.converge(count)
    if not len(modes.factors):
        return Spectrum(modes.factors, modes.vectors, "")
    for attempt in range(1, _MOST_TRIES):
        progress.step("Counting pivots to prove that no mode was skipped")
        limit = modes.factors[-1] * (1 - _BESIDE)
        found = int(np.count_nonzero(modes.factors < limit))
        exist = pencil.count_below(limit)
        if exist == found:
            noun = "factor" if found == 1 else "factors"
            proof = f"A count of negative pivots confirms exactly {found} {noun} below {pencil.offset + limit:.6g}."
            return Spectrum(modes.factors, modes.vectors, proof)
        if exist < found:
            break
        skipped = search.skipped(min(exist - found, count), modes, seed=attempt)
        modes = _lowest_of_both(modes, skipped, count)
    raise AnalysisError(UNPROVEN)


def _lowest_of_both(first: _Modes, second: _Modes, count: int) -> _Modes:
    factors = np.concatenate([first.factors, second.factors])
    vectors = np.hstack([first.vectors, second.vectors])
    lowest = np.argsort(factors)[:count]
    return _Modes(factors[lowest], vectors[:, lowest])


class _Outlook(NamedTuple):
    """What a Lanczos pass that has not converged says about the shift."""

    step: float  # by which it could rise and stay below the first factor
    settled: bool  # whether that would gain too little to be worth a factorisation


class _Search:
    """B is divided by `scale` throughout, so here μ = 1 / (scale (λ - σ))."""

    def __init__(self, pencil: Pencil, ceiling: float) -> None:
        self.pencil = pencil
        self.ceiling = ceiling
        self.shifted = Shifted(0.0, pencil.A, pencil.factor)
        self.start = lanczos.start_vector(pencil.A)
        # A lower bound of the largest |1/λ|, so that no absolute tolerance in ARPACK can come into play.
        elastic_forces = pencil.A.diagonal() * np.abs(self.start).clip(1e-300)
        self.scale = float(np.abs(pencil.B @ self.start / elastic_forces).mean())

    @property
    def shift(self) -> float:
        return self.shifted.shift

    def converge(self, count: int) -> _Modes:
        """Single passes move the shift until one converges or the shift has settled. A long run then finishes."""
        no_modes = _Modes(np.zeros(0), np.zeros((len(self.start), 0)))
        if not self.scale:
            return no_modes
        counted = False
        for _ in range(_MOST_SHIFTS):
            converged, basis = self._one_pass(count)
            if not self.shift:
                self._keep_ceiling_below_noise(basis)
            if converged is not None:
                return self._modes(converged)
            estimates = self._ritz_pairs(basis)
            del basis  # or it would be held beside the next factorisation
            self.start = estimates.vectors[:, :count].sum(axis=1)
            outlook = self._outlook(estimates, count)
            # Lanczos would never converge on modes that do not exist.
            if not counted and self._may_be_fewer(count, estimates, outlook):
                count = min(count, self.pencil.count_below(self.ceiling))
                counted = True
                if not count:
                    return no_modes
            if outlook.settled:
                break
            half_way_to_ceiling = (self.ceiling - self.shift) / 2
            self._raise_shift(min(outlook.step, half_way_to_ceiling))
        return self._long_run(self._times_B, count, self.start, _CONVERGED, passes=1000)

    def skipped(self, count: int, known: _Modes, seed: int) -> _Modes:
        """The next modes once the known ones are taken out of B."""
        forces = self._times_B(known.vectors)
        weights = known.factors * self.scale

        def deflated(x: Array) -> Array:
            return self._times_B(x) - forces @ (weights * (x @ forces))

        start = lanczos.start_vector(self.pencil.A, seed)
        return self._long_run(deflated, count, start, tolerance=1e-7, passes=500)

    def _times_B(self, x: Array) -> Array:
        return self.pencil.B @ x / self.scale

    def _one_pass(self, count: int) -> tuple[Eigenpairs | None, list[Array]]:
        """The modes if they converge, and the Lanczos vectors, which ARPACK does not return."""
        seen = []

        def recording(x: Array) -> Array:
            seen.append(x.copy())
            return self._times_B(x)

        _, matrix, factorised = self.shifted
        converged = lanczos.largest(recording, matrix, factorised, count, self.start, _CONVERGED, passes=1)
        basis = seen[1:]  # the first is the start vector
        seen.clear()  # SciPy's operators may keep `recording` alive
        return converged, basis

    def _long_run(self, times_B: Product, count: int, start: Array, tolerance: float, passes: int) -> _Modes:
        _, matrix, factorised = self.shifted
        converged = lanczos.largest(times_B, matrix, factorised, count, start, tolerance, passes)
        if converged is None:
            raise AnalysisError(UNPROVEN)
        return self._modes(converged)

    def _below_ceiling(self, mu: Array) -> Array:
        return mu * self.scale * (self.ceiling - self.shift) > 1

    def _modes(self, pairs: Eigenpairs) -> _Modes:
        kept = self._below_ceiling(pairs.mu)
        factors = self.shift + 1 / (self.scale * pairs.mu[kept])
        to_unit_energy = np.sqrt((factors - self.shift) / factors)  # Lanczos made qᵀ (A - σB) q = 1
        return _Modes(factors, pairs.vectors[:, kept] * to_unit_energy)

    def _keep_ceiling_below_noise(self, basis: list[Array]) -> None:
        """The first few entries of Lanczos' tridiagonal matrix are enough to show the size of the largest |μ|."""
        largest_mu = 0.0
        for vector, following in pairwise(basis[:5]):
            force = self._times_B(vector)
            largest_mu = max(largest_mu, np.hypot(vector @ force, following @ force))
        self.ceiling = min(self.ceiling, 1 / (NOISE * self.scale * largest_mu))

    def _ritz_pairs(self, basis: list[Array]) -> Eigenpairs:
        """The best estimates within the span of the Lanczos vectors."""
        vectors = np.array(basis).T
        energies, directions = np.linalg.eigh(vectors.T @ (self.shifted.matrix @ vectors))
        independent = energies > 1e-8 * energies[-1]
        orthonormal = vectors @ (directions[:, independent] / np.sqrt(energies[independent]))
        mu, combinations = np.linalg.eigh(orthonormal.T @ self._times_B(orthonormal))
        return Eigenpairs(mu[::-1], orthonormal @ combinations[:, ::-1])

    def _outlook(self, estimates: Eigenpairs, count: int) -> _Outlook:
        first_mu = estimates.mu[0]
        first_vector = estimates.vectors[:, 0]
        unwanted_mu = estimates.mu[min(count, len(estimates.mu) - 1)]  # of the mode after the last
        most_negative_mu = estimates.mu[-1]

        unbalanced = self._times_B(first_vector) - first_mu * (self.shifted.matrix @ first_vector)
        residual = np.sqrt(abs(unbalanced @ self.shifted.factorised.solve(unbalanced)))
        # Ritz values lie below the true ones, and the residual says by how much, as a rule.
        step = 1 / (self.scale * (1.01 * max(first_mu, 0) + residual))
        gain = 1 / (1 - step * self.scale * unwanted_mu)  # by which the step would widen the gap after the last mode

        first_is_located = first_mu > 0 and residual < 0.05 * first_mu
        shift_is_close = step < 0.02 * self.shift
        tension_is_mild = most_negative_mu > -3 * first_mu
        modes_are_apart = gain < 2
        settled = first_is_located and (shift_is_close or (tension_is_mild and modes_are_apart))
        return _Outlook(step, settled)

    def _may_be_fewer(self, count: int, estimates: Eigenpairs, outlook: _Outlook) -> bool:
        """Whether fewer than `count` modes seem to lie below the ceiling."""
        if self.shift + outlook.step >= self.ceiling:
            return True
        return outlook.settled and int(np.count_nonzero(self._below_ceiling(estimates.mu))) < count

    def _raise_shift(self, step: float) -> None:
        progress.step("Shifting towards the first mode")
        for _ in range(_MOST_TRIES):
            shifted = self.pencil.shifted(self.shift + step)
            if not shifted.factorised.negative:
                self.shifted = shifted
                return
            step /= 4  # it passed the first factor
        raise AnalysisError(UNPROVEN)
