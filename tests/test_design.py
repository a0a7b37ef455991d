"""The design check against calculations by formula. `python -m validation` has the published examples."""

from math import pi, sqrt

import numpy as np
import pytest
from helpers import FORKS, ROOT, THRUST, E, beam, general, midspan, plated, turned
from pytest import approx

import fem
from fem.model.section import profile_of
from fem.sections.classification import classify
from fem.sections.i_profile import IProfile

S235, S355 = {"grade": "S235"}, {"grade": "S355"}
UNIFORM = [{"type": "end_moments", "m": 4e7}]


def chi(slenderness, alpha):
    phi = 0.5 * (1 + alpha * (slenderness - 0.2) + slenderness**2)
    return 1 / (phi + sqrt(phi**2 - slenderness**2))


def test_general_method_agrees_with_6_3_2_for_a_uniform_beam():
    model = beam(UNIFORM, S235)
    plain, through_634 = fem.check(model), fem.check(model, method="6.3.4")
    plastic = (150 * 10 * 290 + 7 * 280**2 / 4) * 235
    assert (plain.method, plain.section_class) == ("6.3.2.2", 1)
    assert plain.mb_rd == approx(chi(sqrt(plastic / fem.buckle(model).mcr), 0.49) * plastic) == through_634.mb_rd
    assert plain.utilisation == approx(4e7 / plain.mb_rd) == through_634.utilisation


def test_national_choices():
    model = fem.load(ROOT / "examples" / "check.toml")
    usual = fem.check(model)
    assert fem.check(model, gamma_M1=1.1).mb_rd == approx(usual.mb_rd / 1.1)
    assert fem.check(model, lambda_0=0.2, beta=1, curve="b", kc=1).mb_rd == approx(
        fem.check(model, method="6.3.2.2").mb_rd
    )
    assert usual.passed and not fem.check(model, gamma_M1=1.1).passed
    assert usual.not_checked


def test_a_column_follows_6_3_1_about_either_axis():
    p, load = fem.section("HEB 200").properties(), [THRUST[0] | {"fx": -5e5}]
    braces = [{"x": x, "fix": ["uy", "rx"]} for x in range(500, 6000, 500)]
    for supports, inertia, alpha, tolerance in ((FORKS, p["Iz"], 0.49, 1e-3), (FORKS + braces, p["Iy"], 0.34, 2e-2)):
        result = fem.check(beam(load, S235, section="HEB 200", supports=supports))
        about_y = chi(sqrt(p["A"] * 235 / (pi**2 * E * p["Iy"] / 6000**2)), 0.34)
        expected = 5e5 / (chi(sqrt(p["A"] * 235 / (pi**2 * E * inertia / 6000**2)), alpha) * p["A"] * 235)
        # The general method applies χz on top of χy, so it lies between 6.3.1 and their product.
        assert expected * (1 - tolerance) <= result.utilisation <= expected / about_y * (1 + tolerance)


def test_the_critical_section_of_a_taper_is_not_at_the_largest_moment():
    result = fem.check(beam([{"type": "line", "qz": -8}], S235, section=plated(150), taper={"h": 450}))
    x = np.linspace(0, 6000, 6001)
    depth = 150 + x / 20
    usage = 4 * x * (6000 - x) / (1500 * (depth - 10) + 7 * (depth - 20) ** 2 / 4) / 235
    assert result.method == "6.3.4"
    assert result.x == approx(x[usage.argmax()], abs=30)
    assert result.utilisation == approx(usage.max() / result.chi_lt, rel=1e-4)


@pytest.mark.parametrize(("web", "expected"), [(71.9, 1), (72.1, 2), (82.9, 2), (83.1, 3), (123.9, 3), (124.1, 4)])
def test_class_of_a_web_in_bending(web, expected):
    profile = IProfile(np.array([[20 + 5 * web], [80], [80], [10], [10], [5], [0]]))
    assert classify(profile, 235.0, np.zeros(1), np.ones(1)) == expected


@pytest.mark.parametrize(
    ("name", "bent", "compressed"), [("IPE 600", 1, 4), ("HEA 300", 3, 3), ("HEB 200", 1, 1), ("IPE 240", 1, 2)]
)
def test_classes_of_rolled_sections_in_s355(name, bent, compressed):
    profile = IProfile(profile_of(fem.section(name)).dimensions[:, None])
    assert classify(profile, 355.0, np.zeros(1), np.ones(1)) == bent
    assert classify(profile, 355.0, np.full(1, 1e7), np.zeros(1)) == compressed


def test_effective_section_against_fibres():
    epsilon, z = sqrt(235 / 355), (np.arange(100_000) + 0.5) / 100 - 500
    flange, web = 147 / 10 / (28.4 * epsilon * sqrt(0.43)), np.abs(z) < 490
    width = np.where(web, 6.0, np.where(z > 0, 6 + 294 * (flange - 0.188) / flange**2, 300))
    axis = width @ z / width.sum()
    psi = (-490 - axis) / (490 - axis)
    slenderness = 980 / 6 / (28.4 * epsilon * sqrt(7.81 - 6.29 * psi + 9.78 * psi**2))
    kept = (490 - axis) * (slenderness - 0.055 * (3 + psi)) / slenderness**2
    width[(z > axis + 0.6 * kept) & (z < 490 - 0.4 * kept)] = 0
    axis = width @ z / width.sum()
    result = fem.check(beam(UNIFORM, S355, section=plated(1000, b=300, tw=6)))
    assert result.section_class == 4
    assert result.along["moment_resistance"] == approx(width @ (z - axis) ** 2 / 100 / (500 - axis) * 355, rel=1e-4)


def test_shear_governs_a_short_beam():
    result = fem.check(beam(midspan(fz=-6e5), S235, length=400))
    assert result.along["utilisation"].max() == result.utilisation >= 3e5 / (280 * 7 * 235 / sqrt(3)) > 1


def test_orientation_constant_loads_and_combinations():
    loads = [midspan("top", fz=-2e4)[0], {"type": "self_weight"}, THRUST[0] | {"fx": -3e4}]
    expected = fem.check(model := beam(loads, S235, taper={"h": 400})).utilisation
    assert fem.check(turned(model, 3)).utilisation == approx(expected)
    cased = beam([load | {"case": "all", "constant": True} for load in loads], S235, taper={"h": 400})
    result = fem.check(cased.replace(combinations={"half": {"all": 0.5}, "full": {"all": 1}}))
    assert (result.case, result.utilisation, result.cases["half"].utilisation) == (
        "full",
        approx(expected),
        approx(expected / 2, rel=0.02),
    )


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"material": {"E": E}}, {}, "yield strength is missing"),
        ({"material": {"E": E, "fy": 235e6}}, {}, "outside the steels"),
        ({"loads": midspan(fy=100)}, {}, "plane of the web"),
        ({"loads": [*UNIFORM, THRUST[0] | {"fx": 2e5}]}, {}, "tension"),
        ({"section": {"shape": "tee", "h": 200, "b": 150, "tf": 10, "tw": 8}}, {}, "I-sections"),
        ({"section": general()}, {}, "section_class"),
        ({"section": general()}, {"section_class": 1}, "Wpl_y"),
        ({"taper": {"h": 400}}, {"method": "6.3.2.3"}, "uniform member"),
        ({"section": plated(1000, tw=5)}, {"method": "kus"}, "class 4"),
        ({"openings": [{"x": 3000, "d": 100}]}, {}, "openings"),
        ({}, {"gama_M1": 1.1}, "Did you mean 'gamma_M1'"),
    ],
)
def test_outside_the_method(changes, options, message):
    with pytest.raises(fem.InputError, match=message):
        fem.check(beam(**{"loads": UNIFORM, "material": S235} | changes), **options)


def test_a_slender_web_is_class_4_under_a_small_force_alone():
    assert fem.check(beam(THRUST, S355, section="IPE 600")).section_class == 4


def test_a_stiff_restraint_over_a_kink_is_flagged_and_refused():
    def roof(k, align="centroid"):
        restraints = [{"k_lateral": k, "level": "top"}]
        loads = [{"type": "line", "qz": 10, "level": "top"}]
        return beam(loads, S235, taper={"at": "middle", "h": 500}, restraints=restraints, align=align)

    assert not fem.buckle(roof(1)).warnings
    (only,) = fem.buckle(roof(1e6, "top")).warnings  # the restraint is straight; the free flange kinks
    assert "would bend" in only and "runs over a kink" not in only
    assert "runs over a kink" in fem.buckle(roof(1e6)).warnings[0]
    with pytest.raises(fem.InputError, match="Use the shell method"):
        fem.check(roof(1e6), critical_from="beam")
    assert fem.check(roof(1e6))._buckling.method == "shell"
    assert fem.check(roof(1e6), mcr=1.9e8).mb_rd < 1.9e8


def test_a_step_in_depth_is_flagged():
    stations = [{"x": x, "section": plated(h)} for x, h in ((0, 200), (3000, 200), (3000, 350), (6000, 350))]
    assert "jumps to another level" in fem.check(beam(UNIFORM, S235, section=None, stations=stations)).warnings[-1]
