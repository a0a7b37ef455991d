"""Arches, shear strain and stiffened plates against closed forms, and signature curves against pycufsm."""

from collections.abc import Iterator
from math import pi, radians, sin, sqrt
from typing import Any

import fem
from validation.outcome import Outcome, forks, table

E = 210_000.0
G = E / 2.6
_STEEL = {"E": E, "nu": 0.3}
_TIMOSHENKO = "Timoshenko and Gere, closed form"


def _model(**member: Any) -> fem.Model:
    return fem.Model(material=_STEEL, members=[member])


def arch(degrees: float, moment: float, section: Any = "IPE 300", length: float = 10_000) -> tuple[fem.Model, float]:
    """On forks, in uniform bending; and Vlasov's critical moment. A hogging moment makes it more curved."""
    radius = length / radians(degrees)
    end = [2 * radius * sin(radians(degrees) / 2), 0, 0]
    loads = [{"type": "end_moments", "m": moment}]
    model = _model(start=[0, 0, 0], end=end, radius=radius, section=section, supports=forks(), loads=loads)
    p = (fem.section(section) if isinstance(section, str) else section).properties()
    bending = E * p["Iz"]
    torsion = G * p["It"] + pi**2 * E * p["Iw"] / length**2
    root = sqrt(((bending - torsion) / (2 * radius)) ** 2 + bending * torsion * (pi / length) ** 2)
    return model, root + (1 if moment < 0 else -1) * (bending + torsion) / (2 * radius)


def arches() -> Iterator[Outcome]:
    for degrees in (10, 45, 90, 150):
        for name, moment in (("sagging", 1e6), ("hogging", -1e6)):
            model, vlasov = arch(degrees, moment)
            found = fem.buckle(model, modes=1).load_factors[0] * abs(moment)
            yield Outcome("Arch in uniform bending", "Vlasov, closed form", f"{degrees}°, {name}", vlasov, found, 0.01)


def shear() -> Iterator[Outcome]:
    stiffness = 5 / 6 * G * 300 * 400
    bar = {"shape": "rectangle", "h": 300, "b": 400}
    bending = E * 400 * 300**3 / 12
    for length in (600, 1500, 60_000):
        strut = _model(length=length, section=bar, supports=forks(), loads=[{"type": "point", "x": "100%", "fx": -1}])
        engesser = 1 / (length**2 / (pi**2 * bending) + 1 / stiffness)
        found = fem.buckle(strut, modes=1, shear=True).load_factors[0]
        yield Outcome("Shear: Engesser's column", _TIMOSHENKO, f"L = {length}", engesser, found, 0.005)

        tip_load = [{"type": "point", "x": "100%", "fz": -1}]
        cantilever = _model(length=length, section=bar, supports=[{"x": 0, "type": "fixed"}], loads=tip_load)
        deflection = length**3 / (3 * bending) + length / stiffness
        found = fem.static(cantilever, shear=True).max_displacement
        yield Outcome("Shear: a cantilever's deflection", _TIMOSHENKO, f"L = {length}", deflection, found, 0.005)


def stiffened_plate(aspect: float, outstand: float) -> tuple[float, float]:
    """The classical and our coefficient k of a hinged plate in compression, with one stiffener along its middle.

    Poisson's ratio is zero, since a fork stops the plate from widening, and the classical edges do not.
    """
    b = 1000.0
    t = 8.0
    ts = 6.0
    rigidity = E * t**3 / 12
    height = 2 * outstand + t
    gamma = E * ts * height**3 / 12 / (b * rigidity)
    delta = ts * height / (b * t)
    plate = _model(
        length=aspect * b,
        section={"shape": "rectangle", "h": b, "b": t},
        supports=forks(),
        restraints=[{"k_lateral": 1e5, "level": level} for level in ("top", "bottom")],
        longitudinal_stiffeners=[{"b": outstand, "t": ts, "sides": "both"}],
        loads=[{"type": "point", "x": "100%", "fx": -b * t * (1 + delta)}],
    )
    stress = fem.buckle(plate.replace(material={"E": E, "nu": 0}), "shell", 1, mesh_size=b / 40).load_factors[0]
    # The lower root of the two-term series, with one and three half-waves across.
    first, third = ((1 + (n * aspect) ** 2) ** 2 + 2 * gamma for n in (1, 3))
    mass = aspect**2 * (1 + 2 * delta)
    coupling = 2 * aspect**2 * delta
    a = mass**2 - coupling**2
    half_b = (mass * (first + third) - 4 * gamma * coupling) / 2
    classical = (half_b - sqrt(half_b**2 - a * (first * third - 4 * gamma**2))) / a
    return classical, stress * b**2 * t / (pi**2 * rigidity)


def stiffened_plates() -> Iterator[Outcome]:
    for aspect, outstand in ((1.0, 19.0), (1.0, 26.0), (2.0, 26.0), (2.0, 35.0)):
        case = f"a/b = {aspect:g}, outstands of {outstand:g}"
        yield Outcome(
            "Plate with a longitudinal stiffener", _TIMOSHENKO, case, *stiffened_plate(aspect, outstand), 0.02
        )


def signatures() -> Iterator[Outcome]:
    for row in table("signatures.csv"):
        section = {key: row[key] for key in ("shape", "h", "b", "c", "t")}
        result = fem.signature(section, _STEEL, row["load"], restrained=bool(row["restrained"]))
        for kind in ("local", "distortional"):
            if row[kind]:
                case = f"{' '.join(section.values())}, {row['load']}, {kind}"
                found = getattr(result, kind).critical
                yield Outcome("Signature minima", "pycufsm 0.2.0, 8 strips a wall", case, float(row[kind]), found, 0.02)


def outcomes() -> list[Outcome]:
    return [*arches(), *shear(), *stiffened_plates(), *signatures()]
