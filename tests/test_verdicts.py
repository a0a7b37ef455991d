"""No verdict of the design check rests on a slip, a lost warning or a choice that was not used."""

import pickle

import numpy as np
import pytest
from helpers import FORKS, THRUST, beam, midspan, plated
from pytest import approx

import fem
from fem.caveats import Kind
from fem.model.section import profile_of

S235, S355 = {"grade": "S235"}, {"grade": "S355"}
UNEQUAL = {"shape": "I", "h": 600, "b_top": 350, "b_bottom": 220, "tf_top": 22, "tf_bottom": 16}
LINE = [{"type": "line", "qz": -10, "level": "top"}]


def roof(gravity, uplift, **design):
    loads = [LINE[0] | {"qz": q, "case": case} for q, case in ((-gravity, "g"), (uplift, "w"))]
    model = beam(loads, S355, length=8000, section=UNEQUAL | {"tw": 10})
    return model.replace(combinations={"gravity": {"g": 1}, "uplift": {"w": 1}}, design=design)


def test_a_pass_that_rests_on_rigid_sections_is_checked_with_shells():
    result = fem.check(roof(72, 52))
    assert (result.passed, result.case) == (False, "uplift")
    assert result.mcr == approx(781e6, rel=0.005)
    assert result.utilisation == approx(1.04, abs=0.005)
    assert "uplift: The check takes the critical factor of a shell model" in " ".join(result.warnings)


def test_the_warnings_of_a_combination_that_does_not_govern():
    result = fem.check(roof(72, 52), critical_from="beam")
    assert (result.passed, result.case) == (True, "gravity")
    assert result.warnings[0].startswith("uplift: The web of member 'member 1' would bend")


def test_a_seated_beam_does_not_pass_on_the_beams_factor():
    ends = [{"x": x, "fix": ["uy", "uz", "rx"], "level": "bottom"} for x in (0, "100%")]
    model = beam([LINE[0] | {"qz": -60}], S355, length=5000, section=plated(600, b=220, tf=19, tw=12), supports=ends)
    assert fem.check(model, critical_from="beam").passed
    assert not fem.check(model).passed


def test_shells_on_request_and_a_buckling_web_is_no_lateral_mode():
    stiffeners = [{"x": "50%", "t": 15}]
    model = beam(midspan(fz=-1e6), S235, length=1822, section=UNEQUAL | {"tw": 12}, stiffeners=stiffeners)
    shell = fem.buckle(model, "shell", 1)
    assert shell.modes[0].kind != "global"
    assert fem.check(model, critical_from="shell").mcr == approx(shell.mcr)


def test_shells_find_the_mode_out_of_the_plane_above_one_in_it():
    braces = [{"x": x, "fix": ["uy", "rx"]} for x in (2000, 4000)]
    model = beam([THRUST[0] | {"fx": -1e5}], S235, section="HEB 200", supports=FORKS + braces)
    assert fem.buckle(model, modes=1).modes[0].plane == "in plane"
    of_shells, of_beam = (fem.check(model, critical_from=source)._buckling.global_mode for source in ("shell", "beam"))
    assert of_shells.plane == "out of plane"
    assert 0.85 * of_beam.factor < of_shells.factor < of_beam.factor


@pytest.mark.parametrize("options", [{}, {"combination": "uplift"}])
def test_one_given_mcr_cannot_serve_two_combinations(options):
    with pytest.raises(fem.InputError, match="design.mcr: one M_cr cannot serve"):
        fem.check(roof(66, 55, mcr="1130 kNm"), **options)


def test_a_table_of_mcr():
    result = fem.check(roof(66, 55, mcr={"Gravity": "1130 kNm", "uplift": 7.81e8}))
    assert [case.mcr for case in result.cases.values()] == approx([1130e6, 781e6])
    assert fem.check(roof(66, 55), combination="uplift", mcr=7.81e8).utilisation == result.utilisation
    in_part = fem.check(roof(66, 55, mcr={"gravity": "1130 kNm"}), critical_from="beam")
    assert in_part.cases["uplift"].utilisation == approx(1.05, abs=0.005)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"uplfit": 1e9}, "Did you mean 'uplift'"),
        ({"g": 1e9}, "is a load case"),
        ({"uplift": 1e9, "UPLIFT": 2e9}, "named twice"),
        ({"uplift": -1}, "design.mcr.uplift: -1 is impossible"),
    ],
)
def test_a_table_of_mcr_that_does_not_fit(table, message):
    with pytest.raises(fem.InputError, match=message):
        fem.check(roof(66, 55, mcr=table))


@pytest.mark.parametrize("factors", [{"gamma_M1": 0.11}, {"gamma_M0": 0.99}, {"gamma_M1": 11}])
def test_a_slip_in_a_partial_factor(factors):
    with pytest.raises(fem.InputError, match=f"design.{next(iter(factors))}: .* is no partial factor"):
        fem.check(beam(LINE, S235).replace(design=factors))


@pytest.mark.parametrize(
    ("material", "options", "message"),
    [
        (S235 | {"fy": 355}, {}, "above that of S235"),
        (S235 | {"E": 410_000}, {}, "the curves and limits are for steel"),
        (S235, {"kc": 0.8, "beta": 0.9}, "6.3.2.2 does not use beta or kc"),
    ],
)
def test_choices_that_are_odd_or_unused(material, options, message):
    (warning,) = fem.check(beam(LINE, material), **options).warnings
    assert message in warning


@pytest.mark.parametrize("section", [UNEQUAL | {"tw": 12}, plated(400, b=200, tf=16, tw=12)])
def test_shear_weakens_the_web_in_bending(section):
    """6.2.8(3), by fibres. With unequal flanges, equation 6.30 would give 17% more."""
    h, b_top, b_bottom, t_top, t_bottom, tw, _ = profile_of(fem.ISection(**section)).dimensions
    shear = 0.9 * (h - t_top - t_bottom) * tw * 235 / 3**0.5
    z = (np.arange(60_000) + 0.5) * h / 60_000
    strength = np.select([z < t_bottom, z > h - t_top], [b_bottom, b_top], tw * (1 - 0.8**2)) * 235 * h / 60_000
    axis = z[np.searchsorted(strength.cumsum(), strength.sum() / 2)]
    result = fem.check(beam(midspan(fz=-2 * shear), S235, length=1822, section=section), critical_from="beam")
    (step,) = (step for step in result.steps if step.clause == "6.2.8")
    assert step.value == approx(shear * 911 / (strength @ np.abs(z - axis)), rel=5e-4)


def test_rolled_or_welded_is_said_and_can_be_chosen():
    def check(taper=None, **section):
        section = plated(900, b=300, tf=20, tw=10) | section
        model = beam([LINE[0] | {"qz": -100}], S355, length=8000, section=section, taper=taper or {})
        return fem.check(model, critical_from="beam")

    assumed, rolled, welded = check(r=5), check(r=5, made="rolled"), check(r=5, made="Welded")
    assert "taken as rolled, because it has r = 5" in assumed.warnings[0]
    assert assumed.utilisation == rolled.utilisation < 1
    assert welded.utilisation == approx(check().utilisation, rel=2e-3) == approx(1.21, abs=0.005)
    assert "taken as rolled" in str(rolled) and "taken as welded" in str(welded)
    assert "because" not in " ".join(rolled.warnings)
    assert "made = 'rolled' is not used" in check({"h": 950}, r=5, made="rolled").warnings[0]
    assert not fem.check(beam(LINE, S235, section="IPE 330")).warnings


def test_a_trace_of_tension_changes_nothing():
    plain, pulled = (beam(LINE + more, S235, section="HEB 200") for more in ([], [THRUST[0] | {"fx": 10}]))
    assert fem.check(pulled).utilisation == approx(fem.check(plain).utilisation, rel=1e-4)
    assert fem.check(pulled, method="6.3.4").utilisation == approx(
        fem.check(plain, method="6.3.4").utilisation, rel=1e-4
    )


@pytest.mark.parametrize("source", ["beam", "shell"])
def test_tension_does_not_grow_with_the_critical_factor(source):
    def mcr(tension):
        loads = [LINE[0] | {"qz": -0.2}, THRUST[0] | {"fx": tension}]
        return fem.check(beam(loads, S355, length=12_000, section="IPE 300"), critical_from=source).mcr

    assert mcr(37_000) == approx(mcr(0), rel=1e-4 if source == "beam" else 0.02)


def test_a_thicker_flange_that_moves_the_section_does_not_pass_unseen():
    plain, covered = plated(500, b=200, tf=14, tw=8), plated(500, b=200, tf=None, tf_top=14, tf_bottom=28, tw=8)
    places = [(0, plain), (2500, plain), (2500, covered), (5500, covered), (5500, plain), (8000, plain)]
    stations = [{"x": x, "section": section} for x, section in places]
    about_centroids = beam([LINE[0] | {"qz": -15.5}], S355, length=8000, stations=stations)
    assert "jumps to another level at x = 2500, by 58 mm" in fem.buckle(about_centroids).warnings[0]
    assert not fem.check(about_centroids).passed
    flush = about_centroids.replace(members=about_centroids.members[0].replace(align="top"))
    assert "jumps" not in " ".join(fem.buckle(flush).warnings)


def test_a_warning_keeps_its_kind_place_and_combination_and_is_plain_text_in_json():
    seats = [{"x": x, "fix": ["uy", "uz", "rx"], "level": "bottom"} for x in (0, "100%")]
    model = beam([{"type": "line", "qz": -1, "case": "dead"}], supports=seats, name="seated")
    result = fem.buckle(model.replace(combinations={"low": {"dead": 1}, "high": {"dead": 2}}))
    warning = pickle.loads(pickle.dumps(result.warnings[0]))
    assert (warning.kind, warning.place, warning.combinations) == (Kind.RIGID_SECTIONS, "seated", ("low", "high"))
    assert warning.startswith("low, high: Member 'seated'")
    assert type(result.to_dict()["warnings"][0]) is str
