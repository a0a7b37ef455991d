"""Linear buckling of a Mesh: (K0 + Kσ of the constant loads + λ Kσ of the scaled loads) q = 0."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fem.arrays import Array, Matrix
from fem.errors import AnalysisError, InputError
from fem.mesh.loads import CONSTANT, SCALED
from fem.mesh.mesh import Mesh
from fem.solver import eigen
from fem.solver.factor import Singular
from fem.solver.hanging import hanging
from fem.solver.mechanisms import check_steadied
from fem.solver.statics import Equilibrium, solve_static
from fem.solver.stress_stiffness import stress_stiffness
from fem.solver.system import System

_NOT_CONSERVATIVE = (
    "The pressure ends on an edge that moves in the first mode, so the load is not conservative. Only the symmetric "
    "part of its stiffness is used, and the factor may be wrong: hold that edge, or fix the direction."
)


class NoBuckling(AnalysisError):
    """No positive factor exists."""


class NoLoad(InputError):
    """There is no load to scale."""


class BucklesUnderConstantLoads(AnalysisError):
    """The structure has buckled before the scaled loads go on."""


@dataclass(frozen=True)
class Buckling:
    system: System
    scaled: Equilibrium
    constant: Equilibrium | None
    pencil: eigen.Pencil
    spectrum: eigen.Spectrum
    modes: Array  # (mode, DOF), each with an energy qᵀ A q of 1
    warnings: tuple[str, ...]

    @property
    def mesh(self) -> Mesh:
        return self.system.mesh

    @property
    def factors(self) -> Array:
        return self.spectrum.factors

    def with_modes(self, count: int) -> "Buckling":
        spectrum, modes = _modes(self.system, self.pencil, count, self.scaled)
        return replace(self, spectrum=spectrum, modes=modes)

    def no_buckling(self) -> NoBuckling:
        """The error for a solution without modes."""
        if self.system.unpropped:  # reversed loads would overturn it
            return NoBuckling("these loads buckle nothing: the structure only hangs under them.")
        reversed_loads = replace(self.pencil, B=-self.pencil.B)
        return no_buckling(next(iter(eigen.lowest(reversed_loads, 1, _ceiling(self.scaled)).factors), None))


def solve(
    mesh: Mesh,
    modes: int,
    only: tuple[str, ...] | None = None,
    adjust: Callable[[Equilibrium], Equilibrium] | None = None,
    *,
    may_hang: bool = False,
    may_be_stable: bool = False,
) -> Buckling:
    """`only` names the DOFs on which Kσ acts. `adjust` may change the scaled loads' stresses before they give it.

    With `may_hang`, a mechanism that the loads steady is solved. With `may_be_stable`, the result may have no modes.
    """
    if not mesh.has_scaled_loads:
        raise no_load(mesh.has_constant_loads)
    system = System(mesh, may_hang)
    hung = hanging(system)
    scaled = solve_static(system, mesh.loads[SCALED])
    if adjust is not None:
        scaled = adjust(scaled)
    geometric, scaled_left_out = stress_stiffness(system, scaled)
    pencil = eigen.Pencil(system.K, -_masked(system, geometric, only), system.factor, system.factorise)
    constant = of_constant = constant_left_out = None
    if mesh.has_constant_loads:
        constant = solve_static(system, mesh.loads[CONSTANT], impose=False)
        of_constant, constant_left_out = stress_stiffness(system, constant)
        pencil = _preloaded(pencil, _masked(system, of_constant, only))
    if hung:
        pencil = hung.pencil(pencil, geometric, of_constant)
    del geometric, of_constant  # which would be held through the search

    solution = Buckling(system, scaled, constant, pencil, *_modes(system, pencil, modes, scaled), warnings=())
    if not (len(solution.factors) or may_be_stable):
        raise solution.no_buckling()
    warnings = [hung.warning] if hung else []
    if 0 < len(solution.factors) < modes and not may_be_stable:
        warnings.append(too_few_modes(len(solution.factors), modes))
    if _left_out_energy(pencil, solution.spectrum, scaled_left_out, constant_left_out) > 0.01:
        warnings.append(_NOT_CONSERVATIVE)
    return replace(solution, warnings=tuple(warnings))


def _modes(system: System, pencil: eigen.Pencil, count: int, scaled: Equilibrium) -> tuple[eigen.Spectrum, Array]:
    system.announce(f"Finding {count} mode{'s' * (count > 1)}")
    spectrum = eigen.lowest(pencil, count, _ceiling(scaled))
    factors = spectrum.factors + pencil.offset
    shapes = system.expand(spectrum.vectors * np.sqrt(spectrum.factors / factors)).T  # the offset takes no energy
    for shape in shapes:
        check_steadied(system.mesh, shape, energy=1.0)
    return spectrum._replace(factors=factors), shapes


def too_few_modes(found: int, wanted: int) -> str:
    return f"Only {found} of the {wanted} modes asked for exist with this mesh."


def _masked(system: System, matrix: Matrix, only: tuple[str, ...] | None) -> Matrix:
    if only is None:
        return matrix
    keep = system.mesh.dofs.named(only)[system.reduction.masters].astype(float)
    masked = matrix * keep[:, None] * keep
    return masked if isinstance(masked, np.ndarray) else masked.tocsr()


def _preloaded(pencil: eigen.Pencil, geometric: Matrix) -> eigen.Pencil:
    """With the constant loads' Kσ in A."""
    preloaded = pencil.A + geometric
    try:
        factor = pencil.factorise(preloaded)
    except Singular:
        factor = None
    if factor is None or factor.negative:
        alone = eigen.lowest(eigen.Pencil(pencil.A, -geometric, pencil.factor, pencil.factorise), 1).factors
        raise BucklesUnderConstantLoads(
            f"the constant loads alone buckle the structure, at {alone[0]:.4g} times their value. "
            "Reduce them, or remove `constant` to scale them with the rest."
        )
    return eigen.Pencil(preloaded, pencil.B, factor, pencil.factorise)


def _ceiling(state: Equilibrium) -> float:
    """The factor that strains the typical part of the structure by 100%. Modes above it are artefacts of the mesh."""
    measures = [block.strain_squares(state.u[block.dofs], stresses) for block, stresses in state.stresses.items()]
    squares, area = map(sum, zip(*measures, strict=True))
    return float(np.sqrt(area / squares)) if squares else np.inf


def _left_out_energy(
    pencil: eigen.Pencil, spectrum: eigen.Spectrum, of_scaled: "Matrix | None", of_constant: "Matrix | None"
) -> float:
    """That of the forces which the unsymmetric load stiffness would add to the first mode, over the mode's own."""
    if not len(spectrum.factors):
        return 0.0
    parts = ((spectrum.factors[0], of_scaled), (1.0, of_constant))
    forces = [factor * (matrix @ spectrum.vectors[:, 0]) for factor, matrix in parts if matrix is not None]
    if not forces:
        return 0.0
    force = np.sum(forces, axis=0)
    return float(force @ pencil.factor.solve(force))


def no_load(some_constant: bool) -> NoLoad:
    if some_constant:
        return NoLoad("every load is constant, so there is nothing to scale. Remove `constant` from one.")
    return NoLoad("there is no load, so nothing can buckle. Add one.")


def no_buckling(reversed_factor: float | None) -> NoBuckling:
    if reversed_factor is not None:
        return NoBuckling(
            f"these loads buckle nothing, but reversed they would, at a factor of {reversed_factor:.5g}. "
            "Check their signs; in a model file Z is up, so a weight is negative."
        )
    return NoBuckling(
        "these loads buckle nothing, and reversed they would not either. Check that they do not act straight on "
        "a support."
    )
