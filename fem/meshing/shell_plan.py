"""Which pieces of a frame are shells, and which of their ends are welded.

Where a shell member has a weld to a beam member, a stub of that one is shells too, so the joint has its real plates.
"""

from typing import NamedTuple

import numpy as np

from fem.caveats import Kind, caveats
from fem.errors import InputError
from fem.meshing.joint_warping import places, runs_on, steps_between_members
from fem.meshing.joints import START, Joint
from fem.meshing.layout import Layout
from fem.meshing.outline import Outline
from fem.meshing.ring_positions import Cuts, EndCut, corners
from fem.meshing.welds import Weld, find_welds
from fem.model.pieces import cut
from fem.model.remarks import Remarks
from fem.model.span import Span

_STUB = np.linspace(2.0, 2.5, 6)  # lengths beyond the joint's inner corner, in depths, among which one is chosen
_LONGEST_STUB = 0.4  # of its member; beyond that, the whole member is shells


class ShellPlan(NamedTuple):
    """Pieces go by their places in the layout's `spans`."""

    cuts: dict[int, Cuts]  # of each piece that is shells
    welds: list[Weld]


def plan_shells(layout: Layout, members: set[int]) -> ShellPlan:
    """`members` has the numbers of those that are to be shells. The layout's others may be cut."""
    shells = [span for span in layout.spans if span.number in members]
    if len(shells) < len(layout.spans):
        shells += _cut_stubs(layout, members)
    chosen = set(map(id, shells))
    cuts: dict[int, list[EndCut | None]] = {
        i: [None, None] for i, span in enumerate(layout.spans) if id(span) in chosen
    }
    welds = []
    for joint in layout.joints:
        joint.shell_ends = sum(end.member in cuts for end in joint.ends)
        if joint.shell_ends > 1:
            welds += [weld for weld in find_welds(layout.spans, joint) if all(end.member in cuts for end in weld.ends)]
    for weld in welds:
        for end, own in zip(weld.ends, weld.cuts, strict=True):
            cuts[end.member][end.which != START] = own
            _check_room(layout.spans[end.member], (cuts[end.member][0], cuts[end.member][1]), weld.joint)
    return ShellPlan({i: (start, end) for i, (start, end) in cuts.items()}, welds)


def _check_room(span: Span, cuts: Cuts, joint: Joint) -> None:
    _, inner_start, inner_end, _ = corners(cuts, span.length)
    if inner_end - inner_start < 0.05 * span.length:
        raise InputError(
            f"the joint at {joint.name} cannot be meshed: its plates leave no room on member '{span.name}', which is "
            f"{span.length:.4g} mm long. Give the joint stiffeners = 'rigid' to couple the sections without plates."
        )


def _cut_stubs(layout: Layout, members: set[int]) -> list[Span]:
    """Returns the new pieces that are shells."""
    spans = layout.spans
    landings = layout.landings()
    stubs: dict[int, dict[int | None, float]] = {}  # by piece and end: where it is cut
    for joint in layout.joints:
        if not any(spans[end.member].number in members for end in joint.ends):
            continue
        for weld in find_welds(spans, joint):
            beams = [i for i, end in enumerate(weld.ends) if spans[end.member].number not in members]
            end = weld.ends[beams[0] if beams else 0]
            if len(beams) == 1 and not spans[end.member].whole.arc:
                x = _stub_end(spans[end.member], end.which == START, weld.cuts[beams[0]], landings[end.member])
                stubs.setdefault(end.member, {})[end.which] = x

    pieces = [[span] for span in spans]
    shells = []
    for i, ends in stubs.items():
        span = spans[i]
        lengths = [x if which == START else span.length - x for which, x in ends.items()]
        if max(lengths) > _LONGEST_STUB * span.length:
            shells.append(span)
        else:
            pieces[i] = cut(span, sorted(ends.values()))
            shells += [pieces[i][0 if which == START else -1] for which in ends]
    layout.cut(pieces)
    return shells


def _stub_end(span: Span, at_start: bool, own: EndCut, landings: tuple[float, ...]) -> float:
    """As far as it can be from whatever else is on the member."""
    lengths = _STUB * Outline(span, 0.0).extent()
    choices = max(own.flange_ends) + lengths if at_start else min(own.flange_ends) - lengths
    marks = span.marks((*landings, *(span.at(stiffener.x) for stiffener in span.member.stiffeners)))
    return float(choices[np.abs(choices[:, None] - marks).min(1).argmax()])


def joint_remarks(layout: Layout, plan: ShellPlan) -> Remarks:
    """What the joints of shells were given."""
    welds = [weld for weld in plan.welds if not weld.joint.within_member]
    notes = []
    for stiffeners, what in (
        ("box", "stiffeners through the inner corner, as thick as the inner flanges"),
        ("diagonal", "a diagonal stiffener, as thick as the inner flanges"),
        ("none", "no stiffener"),
    ):
        if alike := [weld.joint for weld in welds if weld.stiffeners == stiffeners]:
            notes.append(f"The plates are welded at {places(alike)}, with {what}. A joint's `stiffeners` changes that.")
    welded = {weld.joint for weld in welds}
    coupled = [
        joint
        for joint in layout.joints
        if joint.shell_ends and not joint.within_member and len(joint.ends) > 1 and joint not in welded
    ]
    if coupled:
        notes.append(
            f"The joints at {places(coupled)} have no plates. There the sections follow the joint as a beam's do, so "
            "the joint itself cannot deform or buckle."
        )
    warnings = [
        f"The warping given for the joint at {joint.name} is not used: its plates and stiffeners decide it."
        for joint in layout.joints
        if joint in welded and joint.warping not in (None, "linked")
    ]
    warnings += [
        f"The stiffeners given for the joint at {joint.name} are not used: no other member meets there. Give the "
        "member `stiffeners` instead."
        for joint in layout.joints
        if joint.stiffeners and joint.shell_ends and len(joint.ends) + len(joint.bar_ends) == 1
    ]
    warnings += [
        f"The joint at {joint.name} has no stiffeners, but also no plates, so the shells leave out how its webs bend "
        "under the flanges' forces. The factor may be too high. Only a knee of two members that end there has plates."
        for joint in coupled
        if joint.stiffeners == "none" and not runs_on(layout.spans, joint)
    ]
    steps = steps_between_members(layout.spans, coupled)
    return Remarks(caveats(Kind.INPUT, warnings) + steps, notes)
