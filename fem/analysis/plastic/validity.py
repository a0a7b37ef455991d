"""Warns where a structure is outside what first-order hinge theory assumes."""

from collections.abc import Iterator

import numpy as np

from fem.analysis.beam_buckling import buckle_frame
from fem.analysis.plastic.elastic import model_in_state
from fem.analysis.plastic.limits import SECTIONS_A_BAY, SMALL_AXIAL, Limits
from fem.analysis.plastic.worst_state import MOST_PROGRAMMES
from fem.arrays import Array
from fem.errors import Error
from fem.model.model import Model
from fem.model.segments import HAIR
from fem.model.supports import Support
from fem.sections.classification import classify
from fem.sections.i_profile import IProfile
from fem.solver.buckling import BucklesUnderConstantLoads, NoBuckling, NoLoad


def critical_factor(limits: Limits, model: Model) -> tuple[float | None, list[str]]:
    """The least of the limit load's state and of the same with every range at its high end; and their warnings."""
    choices = limits.states.choices
    all_groups_on = [1 if choice.group else index for choice, index in zip(choices, limits.state, strict=True)]
    states = [limits.state]
    if all_groups_on != limits.state:
        states.append(all_groups_on)
    factors = []
    warnings = []
    for state in states:
        try:
            result = buckle_frame(model_in_state(model, choices, state), 1, None, False)
        except (NoBuckling, NoLoad):
            continue
        except BucklesUnderConstantLoads:
            factors.append(0.0)
        except Error as error:
            warnings.append(f"The elastic critical factor is not known for every load state: {error}")
        else:
            factors.append(result.load_factors[0])
            warnings += result.warnings
    return min(factors, default=None), warnings


def validity_warnings(limits: Limits, critical: float | None) -> Iterator[str]:
    axial = limits.limit * limits.axial_envelope + limits.states.constant_axial  # (highest and lowest, section)
    yield from _large_axial_force(limits, axial)
    yield from _slender_sections(limits, compression=-axial.min(axis=0))
    if critical is not None and critical < 10 * limits.limit:
        yield (
            f"The elastic critical factor, {critical:.4g}, is under ten times the limit factor, so buckling and "
            "second-order effects lower the real limit. Brace the structure, or check it for them."
        )
    if _coarse_beside_hinge(limits):
        yield (
            "A member has too many spans to place its hinges well, so the factors may be a few percent too high. "
            "Split it into several members."
        )
    sprung = [span.name for span in limits.spans if any(map(_has_spring_in_plane, span.supports))]
    if sprung:
        yield (
            f"The springs of member '{sprung[0]}' count as rigid supports at collapse. A soft spring takes that "
            "force only after a large movement, so the limit and shakedown factors may be far too high. Leave out "
            "springs that are only nominal."
        )
    semi_rigid = [span.name for span in limits.spans if any(span.releases_at(x).get("ry") for x in (0.0, span.length))]
    if semi_rigid:
        yield (
            f"The semi-rigid end of member '{semi_rigid[0]}' counts as being as strong as the member. If the "
            "connection is weaker, the factors are too high: make it a hinge for a safe bound."
        )
    if not limits.elastic:
        yield "The constant loads alone cause yield, so the elastic factor is zero."
    if not limits.proven:
        yield (
            f"The search for the worst load state stopped after {MOST_PROGRAMMES} programmes. The limit factor is a "
            f"safe bound; the true one is at most {limits.collapse.factor:.5g}. Put loads in groups to close the gap."
        )


def _large_axial_force(limits: Limits, elastic_axial: Array) -> Iterator[str]:
    states = limits.states
    of_choices = sum(choice.axial[:, i] for choice, i in zip(states.choices, limits.state, strict=True))
    scaled = limits.collapse.factor * (states.base_axial + of_choices)
    at_collapse = scaled + states.constant_axial + limits.collapse.axial
    share = np.maximum(np.abs(elastic_axial).max(axis=0), np.abs(at_collapse)) / limits.squash_load
    if share.max() > SMALL_AXIAL:
        yield (
            f"The axial force in member '{limits.member_name(share.argmax())}' reaches {share.max():.0%} of its "
            "squash load at the limit load. That lowers M0, so the factors are too high."
        )


def _slender_sections(limits: Limits, compression: Array) -> Iterator[str]:
    classes = np.ones(len(limits.x))
    for profiles in limits.states.block.profiles:
        profile = profiles.ends.profile
        if isinstance(profile, IProfile):
            sections = 2 * profiles.elements[:, None] + [0, 1]
            fy = limits.fy[sections]
            sagging = classify(profile, fy, compression[sections], limits.capacity[sections])
            hogging = classify(profile, fy, compression[sections], -limits.capacity[sections])
            classes[sections] = np.maximum(sagging, hogging)
        elif profile.shape != "rectangle":
            yield f"The class of a {profile.shape} section is not checked. Hinges need class 1."
    if classes.max() > 1:
        yield (
            f"Member '{limits.member_name(classes.argmax())}' has a class {classes.max():.0f} section, and hinges "
            "need class 1 to rotate."
        )


def _coarse_beside_hinge(limits: Limits) -> bool:
    """Sections stay a hair apart, which on a very long member is much of a span."""
    member_length = np.array([span.length for span in limits.spans])[limits.member]
    coarse = 2 * HAIR * member_length > limits.programme.bay_length / SECTIONS_A_BAY
    turning = limits.collapse.hinge_sections()
    return bool((coarse & turning & ~limits.programme.at_joint).any())


def _has_spring_in_plane(support: Support) -> bool:
    return any(support.springs.get(dof) for dof in ("uz", "ry"))
