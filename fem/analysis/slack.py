"""Which tension-only members are slack under a load.

With every member taut, their forces are N0. Gaps g ≥ 0 change those to N = N0 + M g, where M is the stiffness of each
against a misfit in the others. The answer has N ≥ 0, and N = 0 wherever g > 0, so it is the least of ½ gᵀ M g + N0ᵀ g.

Gravity alone slackens both diagonals of a bay, though the least sway would tighten one. So for buckling, the structure
leans as in EN 1993-1-1, 5.3.2, once to each side. A faint stray load decides the members that have no force even then.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from fem import limits
from fem.arrays import Array
from fem.elements.bar import Bars
from fem.elements.contract import DOF_NAMES, TRANSLATIONS
from fem.elements.line import GAUSS, WEIGHTS, Lines
from fem.errors import AnalysisError, InputError
from fem.mesh.loads import CONSTANT, SCALED, Loads
from fem.mesh.mesh import Mesh
from fem.solver import assembly
from fem.solver.hanging import hanging
from fem.solver.statics import solve_static
from fem.solver.system import System

_LEAN = np.array([1.0, 0.7]) / 200  # towards X and Y at once, and along no usual line of columns
_STRAY = 1e-5  # the largest force that the stray load causes, over the largest in the structure
_FAINT = 1e-9  # of a member's own stiffness: what it keeps when it is slack, so that M can be factorised
_MECHANISM = 1e-8
_ROUNDS = 8
_NAMED = 8

Solved = TypeVar("Solved")


class _State(NamedTuple):
    slack: Array  # of the tension-only members
    one_way: int | None  # a member with no force, without which the structure is a mechanism


class Slackness:
    """Of a mesh in which all members are taut."""

    def __init__(self, mesh: Mesh) -> None:
        (self._bars,) = (block for block in mesh.blocks_of(Bars) if block.members is not None)
        self._elements = np.flatnonzero(self._bars.tension_only)
        if len(self._elements) > limits.TENSION_ONLY:
            raise InputError(
                f"{len(self._elements):,} members are tension-only, and the limit is {limits.TENSION_ONLY:,}. Leave "
                "out those that are slack, and give the others `truss` instead."
            )
        system = System(mesh, may_hang=True)
        hanging(system)  # which refuses a mechanism
        states = [solve_static(system, loads) for loads in mesh.loads]
        # Forces are divided by the root of each member's stiffness, so that M has no eigenvalue above 1.
        root = np.sqrt(self._bars.taut_stiffness[self._elements])
        self._scaled, self._constant = (s.stresses[self._bars][self._elements, GAUSS] @ WEIGHTS / root for s in states)
        largest = [max(_largest_force(b, s.stresses[b]) for b in mesh.blocks_of(Lines)) for s in states]
        self._largest = np.array(largest) / root.mean()

        pulls = np.zeros((mesh.dofs.size, len(root)))
        along = self._bars.axes[self._elements, 0] * root[:, None]
        pulls[self._bars.dofs[self._elements], np.arange(len(root))[:, None]] = np.c_[-along, along]
        pulls = system.reduction.basis.T @ pulls
        moved = system.solve(pulls)
        self._misfit_stiffness = np.eye(len(root)) - pulls.T @ moved
        stray_load = np.random.default_rng(0).standard_normal(mesh.dofs.size) * mesh.dofs.named(TRANSLATIONS)
        self._stray = moved.T @ (system.reduction.basis.T @ stray_load)
        self._leaning = [moved.T @ (system.reduction.basis.T @ _leaning_load(mesh, loads)) for loads in mesh.loads]
        self._stray /= np.abs(self._stray).max() or 1.0

    def _name(self, index: int) -> str:
        assert self._bars.members is not None
        return self._bars.members.names[self._elements[index]]

    def _state(self, factor: float, direction: int, leans: bool = True) -> _State:
        from scipy.optimize import nnls

        M = self._misfit_stiffness
        forces = factor * self._scaled + self._constant
        stray = _STRAY * self._largest @ [factor, 1.0]
        values, vectors = np.linalg.eigh(M)
        roots = np.sqrt(values.clip(0) + _FAINT)
        deciding = stray * self._stray + leans * (factor * self._leaning[SCALED] + self._leaning[CONSTANT])
        wanted = -vectors.T @ (forces + direction * deciding) / roots
        slack = nnls(roots[:, None] * vectors.T, wanted, maxiter=50 * len(M))[0] > 0

        one_way = None
        while slack.any():
            values, vectors = np.linalg.eigh(M[slack][:, slack])
            if values[0] > _MECHANISM:
                break
            one_way = int(np.flatnonzero(slack)[np.abs(vectors[:, 0]).argmax()])
            slack[one_way] = False
        forces = forces - M[:, slack] @ np.linalg.solve(M[slack][:, slack], forces[slack])
        if one_way is not None and forces.min() < -10 * stray:
            raise AnalysisError(
                f"the structure is a mechanism: these loads compress the tension-only member "
                f"'{self._name(int(forces.argmin()))}', and nothing else can carry them. Add a counter-diagonal, or "
                "give that member `truss` instead."
            )
        return _State(slack, one_way)

    def _of_all_bars(self, slack: Array) -> Array:
        of_all = np.zeros(len(self._bars), dtype=bool)
        of_all[self._elements] = slack
        return of_all

    def under_the_loads(self) -> Array:
        """Which of the bars are slack."""
        return self._of_all_bars(self._state(1.0, 1, leans=False).slack)

    def at_buckling(self, solve: Callable[[Array], tuple[float, Solved]]) -> tuple[Solved, list[str]]:
        """`solve` gives the first factor and a solution, with some bars slack. Returns the lowest, and warnings."""
        solved: dict[bytes, tuple[float, Solved]] = {}
        warnings = []
        answers = []
        for direction in (1, -1):
            factor = 1.0
            tried: list[bytes] = []
            for _ in range(_ROUNDS):
                slack = self._certainly_slack(factor, direction)
                if (key := slack.tobytes()) in tried:
                    break
                tried.append(key)
                solved[key] = solved.get(key) or solve(slack)
                factor = solved[key][0] if solved[key][0] < np.inf else factor
            answers += tried[tried.index(key) :]
            if key != tried[-1] or len(tried) == _ROUNDS:
                warnings = [
                    "Tension-only members go slack or taut on the way to the critical load, so no one state has its "
                    "own factor. The lowest is given."
                ]
        return min((solved[key] for key in answers), key=lambda answer: answer[0])[1], warnings

    def _certainly_slack(self, factor: float, direction: int) -> Array:
        slack, one_way = self._state(factor, direction)
        if one_way is not None:
            raise AnalysisError(
                f"the structure is a mechanism: the tension-only member '{self._name(one_way)}' has next to no "
                "force, and nothing stops a motion that slackens it. Add a counter-diagonal, or give that member "
                "`truss` instead."
            )
        return self._of_all_bars(slack)


def _leaning_load(mesh: Mesh, loads: Loads) -> Array:
    """The level forces that stand for the lean, by DOF."""
    weights = -mesh.dofs.totals(assembly.load_vector(mesh, loads))[:, DOF_NAMES.index("uz")]
    per_weight = np.zeros(len(DOF_NAMES))
    per_weight[:2] = _LEAN
    return weights[mesh.dofs.node] * per_weight[mesh.dofs.kind]


def _largest_force(block: Lines, stresses: object) -> float:
    forces = block.quoted(stresses)
    return float(np.abs([forces.N, forces.Vy, forces.Vz]).max())


def slack_notes(mesh: Mesh, leans: bool = True) -> list[str]:
    for block in mesh.blocks_of(Bars):
        if block.members is not None and np.any(block.tension_only):
            names = [f"'{block.members.names[i]}'" for i in np.flatnonzero(block.slack)]
            more = f", and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
            when = " when the structure leans by 1/200 to its worse side" * leans
            return [f"Tension-only members that are slack{when}: {', '.join(names[:_NAMED]) or 'none'}{more}."]
    return []
