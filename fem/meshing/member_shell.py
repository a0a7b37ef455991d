"""One member, or one piece of it, as shells."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem.caveats import Kind, caveats
from fem.mesh.builder import Builder
from fem.mesh.stations import action
from fem.meshing.beam_theory import KEEP_STRAIGHT, jumps_within
from fem.meshing.member_actions import add_loads, add_supports
from fem.meshing.outline import Outline
from fem.meshing.rings import UX, Rings
from fem.meshing.shell_stations import ShellStations
from fem.meshing.slots import Slots
from fem.meshing.wall_mesh import WallMesh
from fem.model.span import Span
from fem.sections.haunched_profile import HaunchedProfile
from fem.sections.i_profile import IProfile

# The fewest elements along a member.
_ALONE = 48
_IN_FRAME = 24


class Sizes(NamedTuple):
    """Of the elements."""

    along: float
    across: float
    fewest_on_outstand: int = 3


def element_sizes(span: Span, size: float | None, alone: bool) -> Sizes:
    """Without a size: 12 elements over the section's extent, enough for global modes."""
    if size:
        return Sizes(size, size, fewest_on_outstand=2)
    member = span.whole
    extent = Outline(member, 0.0).extent()
    along = min(max(extent / 8, member.length / 400), member.length / (_ALONE if alone else _IN_FRAME))
    return Sizes(along, extent / 12)


@dataclass(frozen=True)
class MemberShell:
    span: Span
    slots: Slots
    walls: WallMesh
    stations: ShellStations

    @property
    def rings(self) -> Rings:
        return self.stations.rings

    def add_actions(self, builder: Builder) -> None:
        add_supports(builder, self.stations)
        if self.span.member.restraints:
            support = builder.add_support(f"{self.span.name}, restraints", self.span.start)
            for restraint in self.span.member.restraints:
                self.stations.add_restraint(restraint, support)
        add_loads(builder, self.stations)
        self._add_fillets(builder)

    def _add_fillets(self, builder: Builder) -> None:
        """Torsion springs along both junctions give a rolled section the It that its plates alone lack."""
        rings = self.rings
        profile = self.slots.outline.at((rings.x[1:] + rings.x[:-1]) / 2).profile
        if isinstance(profile, HaunchedProfile):
            profile = profile.parent
        if not isinstance(profile, IProfile):
            return
        lacking = profile.constants().It - profile.walls().torsion_constants().sum(1)
        torque = action(moment=self.span.axes[:1])
        for junction in rings.nodes[:, profile.spine].T:
            lengths = np.diff(rings.points[junction, UX])
            if len(bays := np.flatnonzero((profile.r > 0) & (lacking > 0) & (lengths > 0))):
                stiffness = self.span.material.shear * lacking[bays] / 2 / lengths[bays]
                before = builder.stations(rings.numbers[junction[bays]])
                after = builder.stations(rings.numbers[junction[bays + 1]])
                builder.constraints.couple(before, after, torque, stiffness[:, None])

    def warnings(self) -> list[str]:
        span = self.span
        outline = self.slots.outline
        warnings = caveats(Kind.INPUT, self.walls.warnings, span.name)
        warnings += [
            f"The shell model takes the step at x = {span.label(x)} as a transition {long:.3g} mm long."
            for x, long in outline.steps
        ]
        warnings += [
            f"A flange jumps to another level at x = {span.label(x)}, by {jump:.3g} mm, and bends the web there. "
            f"{KEEP_STRAIGHT}"
            for x, jump in jumps_within(span)
        ]
        if is_thick(outline):
            warnings.append(
                f"A wall of member '{span.name}' is thicker than a fifth of the section, which is beyond shell theory. "
                "Use the beam method."
            )
        return warnings


def is_thick(outline: Outline) -> bool:
    return bool(outline.walls(outline.x).t.max() > outline.extent() / 5)


def rough_element_count(span: Span) -> float:
    """With the default sizes."""
    along, across, _ = element_sizes(span, None, alone=False)
    widths = span.segments[0].at(np.array(0.0)).walls().widths()
    return float(span.length / along * np.maximum(widths / across, 1).sum())
