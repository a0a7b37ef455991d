"""What a run says of input that it does not use, or that it completes by a rule."""

from typing import NamedTuple

import numpy as np

from fem.caveats import Caveat, Kind, as_caveat, caveats
from fem.model.loads import LineLoad, Load, MovingLoad, PointLoad, SelfWeight
from fem.model.model import Model, all_loads
from fem.model.span import Span

_REPEATS = 5  # members that get the same remark by name


class Remarks(NamedTuple):
    warnings: list[str]  # the input does not do what it seems to
    notes: list[str]  # a documented rule was applied


def model_remarks(model: Model, combination: str | None) -> Remarks:
    """Of the model as it was given, before its loads are combined."""
    warnings = []
    notes = []
    cases = dict.fromkeys(load.case for load in all_loads(model) if load.case)
    if len(cases) > 1 and not model.combinations and combination is None:
        warnings.append(
            f"There are no [combinations], so the load cases {', '.join(cases)} all act together, each with factor 1."
        )
    if groups := {load.group for m in model.members for load in m.loads if load.group and load.range is None}:
        warnings.append(f"The `group` of a load with no `range` is not used: {', '.join(sorted(groups))}.")
    if unused := _unused_sections(model):
        notes.append(f"No member uses the section{'s' * (len(unused) > 1)} {', '.join(unused)}.")
    return Remarks(caveats(Kind.INPUT, warnings), notes)


def _unused_sections(model: Model) -> list[str]:
    if not model.sections:
        return []
    named = [member.section for member in model.members]
    named += [station.section for member in model.members for station in member.stations]
    named += [beams.section for beams in model.geometry.beams] if model.geometry else []
    used = {name.strip().lower() for name in named if isinstance(name, str)}
    return [name for name in model.sections if name.strip().lower() not in used]


def member_remarks(spans: list[Span]) -> Remarks:
    """Those that hold for every method."""
    warnings = []
    notes = []
    for find in (_idle_stations, _merged_supports, _idle_warping, _idle_restraints, _edge_on_loads):
        warnings += at_most_a_few([text for span in spans for text in find(span)])
    for find in (_released_supports, _added_axial_support):
        notes += at_most_a_few([text for span in spans for text in find(span)])
    return Remarks(caveats(Kind.INPUT, warnings), notes)


def loads_on_supports(span: Span, joints: tuple[float, ...]) -> list[str]:
    """`joints` are the places at which other members land on this one."""
    held = [*joints, *(span.at(support.x) for support in span.supports)]
    places = [span.at(load.x) for load in span.member.loads if isinstance(load, PointLoad)]
    return [
        f"The load at x = {x:g} on member '{span.name}' is too close to the support or joint at {place:g} to be told "
        "apart from it, so the shear between them may be left out."
        for x in places
        for place in held
        if 1e-6 * span.length < abs(x - place) <= span.hair
    ]


def beam_notes(spans: list[Span]) -> list[str]:
    """What only the shell method models."""
    notes = []
    if any(span.member.stiffeners for span in spans):
        notes.append(
            "Stiffeners add no stiffness to a beam, and only quiet its warnings. The shell method models them."
        )
    if any(span.member.longitudinal_stiffeners for span in spans):
        notes.append("Longitudinal stiffeners are no part of a beam's section. The shell method models them.")
    if any(isinstance(load, PointLoad) and load.bearing for span in spans for load in span.member.loads):
        notes.append("On a beam, a load with a bearing length acts at its centre. The shell method spreads it.")
    return notes


def at_most_a_few(texts: list[str]) -> list[str]:
    """So that one slip in a frame of thousands of members does not bury the other remarks."""
    if len(texts) <= _REPEATS:
        return texts
    *first, last = texts[:_REPEATS]
    return [*first, Caveat(f"{last} The same holds in {len(texts) - _REPEATS:,} more places.", as_caveat(last).kind)]


def _idle_stations(span: Span) -> list[str]:
    places = [span.at(station.x) for station in span.member.stations]
    gaps = np.diff([-np.inf, *places, np.inf]) if places else np.zeros(1)
    has_length = np.isfinite(gaps) & (gaps > span.hair)
    return [
        f"Station {i} of member '{span.name}', at x = {x:g}, is not used: its section has no length on either side."
        for i, x in enumerate(places)
        if not has_length[i : i + 2].any()
    ]


def _merged_supports(span: Span) -> list[str]:
    places = sorted({span.at(support.x) for support in span.supports})
    return [
        f"The supports of member '{span.name}' at x = {first:g} and {second:g} are too close to be told apart, and may "
        "act as one. To clamp the member there, hold its rotations."
        for first, second in zip(places, places[1:], strict=False)
        if 1e-6 * span.length < second - first <= 2 * span.hair
    ]


def _idle_warping(span: Span) -> list[str]:
    return [
        f"Holding warp on member '{span.name}' at x = {span.at(support.x):g} does nothing: its section has Iw = 0."
        for support in span.supports
        if ("warp" in support.fix or support.springs.get("warp")) and not span.warps_at(span.at(support.x))
    ]


def _idle_restraints(span: Span) -> list[str]:
    return [
        f"A restraint of member '{span.name}' has no stiffness, and does nothing. Give k_twist, k_lateral or k_shear."
        for restraint in span.member.restraints
        if not restraint.model_fields_set & {"k_twist", "k_lateral", "k_shear"}
    ]


def _edge_on_loads(span: Span) -> list[str]:
    return [
        f"The projected load {name} on member '{span.name}' comes to nothing, since the member lies along it."
        for load in span.given.loads
        if isinstance(load, LineLoad) and load.projected and not span.arc
        for name, cosine in zip(load.MAGNITUDES, span.axes[0].tolist(), strict=True)
        if any(getattr(load, name)) and abs(cosine) > 1 - 1e-9
    ]


def _released_supports(span: Span) -> list[str]:
    notes = []
    for support in span.supports if span.member.release_start or span.member.release_end else ():
        x = span.at(support.x)
        if freed := [dof for dof in support.stiffnesses() if span.releases_at(x).get(dof) == 0]:
            notes.append(
                f"The release of member '{span.name}' at x = {x:g} frees it from its support's {', '.join(freed)}."
            )
    return notes


def _added_axial_support(span: Span) -> list[str]:
    if len(span.supports) == len(span.member.supports) or not any(_is_axial(span, x) for x in span.member.loads):
        return []
    return [f"No support holds ux, so the first one, at x = {span.at(span.supports[-1].x):g}, takes the axial loads."]


def _is_axial(span: Span, load: Load) -> bool:
    """Whether a load has a part along the member."""
    if isinstance(load, PointLoad):
        directions = np.array([[load.fx, load.fy, load.fz]])
    elif isinstance(load, LineLoad):
        directions = np.array([load.qx, load.qy, load.qz]).T
    elif isinstance(load, SelfWeight | MovingLoad):
        directions = np.array([load.gravity if isinstance(load, SelfWeight) else (0.0, 0.0, 1.0)])
    else:
        return False
    return bool(np.abs(directions @ span.axes[0]).max() > 1e-6 * np.abs(directions).max())
