"""Estimates the share of a beam model's factor that shells would take away, and how near its plates are to buckling.

The estimates are rough. Their constants were set against shells; see validation/auto.py. Arrays run over the frame's
pieces.
"""

from typing import NamedTuple

import numpy as np

from fem.analysis.beam_buckling import forces_at
from fem.analysis.flange_joints import drops_by_joints, flange_joints
from fem.analysis.loaded_webs import web_usage
from fem.analysis.plate_usage import plate_usage
from fem.analysis.rigid_sections import drops_by_webs
from fem.arrays import Array
from fem.elements.beam_shapes import by_end
from fem.elements.contract import MOVE, TURN
from fem.elements.line import Resultants
from fem.meshing.beam_stations import MemberBeams
from fem.meshing.frame import Frame
from fem.meshing.joint_warping import is_hinged, runs_on
from fem.meshing.joints import Joint
from fem.meshing.outline import WEB, has_plates
from fem.meshing.welds import find_welds
from fem.model.span import Span
from fem.solver.buckling import Buckling

_SAFETY = 1.5  # on the estimates of web bending, which are mostly low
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


class Drops:
    def __init__(self, frame: Frame, members: MemberBeams) -> None:
        self._frame = frame
        self._members = members
        self._block = members.block
        self.flange_joints = flange_joints(frame)
        corners = [joint for joint in frame.joints if len(joint.ends) > 1 and not runs_on(frame.spans, joint)]
        self._panels = _panels(frame.spans, corners)
        self._unknown = _UNKNOWN * _is_unjudged(frame.spans, corners)
        is_I = [all(segment.section.shape == "I" for segment in span.segments) for span in frame.spans]
        self._per_usage = np.where(is_I, _OF_I_PER_USAGE, _PER_USAGE)

    def usage(self, solution: Buckling, factor: float) -> Array:
        """Stress over critical stress: of the plates, of the web under a force, and of the panel of a knee."""
        return self._usage(forces_at(solution, factor).by_block[self._block], factor)

    def _usage(self, forces: Resultants, factor: float) -> Array:
        of_plates = np.maximum.reduceat(plate_usage(self._block, forces), self._members.starts[:-1])
        of_webs = np.array([share for share, _ in web_usage(self._frame, self._members, forces, factor)])
        of_panels = np.abs(self._at_ends(forces.My)) / self._panels.resistance
        return np.maximum(np.hypot(of_plates, of_webs), of_panels.max(1))

    def energy(self, solution: Buckling, mode: int) -> Array:
        """Each piece's share of the mode's strain energy."""
        motion = solution.modes[mode][self._block.dofs]
        return self._summed(np.einsum("ei,eij,ej->e", motion, self._block.stiffness(), motion))

    def of_mode(self, solution: Buckling, mode: int) -> Array:
        factor = float(solution.factors[mode])
        forces = forces_at(solution, factor).by_block[self._block]
        usage = self._usage(forces, factor)
        distortion = drops_by_webs(self._frame, self._members, solution, forces, mode).clip(0)
        distortion += drops_by_joints(self.flange_joints, self._members, solution, mode)
        softened = distortion / np.maximum(1 - usage, _SOFTEST)
        unestimated = (self._per_usage * usage + self._unknown) * self.energy(solution, mode)
        return _SAFETY * softened + self.by_shear(solution, mode) + unestimated

    def by_shear(self, solution: Buckling, mode: int) -> Array:
        """∫ V²/(G As) dx of the mode, and the same in the panels of knees. An I's estimate has its flanges' part."""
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

    def _summed(self, by_element: Array) -> Array:
        return np.add.reduceat(by_element, self._members.starts[:-1])

    def _at_ends(self, along_elements: Array) -> Array:
        """(piece, end)."""
        starts = self._members.starts
        return np.column_stack([along_elements[starts[:-1], 0], along_elements[starts[1:] - 1, -1]])


def _panels(spans: list[Span], corners: list[Joint]) -> _Panels:
    """Each of a knee's two members has half its panel. A square one turns by M/(G tw h²)."""
    panels = _Panels(np.zeros((len(spans), 2)), np.full((len(spans), 2), np.inf))
    for weld in (weld for joint in corners for weld in find_welds(spans, joint)):
        for end, cut in zip(weld.ends, weld.cuts, strict=True):
            span = spans[end.member]
            walls = span.segment_at(end.x).at(np.array(end.x)).walls()
            tw = walls.t[WEB]
            depth = np.ptp(walls.z)
            half_panel = np.ptp(cut.flange_ends) / 2
            panels.flexibility[end.member, end.which] = half_panel / (span.material.shear * tw * depth**3)
            if cut.box_plate or weld.stiffeners == "none":
                panels.resistance[end.member, end.which] = _SQUARE_PANEL * span.material.young * tw**3
    return panels


def _is_unjudged(spans: list[Span], corners: list[Joint]) -> Array:
    """Whether each has something whose effect no estimate covers."""
    unjudged = np.array([bool(span.member.haunches) or _flange_curls(span) for span in spans])
    for joint in corners:
        # Beams leave the warping free at a corner, which is on the safe side of a box of stiffeners.
        if joint.stiffeners == "diagonal" or (joint.warping == "linked" and joint.stiffeners != "rigid"):
            unjudged[[end.member for end in joint.ends if not is_hinged(end)]] = True
    return unjudged


def _flange_curls(span: Span) -> bool:
    if span.whole.arc is None or not has_plates(span):
        return False
    walls = span.segments[0].at(np.array(0.0)).walls()
    return bool(np.ptp(walls.y) ** 2 / abs(span.whole.arc.radius) / walls.t.max() > _CURLING)
