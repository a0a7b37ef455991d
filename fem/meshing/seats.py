"""The part of a shell member's section that an action bears on: a flange, or the section as a whole.

A flange moves with the points where the webs meet it, and twists with the chord between its tips. An action beside or
beyond it works through a rigid arm on that motion, so the web has to carry the action, and can bend and buckle.
"""

from dataclasses import dataclass

import numpy as np

from fem.arrays import Array
from fem.meshing.rings import RX, UX, UY, UZ, Rings
from fem.meshing.slots import Slots
from fem.sections.flanges import SECTION, bears_on

_ROOTS = slice(0, 2)
_TIPS = slice(2, 4)


@dataclass(frozen=True)
class Seat:
    """The point at one level of some rings. Forms are (ring, node, 6) over `nodes`. All is in member axes."""

    on: Array  # TOP, BOTTOM or SECTION
    point: Array  # (ring, xyz): from the member's line
    arm: Array  # (ring, xyz): to the point, from between the roots
    nodes: Array  # (ring, 4): two roots and two tips
    sway: Array
    lift: Array
    twist: Array

    @property
    def twist_at_web(self) -> Array:
        """The rotation of the junction, where a flange has a single web: the flange's own bending is left out."""
        form = self.twist.copy()
        single_web = self.nodes[:, 0] == self.nodes[:, 1]
        form[single_web] = 0.0
        form[single_web, 0, RX] = 1.0
        return form


class Seats:
    def __init__(self, slots: Slots, rings: Rings) -> None:
        self.rings = rings
        self.outline = outline = slots.outline
        self._strips = slots.strips
        self.constants = outline.constants(rings.x)
        self.walls = outline.walls(rings.x)
        self.flanges = outline.flanges()
        # By what is borne on. The whole section's sway and twist are those of its spine.
        self._nodes = np.tile(rings.nodes[:, outline.profile.spine], (SECTION + 1, 1, 2))
        for on, flange in enumerate(self.flanges):
            self._nodes[on] = rings.nodes[:, [*flange.roots, *flange.tips]]
        self._twists = np.stack([self._twist_form(nodes) for nodes in self._nodes])

    def _twist_form(self, nodes: Array) -> Array:
        form = np.zeros((*nodes.shape, 6))
        first, second = nodes[:, _TIPS].T
        if (first == second).all():  # an edge has only its own rotation
            form[:, _TIPS, RX] = 0.5
            return form
        _, dy, dz = (self.rings.points[second] - self.rings.points[first]).T
        across = np.stack([-dz, dy], axis=1) / (dy**2 + dz**2)[:, None]
        form[:, _TIPS, UY : UZ + 1] = np.stack([-across, across], axis=1)
        return form

    def point(self, level: str | float, side: float = 0.0) -> Array:
        """(ring, xyz), from the member's line."""
        y, z = self.constants.level(level)
        return np.stack([np.zeros_like(z), y + side, z], axis=1)

    def borne_on(self, level: str | float) -> Array:
        """At each ring: TOP, BOTTOM or SECTION."""
        _, z = self.constants.level(level)
        return bears_on(self.flanges, self.walls, z)

    def at(self, rings: Array, level: str | float, side: float = 0.0, whole: bool = False) -> Seat:
        point = self.point(level, side)[rings]
        on = np.full(len(rings), SECTION) if whole else self.borne_on(level)[rings]
        nodes = self._nodes[on, rings]
        twist = self._twists[on, rings]
        arm = point - self.rings.points[nodes[:, _ROOTS]].mean(1)
        arm[:, UX] = 0.0
        sway = -arm[:, UZ, None, None] * twist
        sway[:, _ROOTS, UY] += 0.5
        lift = arm[:, UY, None, None] * twist
        lift[:, _ROOTS, UZ] += 0.5
        return Seat(on, point, arm, nodes, sway, lift, twist)

    def is_plate(self, on: int) -> bool:
        return on != SECTION and bool(self.flanges[on].walls)

    def on_flange(self, rings: Array, on: int) -> Array:
        """(ring, slot): which of `Rings.nodes` lie across this flange."""
        flange = self.flanges[on]
        slots = np.concatenate([flange.tips, *(self._strips[wall] for wall in flange.walls)])
        nodes = self.rings.nodes[rings]
        return self.rings.is_node[rings] & (nodes[:, :, None] == nodes[:, None, slots]).any(2)
