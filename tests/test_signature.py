"""Signature curves against plate theory, beam theory, the shell model and pycufsm."""

import json
from math import pi

import numpy as np
import pytest
from helpers import ROOT, STEEL, THRUST, E, beam, factor, general, plated
from pytest import approx
from scipy.optimize import brentq

import fem
from fem.analytic.strips import Strips
from fem.cli import main
from fem.sections.walls import Walls
from validation import classical

LIPPED = {"shape": "lipped_C", "h": 100, "b": 60, "c": 12, "t": 1.5}


def test_the_minima_are_pycufsms():
    assert [outcome for outcome in classical.signatures() if abs(outcome.error) > 0.003] == []


def test_a_square_tube_buckles_as_four_hinged_plates():
    result = fem.signature(fem.RectangularTube(h=101, b=101, t=1), STEEL, "N")
    assert result.local == approx((100, 4 * pi**2 * E / 10.92 / 100**2 * 400), rel=2e-3)


def test_a_deep_wall_buckles_in_its_plane_as_lambs_bending_wave():
    """The compression does the work of ρc², so the critical stress solves Rayleigh and Lamb's equation."""
    width, half_wave = 100, 150

    def mismatch(stress):
        alpha, beta = np.sqrt(1 - stress / np.array([E / 0.91, E / 2.6]))
        half = pi / half_wave * width / 2
        return np.tanh(beta * half) / np.tanh(alpha * half) - (1 + beta**2) ** 2 / (4 * alpha * beta)

    y = np.linspace(0, width, 41)
    too_thick_to_bend = Walls(y, 0 * y, np.full(40, 1000.0), tuple((i, i + 1) for i in range(40)))
    mode = Strips(too_thick_to_bend, E, 0.3, 1 + 0 * y).lowest(half_wave)
    assert mode.factor == approx(brentq(mismatch, 0.01 * E, 0.38 * E), rel=1e-3)
    assert mode.in_walls == approx(1)


def test_a_minimum_that_the_curve_lacks():
    result = fem.signature({"shape": "lipped_Z", "h": 200, "b": 65, "c": 18, "t": 2}, STEEL)
    assert result.distortional is None
    assert "no distortional minimum" in result.notes[1]
    assert "give `restrained`" in result.notes[2]


def test_a_thin_cylinder_in_bending_is_just_above_its_classical_stress():
    result = fem.signature({"shape": "circular_tube", "d": 102, "t": 2}, STEEL, "My")
    assert 1 < result.local.critical * result.stress_per_load / (0.605 * E * 2 / 50) < 1.05
    with pytest.raises(fem.InputError, match="up to d/t = 400"):
        fem.signature({"shape": "circular_tube", "d": 1001, "t": 1}, STEEL)


@pytest.mark.parametrize("load", ["N", "My", "-My"])
def test_long_half_waves_give_the_beam(load):
    section = plated(b_top=200, b_bottom=100, tf=6, tw=3)
    result = fem.signature(section, {"E": E, "nu": 0}, load)
    loads = THRUST if load == "N" else [{"type": "end_moments", "m": -1 if load == "-My" else 1}]
    model = beam(loads, {"E": E, "nu": 0}, section=section, length=result.half_waves[-1])
    assert result.critical[-1] == approx(factor(model), rel=0.015)


def test_the_distortional_minimum_is_that_of_shells():
    result = fem.signature(LIPPED, {"E": E, "nu": 0}, "N")
    model = beam(THRUST, {"E": E, "nu": 0}, section=LIPPED, length=result.distortional.half_wave)
    modes = fem.buckle(model, "shell", 8, mesh_size=6).modes
    assert next(mode.factor for mode in modes if mode.kind != "local") == approx(result.distortional.critical, rel=0.02)


def test_turning_a_section_turns_its_load():
    points = np.array([[50, -40], [50, -50], [0, -50], [0, 50], [50, 50], [50, 40]])
    upright = fem.signature(fem.Polyline(points=points, t=1), STEEL, "Mz")
    lying = fem.signature(fem.Polyline(points=points[:, ::-1] * [1, -1], t=1), STEEL, "-my")
    assert lying.critical == approx(upright.critical, rel=1e-4)
    assert upright.distortional is not None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((general(), STEEL), "no walls"),
        ((LIPPED, STEEL, "Mx"), "unknown load"),
        ((LIPPED, 210_000), "no material"),
        (({"shape": "rectangle", "h": 100, "b": 2}, STEEL, "Mz"), "compresses no wall"),
        (("IPE 301", STEEL), "unknown section"),
    ],
)
def test_what_has_no_signature(arguments, words):
    with pytest.raises(fem.InputError, match=words):
        fem.signature(*arguments)


def test_the_command_and_the_files(tmp_path, capsys):
    purlin = str(ROOT / "examples" / "purlin.toml")
    assert (
        main(
            [
                "section",
                purlin,
                "--signature",
                "--restrained",
                "--load",
                "-My",
                "--json",
                "--out",
                str(tmp_path / "drawn"),
            ]
        )
        == 0
    )
    assert json.loads(capsys.readouterr().out)["signature"]["distortional"]["critical"] == approx(19.98e6, rel=0.003)
    assert (tmp_path / "drawn" / "signature.png").exists()
    assert main(["section", purlin, "--load", "N"]) == 2

    result = fem.signature("IPE 300", STEEL, "N")
    result.plot(tmp_path / "curve.png")
    result.save(tmp_path / "saved")
    assert {path.name for path in (tmp_path / "saved").iterdir()} == {"result.json", "report.html", "signature.png"}
    assert main(["view", str(tmp_path / "saved")]) == 0
    assert "Signature curve under N" in capsys.readouterr().out
