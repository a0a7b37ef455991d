"""What a truss member can be given: it is one straight bar between two pins."""

from fem.errors import InputError
from fem.model.loads import LineLoad, Load, PointLoad, SelfWeight
from fem.model.span import Span
from fem.model.supports import Support

AS_BEAM = "make it a beam with released ends"
_OF_BEAMS = ("restraints", "stiffeners", "longitudinal_stiffeners", "openings", "haunches", "radius")


def check_truss(span: Span) -> None:
    member = span.member
    for key in _OF_BEAMS:
        if getattr(member, key):
            raise _refusal(f"takes no `{key}`", key)
    for key, x in (("release_start", 0.0), ("release_end", span.length)):  # hinges only repeat what a bar is
        if any(span.releases_at(x).values()):
            raise _refusal("is pinned, and takes no springs at its ends", key)
    if member.align != "centroid":
        raise _refusal("lies with its centroid on its line, and takes no `align`", "align")
    if len(span.segments) > 1:
        raise _refusal("has one section, or one taper from end to end", "stations" if member.stations else "taper")
    for i, support in enumerate(member.supports):
        if problem := _problem_with_support(span, support):
            raise _refusal(problem, "supports", i)
    for i, load in enumerate(member.loads):
        if problem := _problem_with_load(span, load):
            raise _refusal(problem, "loads", i)


def _refusal(problem: str, *field: str | int) -> InputError:
    return InputError(f"a truss member {problem}. Change this, or {AS_BEAM}.", field)


def _is_inside(span: Span, x: float) -> bool:
    return span.hair < x < span.length - span.hair


def _problem_with_support(span: Span, support: Support) -> str:
    if _is_inside(span, span.at(support.x)):
        return "is held only at its ends"
    if support.level not in (None, "centroid"):
        return "is held at its centroid, so its support takes no `level`"
    if others := sorted({*support.fix, *support.springs} - {"ux", "uy", "uz"}):
        return f"has no {others[0]} to hold"
    return ""


def _problem_with_load(span: Span, load: Load) -> str:
    if isinstance(load, SelfWeight):
        return ""
    if not isinstance(load, PointLoad | LineLoad):
        return "takes only point loads, line loads and self-weight"
    if load.level not in (None, "centroid") or load.side:
        return "is loaded at its centroid, so its load takes no `level` or `side`"
    if isinstance(load, LineLoad):
        return (
            "takes a line load only over its whole length" if any(_is_inside(span, span.at(x)) for x in load.x) else ""
        )
    if load.mx or load.my or load.mz or load.bearing:
        return "takes no moment and no `bearing`"
    return "takes a point load only at an end" if _is_inside(span, span.at(load.x)) else ""
