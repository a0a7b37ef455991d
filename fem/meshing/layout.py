"""A model's members as straight pieces, and the joints between them: what beams and shells are both meshed from."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise

from fem.arrays import Array
from fem.caveats import Kind, caveats
from fem.meshing.joints import END, START, Joint, MemberEnd, find_joints
from fem.meshing.member_bars import take_out_bar_ends, truss_notes
from fem.meshing.member_totals import load_resultant
from fem.model.directions import askew_holds
from fem.model.loads import LineLoad, Load, PointLoad
from fem.model.model import Model, spans
from fem.model.pieces import arc_pieces
from fem.model.remarks import at_most_a_few, loads_on_supports, member_remarks
from fem.model.slips import span_warnings
from fem.model.span import Span
from fem.solver.mechanisms import Mechanism


class Layout:
    """`spans` are the pieces of all members but the truss members, which are `bars`.

    `longest_piece` says how finely an arc is to be cut, beyond what its curvature needs.
    """

    def __init__(self, model: Model, longest_piece: Callable[[Span], float] = lambda span: math.inf) -> None:
        self.members = spans(model)
        self.spans = [span for span in self.members if not span.is_bar]
        self.bars = [span for span in self.members if span.is_bar]
        self.warnings: list[str] = []
        for span in self.members:
            self.warnings += caveats(Kind.INPUT, span_warnings(span), span.name)
        unused, self.notes = member_remarks(self.members)
        self.warnings += unused
        self.notes += truss_notes(self.bars)

        self.joints: list[Joint] = []
        self.near_misses: list[str] = []
        if _may_have_joints(model):
            self.joints, self.near_misses = find_joints(self.spans + self.bars, model.joints)
            self.warnings += caveats(Kind.INPUT, self.near_misses)
            if self.bars:
                take_out_bar_ends(self.joints, len(self.spans), self.bars)
        with_landings = list(zip(self.spans, self.landings(), strict=True))
        near = [text for span, landings in with_landings for text in loads_on_supports(span, landings)]
        self.warnings += caveats(Kind.INPUT, at_most_a_few(near))
        if any(span.arc for span in self.spans):
            self.cut([arc_pieces(span, at, longest_piece(span)) if span.arc else [span] for span, at in with_landings])

        if model.geometry is None:  # whose links might hold an end
            idle = [text for joint in self.joints for text in _idle_springs(self.spans, joint)]
            self.warnings += caveats(Kind.INPUT, at_most_a_few(idle))

    def landings(self) -> list[tuple[float, ...]]:
        """Where others land on each of `spans`."""
        landings: list[tuple[float, ...]] = [() for _ in self.spans]
        for end in (end for joint in self.joints for end in joint.ends if end.runs_through):
            landings[end.member] += (end.x,)
        return landings

    def totals(self) -> list[tuple[Load, Array]]:
        """Each load with its force and its moment about the origin."""
        return [(load, _total(span, load)) for span in (*self.spans, *self.bars) for load in span.member.loads]

    def cut(self, pieces: list[list[Span]]) -> None:
        """Puts these in the place of each of `spans`."""
        firsts = [0]
        for own in pieces:
            firsts.append(firsts[-1] + len(own))
        for joint in self.joints:
            joint.ends = [
                _on_piece(end, self.spans[end.member], pieces[end.member], firsts[end.member]) for end in joint.ends
            ]
        self.spans = [piece for own in pieces for piece in own]
        for first, beyond in pairwise(firsts):
            for after in range(first + 1, beyond):
                ends = [MemberEnd(after - 1, self.spans[after - 1].length, END), MemberEnd(after, 0.0, START)]
                self.joints.append(Joint(self.spans[after].start, ends, within_member=True))


@contextmanager
def naming_near_misses(model: Model) -> Iterator[None]:
    """A member that just misses another is a likely cause of a mechanism."""
    try:
        yield
    except Mechanism as error:
        raise Mechanism(" ".join([str(error), *Layout(model).near_misses[:1]])) from None


def _idle_springs(spans: list[Span], joint: Joint) -> list[str]:
    if len(joint.ends) != 1 or not (end := joint.ends[0]).releases:
        return []
    span = spans[end.member]
    supports = [support for support in span.supports if abs(span.at(support.x) - end.x) <= span.hair]
    if any(hold.turns for support in supports for hold in askew_holds(support)):
        return []
    return [
        f"The spring {dof} at the end of member '{span.name}' at x = {span.label(end.x)} does nothing, since no member "
        f"or support holds its other side. Add {dof} to the `fix` of a support there."
        for dof, stiffness in span.releases_at(end.x).items()
        if stiffness and not any(dof in support.stiffnesses() for support in supports)
    ]


def _on_piece(end: MemberEnd, span: Span, pieces: list[Span], first: int) -> MemberEnd:
    bounds = [piece.origin - span.origin for piece in pieces] + [span.length]
    index = min(bisect_right(bounds, end.x), len(pieces)) - 1
    share = (end.x - bounds[index]) / (bounds[index + 1] - bounds[index])
    return end._replace(member=first + index, x=share * pieces[index].length if len(pieces) > 1 else end.x)


def _total(span: Span, load: Load) -> Array:
    if span.is_bar and isinstance(load, PointLoad | LineLoad):  # a bar has no shear centre
        load = load.model_copy(update={"level": "centroid"})
    return load_resultant(span, load)


def _may_have_joints(model: Model) -> bool:
    """A lone plain member has none, and is spared the search."""
    if len(model.members) != 1:
        return bool(model.members)
    (member,) = model.members
    if member.truss or member.tension_only or member.radius:
        return True
    return bool(
        model.joints or member.release_start or member.release_end or any(member.offset_start + member.offset_end)
    )
