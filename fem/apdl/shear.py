"""The shear stiffness of BEAM188 and BEAM189: what SECCONTROL gives, or the section's own."""

import numpy as np

from fem import limits
from fem.apdl.database import Attributes, Database
from fem.arrays import Array, components


def given_stiffness(db: Database, attributes: Attributes, along_taper: Array) -> Array:
    """(element, yz) from SECCONTROL, and infinite where it gives none. `along_taper` is each element's place."""
    section = db.sections[attributes.section]
    stiffness = np.tile(section.shear_stiffness, (len(along_taper), 1))
    if section.kind == "TAPE":
        start, end = (np.array(db.sections[int(row[0])].shear_stiffness) for row in section.rows)
        if ((start > 0) != (end > 0)).any():
            db.note(f"SECCONTROL is not used where only one end section of taper {attributes.section} has it.")
        between = (start + along_taper[:, None] * (end - start)) * (start > 0) * (end > 0)
        stiffness = np.where(stiffness > 0, stiffness, between)
    return np.where(stiffness > 0, stiffness, np.inf)


def too_fine(ends: Array, points: Array) -> Array:
    """Which elements are in an unbranched run that rounding error would spoil, if they were rigid in shear.

    The error grows with Σ (run / element)³, which is n⁴ for n equal elements.
    """
    count = len(ends)
    length = np.linalg.norm(points[ends[:, 1]] - points[ends[:, 0]], axis=1)
    element, end = np.nonzero(np.bincount(ends.ravel())[ends] == 2)
    joined = np.column_stack([element, count + ends[element, end]])
    run = components(joined, count + len(points))[:count]
    growth = np.bincount(run, (np.bincount(run, length)[run] / length) ** 3)
    return growth[run] > 1.001 * limits.ELEMENTS_PER_MEMBER**4
