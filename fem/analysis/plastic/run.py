"""`fem.plastic`: first yield, limit load, incremental collapse, alternating plasticity and shakedown."""

import numpy as np

from fem import progress
from fem.analysis.plastic.elastic import has_scaled_load, split_ranges
from fem.analysis.plastic.limits import SECTIONS_A_BAY, Limits
from fem.analysis.plastic.programme import NO_ROTATION, Optimum
from fem.analysis.plastic.refinement import pieces
from fem.analysis.plastic.result import SCOPE, Hinge, MemberMoments, PlasticResult
from fem.analysis.plastic.validity import critical_factor, validity_warnings
from fem.arrays import Array, frozen
from fem.errors import InputError
from fem.meshing.divisions import refine
from fem.meshing.frame import Frame
from fem.model.model import Model, all_loads, one_combination, spans
from fem.model.remarks import model_remarks
from fem.model.segments import HAIR
from fem.solver.buckling import no_load
from fem.threads import one_blas_thread

_FEWEST_ROUNDS = 3
_MOST_ROUNDS = 5
_SETTLED = 5e-5
_ONE_HINGE = 3  # sections that turn and are at most this many apart


@one_blas_thread
def plastic(model: Model, *, combination: str | None = None) -> PlasticResult:
    """The plastic limits of a beam, frame or grillage under loads that are fixed, vary in a `range`, or move."""
    if not isinstance(model, Model) or model.geometry is not None:
        raise InputError(
            "plastic analysis takes members, and no deck or geometry file. Describe the structure by [[members]]."
        )
    if bars := [span.name for span in spans(model) if span.is_bar]:
        raise InputError(f"plastic analysis takes bending only, and '{bars[0]}' is a truss member. Remove `truss`.")
    if arcs := [span.name for span in spans(model) if span.arc]:
        raise InputError(f"plastic analysis takes straight members, and '{arcs[0]}' is an arc. Remove its `radius`.")
    given = one_combination(model, combination)
    split, groups = split_ranges(given)
    if not has_scaled_load(split):
        raise no_load(any(load.constant for load in all_loads(split)))
    frame = Frame(split, stepped=True)
    limits = _settled_limits(frame, groups)
    critical, buckling_warnings = critical_factor(limits, split)
    remarks = model_remarks(model, combination)
    warnings = [*remarks.warnings, *frame.warnings, *validity_warnings(limits, critical), *buckling_warnings]
    optima = {"limit": limits.collapse, "incremental": limits.incremental}
    return PlasticResult(
        elastic=limits.elastic,
        limit=limits.limit,
        incremental=limits.incremental.factor,
        alternating=limits.alternating,
        shakedown=min(limits.incremental.factor, limits.alternating or np.inf),
        critical=critical,
        mechanisms={kind: _hinges(limits, optimum) for kind, optimum in optima.items()},
        members=_moments(limits),
        warnings=tuple(dict.fromkeys(warnings)),
        notes=(SCOPE, *remarks.notes, *frame.notes),
        title=model.title,
        _model=given,
        _mesh=limits.states.mesh,
        _motions={kind: _by_member(limits, limits.programme.motion(optimum)) for kind, optimum in optima.items()},
    )


def _settled_limits(frame: Frame, groups: list[str]) -> Limits:
    """Each round adds sections where the last one's limits were decided, until the factors stay the same."""
    divisions = frame.divisions(per_bay=SECTIONS_A_BAY)
    previous = np.zeros(4)
    for number in range(1, _MOST_ROUNDS + 1):
        limits = Limits(frame, divisions, groups)
        progress.step(f"Plastic limits with {len(limits.x):,} sections")
        factors = np.array([limits.elastic, limits.limit, limits.incremental.factor, limits.alternating or 0.0])
        if number >= _FEWEST_ROUNDS and np.allclose(factors, previous, rtol=_SETTLED, atol=0):
            break
        divisions = refine(frame.spans, divisions, pieces(limits), HAIR)
        previous = factors
    return limits


def _hinges(limits: Limits, optimum: Optimum) -> tuple[Hinge, ...]:
    """Rotations at neighbouring sections are one hinge between them."""
    hinges = []
    noise = NO_ROTATION * max(optimum.sagging.max(), optimum.hogging.max())
    for sign, rotations in ((1, optimum.sagging), (-1, optimum.hogging)):
        for sections in _neighbouring(np.flatnonzero(rotations > noise), limits.member):
            x = float(np.average(limits.x[sections], weights=rotations[sections]))
            hinges.append(Hinge(limits.member_name(sections[0]), x, sign * float(rotations[sections].sum())))
    names = [span.name for span in limits.spans]
    hinges.sort(key=lambda hinge: (names.index(hinge.member), hinge.x))
    largest = max(abs(hinge.rotation) for hinge in hinges)
    return tuple(Hinge(hinge.member, hinge.x, hinge.rotation / largest) for hinge in hinges)


def _neighbouring(sections: Array, member: Array) -> list[Array]:
    """The sections, in runs that are close together in one member."""
    if not len(sections):
        return []
    far_apart = np.diff(sections) > _ONE_HINGE
    other_member = np.diff(member[sections]) != 0
    return np.split(sections, np.flatnonzero(far_apart | other_member) + 1)


def _moments(limits: Limits) -> dict[str, MemberMoments]:
    return {
        name: MemberMoments(
            x=frozen(limits.x[own]),
            capacity=frozen(limits.capacity[own]),
            high=frozen(limits.high[own]),
            low=frozen(limits.low[own]),
            constant=frozen(limits.states.constant[own]),
            worst=frozen(limits.worst[own]),
            residual=frozen(limits.incremental.residual[own]),
        )
        for name, own in _by_member(limits, np.arange(len(limits.x))).items()
    }


def _by_member(limits: Limits, at_sections: Array) -> dict[str, Array]:
    first_sections = 2 * limits.states.members.starts
    parts = np.split(at_sections, first_sections[1:-1])
    return {span.name: part for span, part in zip(limits.spans, parts, strict=True)}
