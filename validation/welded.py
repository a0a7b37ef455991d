"""Seeded welded girders and portal frames, of the kinds on which rigid sections are unsafe; and other shapes."""

from typing import Any

import numpy as np

import fem

Table = dict[str, Any]
_STEEL = {"grade": "S355"}
_FORKS = [{"x": 0, "type": "fork"}, {"x": "100%", "type": "fork"}]
KINDS = ("kinked", "cantilevered", "sheeted", "plain")


def _welded(rng: np.random.Generator, h: float) -> Table:
    b = rng.uniform(0.22, 0.5) * min(h, 700) + 40
    section = {"shape": "I", "h": h, "tf": b / rng.uniform(10, 22), "tw": max(h / rng.uniform(45, 130), 5)}
    return section | ({"b": b} if rng.random() < 0.7 else {"b_top": b, "b_bottom": b * rng.uniform(0.6, 1.3)})


def _transverse_load(rng: np.random.Generator, x: str, sign: int = -1) -> Table:
    level = rng.choice(["top", "top_flange", "shear_centre", "bottom_flange"], p=[0.35, 0.25, 0.3, 0.1])
    if rng.random() < 0.6:
        return {"type": "line", "qz": 10 * sign, "level": level}
    return {"type": "point", "x": x, "fz": 5e4 * sign, "level": level}


def girder(seed: int) -> fem.Model:
    """Its kind is KINDS[seed % 4]."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    h = rng.uniform(300, 900)
    member: Table = {"length": h * rng.uniform(10, 30), "section": _welded(rng, h), "supports": _FORKS}
    member["align"] = rng.choice(["top", "bottom", "centroid"])
    member["loads"] = [_transverse_load(rng, f"{rng.uniform(25, 75)}%")]
    if kind == "kinked":
        member["taper"] = {"at": "middle", "h": h * rng.uniform(1.1, 2.0)}
    elif kind == "cantilevered":
        member |= {"length": member["length"] / 2, "supports": [{"x": 0, "type": "fixed"}]}
        member |= {"taper": {"h": h * rng.uniform(0.4, 1.0)}, "loads": [_transverse_load(rng, "100%")]}
    elif kind == "sheeted":
        stiffness = {"k_twist": 10 ** rng.uniform(2.5, 4.3), "k_shear": 10 ** rng.uniform(4, 7.3)}
        chosen = [["k_twist"], ["k_shear"], list(stiffness)][rng.integers(3)]
        member["restraints"] = [{name: stiffness[name] for name in chosen} | {"level": "top"}]
        member["loads"] = [{"type": "line", "qz": rng.choice([-10, 10]), "level": "top"}]
        if rng.random() < 0.5:
            member["taper"] = {"at": rng.choice(["middle", "end"]), "h": h * rng.uniform(1.1, 1.8)}
    else:
        member["loads"].append({"type": "end_moments", "m": list(rng.uniform(-1.5, 0.5, 2) * member["length"] ** 2)})
        if rng.random() < 0.4:
            member["supports"] = [*_FORKS, {"x": "50%", "fix": "uy", "level": "top_flange"}]
    if rng.random() < 0.25:
        member["stiffeners"] = [{"x": x, "t": 10} for x in ("25%", "50%", "75%")]
    return fem.Model(material=_STEEL, members=[member])


def portal(seed: int) -> fem.Model:
    """Tapered, haunched with a tee, or of uniform members; with purlins, side rails and sometimes stays."""
    rng = np.random.default_rng(10_000 + seed)
    span = rng.uniform(10_000, 20_000)
    eaves = rng.uniform(4000, 7000)
    ridge = eaves + span / 2 * np.tan(np.radians(rng.uniform(4, 18)))
    plain = _welded(rng, span / rng.uniform(36, 50))
    deep = plain | {"h": plain["h"] * rng.uniform(1.4, 2.0)}
    haunch = rng.uniform(18, 35)  # in % of a rafter
    column: Table = {"section": plain | {"h": plain["h"] * rng.uniform(1.0, 1.4)}}
    rafter: Table = {"section": plain}
    if seed % 3 == 0:
        column = {"stations": [{"x": 0, "section": plain}, {"x": "100%", "section": deep}]}
        sections = ((0, deep), (f"{haunch}%", plain), ("100%", plain))
        rafter = {"stations": [{"x": x, "section": section} for x, section in sections]}
    elif seed % 3 == 1:
        rafter["haunches"] = [{"at": "start", "length": f"{haunch}%", "h": deep["h"]}]

    base = {"x": 0, "type": rng.choice(["pinned", "fixed"], p=[0.7, 0.3])}
    rails = [{"x": "50%", "fix": "uy", "level": "top"}] * int(rng.random() < 0.6)
    column["supports"] = [base, *rails, {"x": "100%", "fix": ["uy", "rx"] if rng.random() < 0.6 else "uy"}]
    purlins = np.linspace(0, 100, rng.integers(3, 7))[1:]
    rafter["supports"] = [{"x": f"{x}%", "fix": "uy", "level": "top"} for x in purlins]
    if rng.random() < 0.4:
        rafter["supports"].append({"x": f"{purlins[0]}%", "fix": "uy", "level": "bottom"})
    rafter["loads"] = [{"type": "line", "qz": rng.choice([-8, -8, 5]), "level": "top", "projected": True}]
    wind = [{"type": "line", "qx": rng.uniform(0, 4), "level": "top"}]

    stiffeners = rng.choice(["box", "diagonal", "none"], p=[0.6, 0.25, 0.15])
    members = []
    for x, outwards in ((0.0, -1), (span, 1)):
        top = [x, 0, eaves]
        members.append(column | {"start": [x, 0, 0], "end": top, "up": [outwards, 0, 0], "loads": [] if x else wind})
        members.append(rafter | {"start": top, "end": [span / 2, 0, ridge]})
    joints = [{"at": [x, 0, eaves], "stiffeners": stiffeners} for x in (0.0, span)]
    return fem.Model(material=_STEEL, members=members, joints=joints)


def other_shape(seed: int) -> fem.Model:
    """A beam or a strut."""
    rng = np.random.default_rng(20_000 + seed)
    h = rng.uniform(120, 350)
    b = h * rng.uniform(0.3, 0.7)
    t = h / rng.uniform(15, 60)
    thin = {"h": h, "b": h * rng.uniform(0.28, 0.4), "c": h * rng.uniform(0.07, 0.11), "t": h / rng.uniform(50, 110)}
    section = [
        {"shape": "channel", "h": h, "b": b, "tf": 1.5 * t, "tw": t},
        {"shape": "tee", "h": h, "b": 1.5 * b, "tf": 2 * t, "tw": 1.5 * t},
        {"shape": "Z", "h": h, "b": b, "tf": t, "tw": t},
        {"shape": "lipped_C"} | thin,
        {"shape": "lipped_Z"} | thin,
        {"shape": "rectangular_tube", "h": h, "b": b, "t": t},
        {"shape": "angle", "h": h, "b": 1.4 * b, "t": 2 * t},
    ][seed % 7]
    loads = [{"type": "point", "x": "100%", "fx": -1e4}, {"type": "line", "qz": rng.choice([-1, 1]), "level": "top"}]
    member = {"length": h * rng.uniform(12, 45), "section": section, "supports": _FORKS, "loads": [rng.choice(loads)]}
    return fem.Model(material=_STEEL, members=[member])
