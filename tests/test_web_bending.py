"""The estimate of what rigid sections overlook, against a closed form and the shell."""

from math import pi

import pytest
from helpers import FORKS, MOMENT, STEEL, E, G, beam, factor, midspan, plated, turned
from pytest import approx

import fem
from fem.analysis.beam_buckling import forces_at
from fem.analysis.rigid_sections import drops
from fem.meshing.frame import Frame
from fem.solver.buckling import solve

HOGGING = [{"type": "end_moments", "m": -1e6}]
HAUNCH = {"taper": {"at": "middle", "h": 600}, "align": "top"}


def estimate(model):
    frame = Frame(model, 250.0)
    mesh, members = frame.mesh(frame.divisions())
    solution = solve(mesh, 1)
    return drops(frame, members, solution, forces_at(solution, solution.factors[0]).by_block[members.block]).sum()


def warned(result):
    return "would bend" in " ".join(result.warnings)


def test_torsional_buckling_loses_the_flanges_torsion_in_series_with_the_web():
    # A strut that can only twist. Its thick flanges act through a thin web, which bends in double curvature.
    h, b, tf, tw, length = 400, 60, 40, 3, 12_000
    model = beam(
        [{"type": "point", "x": "100%", "fx": -1.0}],
        section=plated(h + tf, b=b, tf=tf, tw=tw),
        length=length,
        restraints=[{"k_lateral": 1e3}],
        supports=FORKS + [{"x": length * i / 24, "fix": "uz"} for i in range(1, 24)],
    )
    p, wave = fem.ISection(**plated(h + tf, b=b, tf=tf, tw=tw)).properties(), (pi / length) ** 2
    whole = G * p["It"] + E * p["Iw"] * wave
    stress, own, web = whole / (p["Iy"] + p["Iz"]), G * b * tf**3 / 3, 6 * E * tw**3 / (12 * 0.91) / h
    # The stress softens each flange, and presses on the web in proportion to its sway.
    driving = own - stress * (tf * b**3 / 12 - tw * h**3 / 120)
    assert estimate(model) == approx(2 * driving**2 / (own + web / wave) / whole, rel=0.01)


@pytest.mark.parametrize(
    "model",
    [
        beam(HOGGING, **HAUNCH),
        beam(HOGGING, restraints=[{"k_twist": 1e5, "level": "top"}]),
        beam(MOMENT, section=plated(700, b=200, tf=25, tw=6)),
    ],
    ids=["kink", "one flange held", "thin web"],
)
def test_it_warns_where_the_shell_is_far_lower(model):
    assert warned(fem.buckle(model))
    assert 1 / 1.5 < estimate(model) / (1 - factor(model, "shell") / factor(model)) < 1.5


def test_it_is_silent_where_the_shell_agrees():
    for model in (beam(HOGGING, **HAUNCH, stiffeners=[{"x": 3000, "t": 12}]), beam(MOMENT, **HAUNCH)):
        assert not warned(fem.buckle(model))
        assert factor(model) == approx(factor(model, "shell"), rel=0.05)
    assert not warned(fem.buckle(beam(midspan("top"), section="IPE 300")))


def test_it_is_the_same_turned_in_space_upside_down_or_cut_in_two():
    whole = beam(HOGGING, **HAUNCH)
    assert estimate(turned(whole, 1)) == approx(estimate(whole))
    assert estimate(beam(MOMENT, **HAUNCH | {"align": "bottom"})) == approx(estimate(whole))
    halves = [
        {
            "start": [x, 0, 0],
            "end": [x + 3000, 0, 0],
            "stations": [{"x": 0, "section": plated(first)}, {"x": 3000, "section": plated(last)}],
            "align": "top",
            "supports": [{"x": x, "type": kind}],
            "loads": [{"type": "end_moments", "m": moments}],
        }
        for x, first, last, kind, moments in ((0, 300, 600, "pinned", [-1e6, 0]), (3000, 600, 300, "fork", [0, -1e6]))
    ]
    assert estimate(fem.Model(material=STEEL, members=halves)) == approx(estimate(whole))


def test_the_design_check_passes_the_warning_on():
    assert warned(fem.check(beam(HOGGING, {"grade": "S355"}, **HAUNCH), critical_from="beam"))
