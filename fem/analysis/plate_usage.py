"""How near the plates of beams are to buckling by themselves: their stresses over rough critical ones.

Each wall is a long plate with hinged edges, or with one free edge, so the estimate is mostly on the safe side. The
coefficients are those of EN 1993-1-5, tables 4.1 and 4.2 and annex A.3. Shear and direct stress add up as squares.
"""

import numpy as np

from fem.arrays import Array
from fem.elements.beam import Beams
from fem.elements.line import POINTS, Profiles, Resultants
from fem.sections.compact_profiles import PipeProfile
from fem.sections.constants import normal_stress

_EULER = np.pi**2 / 10.92  # σ_E of steel over E (t/b)²
_OUTSTAND = 0.43
_SHEAR = 5.34
_CYLINDER = 0.605  # σ_cr over E t/r
_SOLID = ("general", "rectangle")


def plate_usage(block: Beams, forces: Resultants) -> Array:
    """By element. `forces` are as engineers quote them."""
    usage = np.zeros(len(block))
    for family in block.profiles:
        if family.ends.profile.shape not in _SOLID:
            usage[family.elements] = _of_family(block, family, forces).max(axis=(1, 2))
    return usage


def _of_family(block: Beams, family: Profiles, forces: Resultants) -> Array:
    """(element, point, wall)."""
    elements = family.elements
    placed = family.at(POINTS)
    walls = placed.walls()
    young = block.young[elements, None, None]
    own = Resultants._make(values[elements, :, None] for values in forces)
    c = block.constants.select((elements, slice(None), None))
    compression = -normal_stress(c, walls.y, walls.z, own.N, own.My, own.Mz)
    if isinstance(pipe := placed.profile, PipeProfile):
        return compression / (_CYLINDER * young * (2 * pipe.t / (pipe.d - pipe.t))[..., None])

    ends = np.array(walls.ends)
    is_outstand = (np.bincount(ends.ravel())[ends] == 1).any(1)
    larger = compression[..., ends].max(-1)
    ratio = compression[..., ends].min(-1) / np.where(larger > 0, larger, np.inf)
    widths = np.maximum(walls.widths(), walls.t)
    euler = _EULER * young * (walls.t / widths) ** 2
    direct = larger.clip(0) / (np.where(is_outstand, _OUTSTAND, _internal(ratio)) * euler)

    area_y, area_z = (area[..., None] for area in placed.profile.shear_areas())
    dy, dz = walls.runs()
    shear = (np.abs(own.Vy * dy) / area_y + np.abs(own.Vz * dz) / area_z) / widths
    return np.hypot(direct, shear / (_SHEAR * euler))


def _internal(ratio: Array) -> Array:
    """k of a plate that is held along both edges. `ratio` is the smaller edge's compression over the larger's."""
    partly_pulled = np.where(ratio < -1, 5.98 * (1 - ratio) ** 2, 7.81 - 6.29 * ratio + 9.78 * ratio**2)
    return np.where(ratio < 0, partly_pulled, 8.2 / (1.05 + ratio.clip(0)))
