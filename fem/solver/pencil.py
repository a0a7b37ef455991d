"""The eigenproblem of buckling, A q = λ B q. A = K0 + Kσ of the constant loads is positive definite, and B = -Kσ."""

from dataclasses import dataclass
from typing import NamedTuple

from fem.arrays import Array, Matrix
from fem.errors import AnalysisError
from fem.solver.factor import Factor, Factoriser, Singular

NOISE = 1e-8  # a 1/λ below this share of the largest |1/λ| is rounding error
UNPROVEN = (
    "the eigensolver could not prove that it found the lowest modes. The model may be close to a mechanism, or its "
    "stiffnesses may differ by too many powers of ten: check supports and springs, or use a coarser mesh."
)


class Spectrum(NamedTuple):
    factors: Array  # λ, ascending
    vectors: Array  # (dof, mode), with qᵀ A q = 1
    proof: str  # for the user: why no mode was skipped


class Shifted(NamedTuple):
    shift: float  # σ
    matrix: Matrix  # A - σB
    factorised: Factor


@dataclass
class Pencil:
    A: Matrix
    B: Matrix
    factor: Factor  # of A
    factorise: Factoriser
    offset: float = 0.0  # the load factor that A has in it already, and from which the pencil's λ count

    def shifted(self, shift: float) -> Shifted:
        # A shift that is exactly a load factor makes the matrix singular, so the next tries lie just below it.
        for nudge in (1.0, 1 - 1e-7, 1 - 1e-5):
            matrix = self.A - shift * nudge * self.B
            try:
                return Shifted(shift * nudge, matrix, self.factorise(matrix))
            except Singular:
                continue
        raise AnalysisError(UNPROVEN)

    def count_below(self, load_factor: float) -> int:
        """By Sylvester's law, A - λB has a negative pivot for each positive load factor below λ."""
        return self.shifted(load_factor).factorised.negative
