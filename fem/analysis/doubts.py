"""Which members of a beam model need shells, because a mode that counts depends on their sections being rigid.

One is in doubt if it has a part in a mode that could fall below the answer, or if its plates could buckle below it.
"""

import numpy as np

from fem.analysis.beam_solution import BeamSolution
from fem.analysis.drops import Drops
from fem.arrays import Array
from fem.meshing.beam_theory import beam_theory_warnings
from fem.meshing.frame import Frame
from fem.meshing.joint_warping import bare_corner, steps_at
from fem.meshing.member_shell import is_thick
from fem.meshing.outline import Outline, has_plates
from fem.model.span import Span
from fem.solver.buckling import Buckling

_TOLERATED = 0.035  # by which the answer may lie above an estimate of the shells'
_FURTHEST = 2.5  # no mode falls by more than this factor
_MOST_MODES = 64
_LARGE = 2000  # elements, from which an eighth of those must do
_A_PART = 0.05  # of a mode's energy, or of its drop


class Doubts:
    """Members go by their numbers in the model. Without `local`, a plate's own buckling is no reason for shells."""

    def __init__(self, solved: BeamSolution, local: bool = True) -> None:
        self._solution = solved.solution
        self._asked = len(solved.solution.factors)
        self._local = local
        self._numbers = np.array([span.number for span in solved.frame.spans], dtype=int)  # of each piece's member
        self._drops = Drops(solved.frame, solved.members) if solved.members else None
        self._always = _by_the_model_alone(solved.frame, self._drops) if self._drops else np.zeros(0, dtype=bool)

    def below(self, factor: float) -> set[int]:
        """The members that are in doubt if `factor` is the answer."""
        if self._drops is None:
            return set()
        in_doubt = self._always.copy()
        if self._local:
            in_doubt |= self._drops.usage(self._solution, factor) * (1 + _TOLERATED) > 1
        solution = self._solution if in_doubt.all() else self._modes_up_to(_FURTHEST * factor)
        for mode in np.flatnonzero(solution.factors < _FURTHEST * factor).tolist():
            if in_doubt.all():
                break
            drops = self._drops.of_mode(solution, mode)
            if solution.factors[mode] * (1 + _TOLERATED) / (1 + drops.sum()) < factor:
                in_doubt |= self._by_member(drops) > _A_PART * drops.sum()
                in_doubt |= self._by_member(self._drops.energy(solution, mode)) > _A_PART
                in_doubt[drops.argmax()] = True  # even if many members share the mode
        return set(self._numbers[in_doubt].tolist())

    def _by_member(self, by_piece: Array) -> Array:
        """For each piece, the sum over its whole member."""
        return np.bincount(self._numbers, by_piece)[self._numbers]

    def _modes_up_to(self, factor: float) -> Buckling:
        most = _MOST_MODES if self._solution.mesh.elements <= _LARGE else _MOST_MODES // 8
        while len(factors := self._solution.factors) == self._asked > 0 and factors[-1] < factor and self._asked < most:
            self._asked = min(4 * self._asked, most)
            self._solution = self._solution.with_modes(self._asked)
        return self._solution


def _by_the_model_alone(frame: Frame, drops: Drops) -> Array:
    """Whether each piece is in doubt whatever its modes are."""
    spans = frame.spans
    members = {span.number: span.whole for span in spans}
    warned = {number for number, span in members.items() if beam_theory_warnings(span)}
    in_doubt = np.array([span.number in warned for span in spans])
    for joint in frame.joints:
        in_doubt[[end.member for end in joint.ends]] |= bool(steps_at(spans, joint) or bare_corner(spans, joint))
    in_doubt[[joint.end.member for joint in drops.flange_joints if joint.holds_twist]] = True
    return in_doubt


def can_be_shells(span: Span) -> bool:
    return has_plates(span) and not is_thick(Outline(span, 0.0))
