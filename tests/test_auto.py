"""The method auto, the command's second answer, and the names of modes."""

import json
from math import pi, tan

import numpy as np
import pytest
from helpers import FORKS, ROOT, STEEL, THRUST, E, beam, factor, general, midspan, plated
from pytest import approx
from scipy.optimize import brentq

import fem
from fem.analysis.beam_solution import solve_beams
from fem.analysis.drops import Drops
from fem.cli import main
from fem.meshing.frame import Frame
from fem.view.scene import scene_of
from validation import auto, welded

KINKED = """
[material]
grade = "S355"
[[members]]
length = 9000
section = {shape = "I", h = 700, b = 220, tf = 14, tw = 6}
taper = {at = "middle", h = 1120}
align = "bottom"
supports = [{x = 0, type = "fork"}, {x = "100%", type = "fork"}]
loads = [{type = "line", qz = -1.9, level = "top_flange"}]
"""


@pytest.fixture
def kinked(tmp_path):
    (tmp_path / "kinked.toml").write_text(KINKED)
    return tmp_path / "kinked.toml"


def test_a_kinked_girder_gets_shells(kinked):
    """5.09 is the converged shell model's."""
    result = fem.buckle(fem.load(kinked), "auto", 1)
    assert (result.method, result.shell_members) == ("shell", ("member 1",))
    assert (result.load_factors[0], result.beam_factor) == (approx(5.09, rel=0.01), approx(7.51, rel=1e-3))
    assert not result.warnings


def test_a_slender_rolled_beam_needs_none():
    model = beam(midspan(), section="IPE 300", length=8000)
    result = fem.buckle(model, "auto")
    assert (result.method, result.load_factors) == ("beam", fem.buckle(model).load_factors)
    assert result.beam_factor == result.load_factors[0]
    assert "no shells were needed" in result.notes[-1]


def test_auto_says_what_shells_cannot_model():
    assert "cannot model member 'member 1'" in fem.buckle(beam(section=general()), "auto").notes[-1]


def test_openings_always_get_shells():
    result = fem.buckle(beam(openings=[{"x": 3000, "d": 150}]), "auto", 1, mesh_size=75)
    assert (result.method, result.beam_factor) == ("shell", None)


def test_a_plate_that_buckles_first_gets_shells():
    model = beam([THRUST[0] | {"fx": -1e4}], {"grade": "S235"}, section=plated(400, b=200, tf=16, tw=3), length=6000)
    result = fem.buckle(model, "auto", 1, mesh_size=50)
    assert result.modes[0].kind == "local"
    assert result.load_factors[0] < 0.9 * result.beam_factor
    assert list(result.lowest) == ["local", "out of plane"]


@pytest.mark.parametrize("model", [*map(welded.girder, (0, 1, 2, 3, 44)), *map(welded.other_shape, (6, 19))])
def test_auto_is_never_far_above_the_shells(model):
    assert auto.run(model).auto < auto.LIMIT


def test_a_kink_between_members_is_in_doubt():
    line = {"loads": [{"type": "line", "qz": -1}], "section": plated(600, tw=5), "end": [3500, 0, 350]}
    left = line | {"start": [0, 0, 0], "supports": [{"x": 0, "type": "pinned"}]}
    right = line | {"start": [7000, 0, 0], "supports": [{"x": 0, "type": "fork", "axes": "global"}]}
    model = fem.Model(material=STEEL, members=[left, right], joints=[{"at": line["end"], "stiffeners": "none"}])
    result = fem.buckle(model, "auto", 1)
    assert result.load_factors[0] < 0.9 * result.beam_factor


def portal(section, load):
    held = [{"x": x, "fix": ["uy", "rx"]} for x in ("25%", "50%", "75%", "100%")]
    column = {"section": section, "supports": [{"x": 0, "type": "pinned"}, *held]}
    columns = [column | {"start": [x, 0, 0], "end": [x, 0, 5000], "loads": [load]} for x in (0, 5000)]
    girder = {"start": [0, 0, 5000], "end": [5000, 0, 5000], "section": section, "supports": held[:3]}
    return fem.Model(material=STEEL, members=[*columns, girder])


def test_the_shear_of_a_knees_panel_puts_the_sway_in_doubt():
    model = portal(plated(250, b=250, tf=18, tw=7), {"type": "point", "x": "100%", "fz": -1e6})
    result = fem.buckle(model, "auto", 1, mesh_size=60)
    assert (result.method, result.modes[0].plane) == ("shell", "in plane")
    # A spring of G tw h² at the knee, in series with the girder's 6 EI/L.
    stiffness = E * fem.ISection(**plated(250, b=250, tf=18, tw=7)).properties()["Iy"]
    restraint = 1 / (5000 / (6 * stiffness) + 1 / (E / 2.6 * 7 * 232**2))
    sway = brentq(lambda u: u * tan(u) - restraint * 5000 / stiffness, 0.1, 1.5)
    assert result.load_factors[0] == approx(sway**2 * stiffness / 5000**2 / 1e6, rel=0.03)


def test_a_gain_from_stiffeners_that_nobody_named_is_a_warning():
    model = fem.load(ROOT / "examples" / "portal.toml")
    options = {"modes": 1, "mesh_size": 100, "combination": "dead + snow"}
    assert "that the model does not name" in fem.buckle(model, "auto", **options).warnings[0]
    joints = [{"at": member.end, "stiffeners": "box"} for member in model.members[:3]]
    assert not fem.buckle(model.replace(joints=joints), "auto", **options).warnings


def test_only_the_members_in_doubt_are_shells(kinked):
    girder = fem.load(kinked).members[0].replace(name="girder", supports=[{"x": 0, "type": "pinned"}, FORKS[1]])
    tie = {
        "start": [9000, 0, 0],
        "end": [9000, 5000, 0],
        "section": "IPE 200",
        "supports": [{"x": "100%", "type": "pinned"}],
    }
    model = fem.Model(material=STEEL, members=[girder, tie | {"release_start": ["rx", "ry", "rz"]}])
    result = fem.buckle(model, "auto", 1)
    assert result.shell_members == ("girder",)
    assert result.load_factors[0] == approx(5.09, rel=0.01)


def test_the_command_prints_the_shells_first_and_keeps_the_beams_keys(kinked, capsys, tmp_path):
    assert main(["buckle", str(kinked), "--modes", "1", "--json"]) == 0
    both = json.loads(capsys.readouterr().out)
    assert main(["buckle", str(kinked), "--modes", "1", "--json", "--method", "beam"]) == 0
    shell = both.pop("shell")
    assert "see `shell`" in both["warnings"].pop(0)
    assert both == json.loads(capsys.readouterr().out)
    assert (shell["method"], shell["load_factors"]) == ("shell", approx([5.09], rel=0.01))

    assert main(["buckle", str(kinked), "--modes", "1"]) == 0
    text = capsys.readouterr().out
    assert text.startswith(f"M_cr = {shell['mcr'] / 1e6:.5g} kNm  (shell")
    assert f"in doubt: M_cr = {both['mcr'] / 1e6:.5g} kNm" in text


@pytest.mark.parametrize("thrust", [0, 5e4])
def test_the_check_takes_the_shells_whether_it_passes_or_not(kinked, thrust):
    model = fem.load(kinked)
    for qz in (-2, -40):
        loads = [{"type": "line", "qz": qz, "level": "top_flange"}, {"type": "point", "x": "100%", "fx": -thrust}]
        loaded = model.replace(members=model.members[0].replace(loads=loads))
        assert (
            fem.check(loaded).mcr
            == fem.check(loaded, critical_from="shell").mcr
            < 0.9 * fem.check(loaded, critical_from="beam").mcr
        )


def sway_frame():
    weight = [{"type": "point", "x": "100%", "fz": -1000}]
    supports = [{"x": 0, "type": "pinned"}, {"x": "100%", "fix": ["uy", "rx"]}]
    columns = [
        {
            "name": name,
            "start": [x, 0, 0],
            "end": [x, 0, 4000],
            "section": section,
            "supports": supports,
            "loads": weight,
        }
        for name, x, section in (("left", 0, general(Iz=4e5)), ("right", 6000, general(Iz=2e5)))
    ]
    girder = {"name": "girder", "start": [0, 0, 4000], "end": [6000, 0, 4000], "section": general(A=1e7, It=1e-3, Iw=0)}
    return fem.Model(
        material=STEEL, members=[*(column | {"section": column["section"] | {"A": 1e7}} for column in columns), girder]
    )


def test_a_frame_reports_its_lowest_factor_in_and_out_of_the_plane():
    result = fem.buckle(sway_frame())
    assert [(mode.member, mode.plane) for mode in result.modes] == [
        (name, "out of plane") for name in ("right", "left", "right")
    ]
    assert result.lowest["out of plane"].factor == approx(pi**2 * E * 2e5 / 4000**2 / 1000, rel=1e-3)
    sway = brentq(lambda u: u * tan(u) - 6 * 4000 / 6000, 0.1, 1.5)
    assert result.lowest["in plane"].factor == approx(sway**2 * E * 8e7 / 4000**2 / 1000, rel=1e-3)
    assert result.lowest["in plane"].member == "left"
    assert "Lowest of its kind" in str(result)


def test_a_frames_picture_quotes_the_member_that_buckles():
    stout = beam(midspan(fz=-5000), section="HEB 300", name="stout").members[0]
    slender = {
        "start": [6000, 0, 0],
        "end": [12_000, 0, 0],
        "section": "IPE 200",
        "name": "slender",
        "loads": midspan(),
    }
    slender |= {"supports": [{"x": "100%", "type": "pinned"}], "release_start": ["ry", "rz", "warp"]}
    result = fem.buckle(fem.Model(material=STEEL, members=[stout, slender]), modes=1)
    assert result.members["slender"].mcr == approx(result.mcr / 5)
    assert f"slender out of plane,  Mcr = {result.mcr / 5e6:.4g} kNm" in scene_of(result).shapes[0].caption


@pytest.mark.parametrize("method", ["beam", "ritz", "shell"])
def test_every_method_names_the_plane(method):
    modes = fem.buckle(
        beam(THRUST, section=plated(150, b=170)), method, 2, **{"mesh_size": 60} if method == "shell" else {}
    ).modes
    assert [(mode.member, mode.plane) for mode in modes] == [("member 1", "out of plane"), ("member 1", "in plane")]


def estimates(model):
    solved = solve_beams(Frame(model, 100.0), 2)
    return Drops(solved.frame, solved.members), solved.solution


def test_the_drop_by_shear_is_engessers():
    box = fem.RectangularTube(h=200, b=100, t=5)
    model = beam(THRUST, section=box, length=3000)
    drops, solution = estimates(model)
    assert drops.by_shear(solution, 0).sum() == approx(factor(model) / factor(model, shear=True) - 1, rel=0.01)


def test_the_drop_by_a_knees_panel_is_that_of_its_spring():
    model = portal(plated(250, b=250, tf=18, tw=7), {"type": "point", "x": "100%", "fz": -1e6})
    drops, solution = estimates(model)
    panel = {"ry": E / 2.6 * 7 * 232**2}
    sprung = model.replace(
        members=[*model.members[:2], model.members[2].replace(release_start=panel, release_end=panel)]
    )
    assert drops.by_shear(solution, 0).sum() == approx(factor(model) / factor(sprung, shear=True) - 1, rel=0.05)


@pytest.mark.parametrize(
    ("section", "load"),
    [
        ({"shape": "rectangular_tube", "h": 201, "b": 201, "t": 1}, "N"),
        ({"shape": "circular_tube", "d": 81, "t": 1}, "My"),
        ({"shape": "polyline", "points": [[100, 0], [0, 0], [0, 100]], "t": 1}, "N"),
    ],
)
def test_plates_that_are_hinged_are_used_up_where_the_strips_buckle(section, load):
    drops, solution = estimates(beam(THRUST if load == "N" else [{"type": "end_moments", "m": 1}], section=section))
    curve = fem.signature(section, STEEL, load)
    critical = curve.local.critical if curve.local else np.interp(1200, curve.half_waves, curve.critical)
    assert drops.usage(solution, critical) == approx([1], rel=0.05)


@pytest.mark.parametrize(
    ("loads", "k"), [([{"type": "end_moments", "m": 1e6}], 23.9), ([THRUST[0] | {"fx": -1e4}], 4.0), (midspan(), 5.34)]
)
def test_a_webs_usage_has_the_classical_coefficients(loads, k):
    section = fem.ISection(**plated(1030, b=100, tf=30, tw=2))
    drops, solution = estimates(beam(loads, section=section, length=200))
    p = section.properties()
    stress = {23.9: 1e6 * 500 / p["Iy"], 4.0: 1e4 / p["A"], 5.34: 500 / 2000}[k]
    assert drops.usage(solution, 1.0) == approx([stress / (k * pi**2 * E / 10.92 * (2 / 1000) ** 2)], rel=0.03)
