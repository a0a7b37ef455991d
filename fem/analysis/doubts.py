"""Which members of a beam model need shells, because a mode that counts depends on their sections being rigid.

Each low mode gets an estimate of the share of its factor that shells would take away. A member is in doubt if it has a
part in a mode that could then fall below the answer, or if its plates could buckle below it.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fem.analysis.beam_buckling import forces_at
from fem.analysis.beam_solution import BeamSolution
from fem.analysis.flange_joints import drops_by_joints, flange_joints
from fem.analysis.loaded_webs import web_usage
from fem.analysis.plate_usage import plate_usage
from fem.analysis.rigid_sections import drops_by_webs
from fem.arrays import Array
from fem.elements.beam import Beams
from fem.elements.beam_shapes import by_end
from fem.elements.contract import MOVE, TURN
from fem.elements.line import Resultants
from fem.meshing.beam_theory import beam_theory_warnings
from fem.meshing.joint_warping import bare_corner, is_hinged, runs_on, steps_at
from fem.meshing.joints import Joint
from fem.meshing.member_shell import is_thick
from fem.meshing.outline import WEB, Outline, has_plates
from fem.meshing.welds import find_welds
from fem.model.span import Span
from fem.solver.buckling import Buckling

_TOLERATED = 0.035  # by which the answer may lie above an estimate of the shells'
_SAFETY = 1.5  # on the estimated drops, which are mostly low
_FURTHEST = 2.5  # no mode falls by more than this factor
_MOST_MODES = 64
_LARGE = 2000  # beam elements, from which an eighth of those must do
_A_PART = 0.05  # of a mode's energy
_UNKNOWN = 0.3  # the drop that is assumed where there is no estimate
_PER_USAGE = 0.4  # the drop of a shape other than the I, over the usage of its plates
_OF_I_PER_USAGE = 0.1  # what the estimate for an I leaves out, over the same
_SOFTEST = 0.25  # the least that is left of a plate's stiffness as it nears its own buckling
_SQUARE_PANEL = 9.34 * np.pi**2 / 10.92  # its critical shear force times its depth, over E t³
_CURLING = 0.5  # b²/(R t) from which a curved flange bends across its width


class _Panels(NamedTuple):
    """The webs of knees, which the flanges' forces shear. Each is (piece, end)."""

    flexibility: Array  # rotation over moment
    resistance: Array  # the moment that buckles a square, hinged one


class Doubts:
    """Members go by their numbers in the model. Without `local`, a plate's own buckling is no reason for shells."""

    def __init__(self, solved: BeamSolution, local: bool = True) -> None:
        self._frame = solved.frame
        self._members = solved.members
        self._solution = solved.solution
        self._asked = len(solved.solution.factors)
        self._local = local
        self._flange_joints = flange_joints(self._frame)
        self._numbers = np.array([span.number for span in self._frame.spans], dtype=int)

    def below(self, factor: float) -> set[int]:
        """The members that are in doubt if `factor` is the answer."""
        if self._members is None:
            return set()
        in_doubt = self._always.copy()
        if self._local:
            in_doubt |= self._usage(self._forces(factor), factor) > 1 / (1 + _TOLERATED)
        solution = self._modes_up_to(_FURTHEST * factor)
        for mode in np.flatnonzero(solution.factors < _FURTHEST * factor).tolist():
            if in_doubt.all():
                break
            energy = self._energy(solution, mode)
            drops = self._drops(solution, mode, energy)
            if solution.factors[mode] * (1 + _TOLERATED) / (1 + drops.sum()) < factor:
                in_doubt |= (self._by_member(drops) > _A_PART * drops.sum()) | (self._by_member(energy) > _A_PART)
                in_doubt[drops.argmax()] = True  # even if many members share the mode
        return set(self._numbers[in_doubt].tolist())

    @cached_property
    def _always(self) -> Array:
        """By piece: whether the model alone shows a doubt."""
        spans = self._frame.spans
        members = {span.number: span.whole for span in spans}
        always = np.isin(self._numbers, [number for number, span in members.items() if beam_theory_warnings(span)])
        for joint in self._frame.joints:
            always[[end.member for end in joint.ends]] |= bool(steps_at(spans, joint) or bare_corner(spans, joint))
        always[[joint.end.member for joint in self._flange_joints if joint.holds_twist]] = True
        return always

    @cached_property
    def _corners(self) -> list[Joint]:
        spans = self._frame.spans
        return [joint for joint in self._frame.joints if len(joint.ends) > 1 and not runs_on(spans, joint)]

    @cached_property
    def _panels(self) -> _Panels:
        spans = self._frame.spans
        panels = _Panels(np.zeros((len(spans), 2)), np.full((len(spans), 2), np.inf))
        for weld in (weld for joint in self._corners for weld in find_welds(spans, joint)):
            for end, cut in zip(weld.ends, weld.cuts, strict=True):
                span = spans[end.member]
                walls = span.segment_at(end.x).at(np.array(end.x)).walls()
                tw = walls.t[WEB]
                half_panel = np.ptp(cut.flange_ends) / 2
                panels.flexibility[end.member, end.which] = half_panel / (
                    span.material.shear * tw * np.ptp(walls.z) ** 2
                )
                if cut.box_plate or weld.stiffeners == "none":
                    panels.resistance[end.member, end.which] = _SQUARE_PANEL * span.material.young * tw**3
        return panels

    def _by_member(self, by_piece: Array) -> Array:
        """For each piece, the sum over its whole member."""
        return np.bincount(self._numbers, by_piece)[self._numbers]

    def _modes_up_to(self, factor: float) -> Buckling:
        most = _MOST_MODES if len(self._block) <= _LARGE else _MOST_MODES // 8
        while len(factors := self._solution.factors) == self._asked > 0 and factors[-1] < factor and self._asked < most:
            self._asked = min(4 * self._asked, most)
            self._solution = self._solution.with_modes(self._asked)
        return self._solution

    @property
    def _block(self) -> Beams:
        assert self._members is not None
        return self._members.block

    def _summed(self, by_element: Array) -> Array:
        assert self._members is not None
        return np.add.reduceat(by_element, self._members.starts[:-1])

    def _forces(self, factor: float) -> Resultants:
        return forces_at(self._solution, factor).by_block[self._block]

    def _usage(self, forces: Resultants, factor: float) -> Array:
        """By piece: of its plates, of its web under a force, and of the panel of a knee."""
        assert self._members is not None
        of_plates = np.maximum.reduceat(plate_usage(self._block, forces), self._members.starts[:-1])
        of_webs = np.array([share for share, _ in web_usage(self._frame, self._members, forces, factor)])
        of_panels = np.abs(self._at_ends(forces.My)) / self._panels.resistance
        return np.maximum(np.hypot(of_plates, of_webs), of_panels.max(1))

    def _energy(self, solution: Buckling, mode: int) -> Array:
        """By piece: its share of the mode's strain energy."""
        motion = solution.modes[mode][self._block.dofs]
        return self._summed(np.einsum("ei,eij,ej->e", motion, self._block.stiffness(), motion))

    def _drops(self, solution: Buckling, mode: int, energy: Array) -> Array:
        """By piece: the share of the factor that it would lose as shells."""
        assert self._members is not None
        frame = self._frame
        factor = float(solution.factors[mode])
        forces = self._forces(factor)
        usage = self._usage(forces, factor)
        distortion = drops_by_webs(frame, self._members, solution, forces, mode).clip(0)
        distortion += drops_by_joints(self._flange_joints, self._members, solution, mode)
        is_I = np.array([all(segment.section.shape == "I" for segment in span.segments) for span in frame.spans])
        unestimated = np.where(is_I, _OF_I_PER_USAGE, _PER_USAGE) * usage + _UNKNOWN * self._is_unjudged
        softened = distortion / np.maximum(1 - usage, _SOFTEST)
        return _SAFETY * softened + self._shear_drops(solution, mode) + unestimated * energy

    def _shear_drops(self, solution: Buckling, mode: int) -> Array:
        """∫ V²/(G As) dx of the mode, and the same in the panels of knees. An I's estimate has its flanges' part."""
        assert self._members is not None
        block = self._block
        end_forces = by_end((block.stiffness() @ solution.modes[mode][block.dofs, None])[..., 0])
        shears = (block.axes[:, 1:] @ end_forces[:, 0, MOVE, None])[..., 0]
        by_element = np.zeros(len(block))
        for family in block.profiles if not self._frame.shear else ():
            if (shape := family.ends.profile.shape) not in ("general", "rectangle"):
                own = family.elements
                energies = shears[own] ** 2 / family.shear_areas() * (block.length / block.shear_modulus)[own, None]
                by_element[own] = energies[:, 1] if shape == "I" else energies.sum(1)
        moments = (end_forces[..., TURN] * block.axes[:, None, 1]).sum(2)
        return self._summed(by_element) + (self._at_ends(moments) ** 2 * self._panels.flexibility).sum(1)

    def _at_ends(self, along_elements: Array) -> Array:
        """(piece, end)."""
        assert self._members is not None
        starts = self._members.starts
        return np.column_stack([along_elements[starts[:-1], 0], along_elements[starts[1:] - 1, -1]])

    @cached_property
    def _is_unjudged(self) -> Array:
        """By piece: whether it has something whose effect no estimate covers."""
        spans = self._frame.spans
        unjudged = np.array([bool(span.member.haunches) or _flange_curls(span) for span in spans])
        for joint in self._corners:
            # Beams leave the warping free at a corner, which is on the safe side of a box of stiffeners.
            if joint.stiffeners == "diagonal" or (joint.warping == "linked" and joint.stiffeners != "rigid"):
                unjudged[[end.member for end in joint.ends if not is_hinged(end)]] = True
        return unjudged


def _flange_curls(span: Span) -> bool:
    if span.whole.arc is None or not has_plates(span):
        return False
    walls = span.segments[0].at(np.array(0.0)).walls()
    return bool(np.ptp(walls.y) ** 2 / abs(span.whole.arc.radius) / walls.t.max() > _CURLING)


def can_be_shells(span: Span) -> bool:
    return has_plates(span) and not is_thick(Outline(span, 0.0))
