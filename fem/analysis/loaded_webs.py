"""What a force on a flange does to the web under it, which a beam cannot show: it bends the web, and may buckle it.

A force F on an arm d beyond the flange turns it with the moment F d θ. The flange twists by that over its stiffness k,
which is 3 D/h per length, or 2 √(G It 3 D/h) at a point. That takes (F d θ)²/(k + F d) from the mode's energy.

The critical values are those of a long web: F = 0.9 k E t³/h for a force, with k = 6 inside a span and 2 at an end
(EN 1993-1-5, 6.4 and figure 6.1), and q = 2 π² D/h² for a load that the web's shear takes away (Basler 1961).
"""

from math import pi

import numpy as np

from fem.arrays import Array
from fem.caveats import Caveat, Kind
from fem.elements.beam_shapes import by_end
from fem.elements.contract import TURN
from fem.elements.line import ENDS, Resultants
from fem.meshing.beam_stations import MemberBeams
from fem.meshing.frame import Frame
from fem.meshing.one_flange import Web, is_stiffened, web_under
from fem.model.loads import LineLoad, Load, PointLoad
from fem.model.remarks import at_most_a_few
from fem.model.span import Span

_SAMPLES = (np.arange(20) + 0.5) / 20
_NEAR = 0.5  # of the web's critical value; from here on its softening lowers the member's mode too


def crushed_webs(frame: Frame, members: MemberBeams, forces: Resultants, factor: float) -> list[str]:
    """`forces` are the resultants at the load factor `factor`."""
    warnings: list[str] = []
    for span, (share, x) in zip(frame.spans, web_usage(frame, members, forces, factor), strict=True):
        if share > _NEAR:
            text = (
                f"The force on the flange of member '{span.name}' at x = {span.label(x)} could buckle the web under it "
                f"at about {factor / share:.2g} times the loads, which beam theory cannot show. Check with the shell "
                "method, or add a stiffener there."
            )
            warnings.append(Caveat(text, Kind.RIGID_SECTIONS, span.name))
    return at_most_a_few(warnings)


def web_usage(frame: Frame, members: MemberBeams, forces: Resultants, factor: float) -> list[tuple[float, float]]:
    """By member: the largest ratio of a force on a flange to the web's critical one, and its place."""
    found = []
    for member, span in enumerate(frame.spans):
        usage = [_load_usage(span, load, factor) for load in span.member.loads]
        for support in span.supports:
            if "uz" in support.stiffnesses() and support.holds_its_level("uz"):
                x = span.at(support.x)
                shear = np.pad(forces.Vz[members.elements(member), ENDS].ravel(), 1)  # at both sides of each node
                before, after = shear.reshape(-1, 2)[members.nearest(member, x)]
                usage.append((_force_usage(span, x, support.level_of("uz"), before - after), x))
        found.append(max(usage, default=(0.0, 0.0)))
    return found


def drops_by_arms(frame: Frame, members: MemberBeams, mode: Array, factor: float) -> Array:
    """By member, the share of the factor that loads beyond a flange would lose. `mode` has an energy of 1."""
    drops = np.zeros(len(frame.spans))
    for member, span in enumerate(frame.spans):
        for load in span.member.loads:
            if isinstance(load, PointLoad | LineLoad) and isinstance(load.level, float):
                at_ends = by_end(mode[members.block.dofs[members.elements(member)]])[..., TURN] @ span.axes[0]
                twist = np.r_[at_ends[:, 0], at_ends[-1, 1]]
                scaled = load if load.constant else load.scaled(factor)
                drops[member] += _drop_by_arm(span, scaled, load.level, members.divisions[member], twist)
    return drops


def _drop_by_arm(span: Span, load: PointLoad | LineLoad, level: float, nodes: Array, twist: Array) -> float:
    low, high = span.between(load.x) if isinstance(load, LineLoad) else (span.at(load.x),) * 2
    if (web := web_under(span, (low + high) / 2, level)) is None or (low == high and is_stiffened(span, low)):
        return 0.0
    x = low + (high - low) * _SAMPLES
    if isinstance(load, LineLoad):
        force = span.intensity(load, x)[:, 2] * (high - low)
        stiffness = web.against_twist * (high - low)
    else:
        ((_, vector, _),) = span.point_actions(load)
        force = vector[2]
        stiffness = web.against_torque(at_end=not 0 < low < span.length)
    turning = force * web.beyond
    return float(np.mean((turning * np.interp(x, nodes, twist)) ** 2 / np.maximum(stiffness + turning, stiffness / 10)))


def _load_usage(span: Span, load: Load, factor: float) -> tuple[float, float]:
    """The load at buckling over the web's critical one, and its place."""
    scale = 1.0 if load.constant else factor
    if isinstance(load, PointLoad) and load.level is not None:
        ((x, force, _),) = span.point_actions(load)
        return _force_usage(span, x, load.level, scale * force[2]), x
    if isinstance(load, LineLoad) and load.level is not None:
        low, high = span.between(load.x)
        x = (low + high) / 2
        if (web := web_under(span, x, load.level)) is None:
            return 0.0, x
        pressure = -web.up * scale * span.intensity(load, np.array([low, high]))[:, 2]
        as_force = float(pressure.mean()) * (high - low) / _critical_force(span, web, x)
        as_line = float(pressure.max()) / (2 * pi**2 * web.bending / web.depth**2)
        return (0.0 if high - low < web.depth and is_stiffened(span, x) else min(as_force, as_line)), x
    return 0.0, 0.0


def _force_usage(span: Span, x: float, level: str | float, upwards: float) -> float:
    if is_stiffened(span, x) or (web := web_under(span, x, level)) is None:
        return 0.0
    return -web.up * float(upwards) / _critical_force(span, web, x)


def _critical_force(span: Span, web: Web, x: float) -> float:
    to_end = min(x, span.length - x)
    k = min(2 + 6 * to_end / web.depth, 6)
    return 0.9 * k * 10.92 * web.bending / web.depth  # E t³ is 10.92 D
