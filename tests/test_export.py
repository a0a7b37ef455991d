"""Exported decks run again to the same factors, and CalculiX agrees."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from helpers import FORKS, MOMENT, ROOT, THRUST, beam, factor, general, midspan, random_member, turned
from pytest import approx

import fem
from fem.model.model import map_loads, one_combination

LINE = [{"type": "line", "qz": -1, "level": "top"}]
MODELS = {
    "cantilever moment": beam(section=general(), supports=[{"x": 0, "type": "fixed"}]),
    "tee": beam(LINE, section={"shape": "tee", "h": 200, "b": 150, "tf": 10, "tw": 8}, taper={"h": 300}, align="top"),
    "channel": beam(LINE, section={"shape": "channel", "h": 200, "b": 75, "tf": 8, "tw": 6}, align="bottom"),
    "angle": beam(THRUST, section={"shape": "angle", "h": 120, "b": 80, "t": 6}, align="top"),
    "box": beam(THRUST, section={"shape": "rectangular_tube", "h": 120, "b": 80, "t": 6}, align="top"),
    "rolled and turned": turned(
        beam(LINE, section="IPE 300", restraints=[{"k_twist": 900, "k_shear": 1e5, "level": "top"}]), 1
    ),
    "portal": fem.load(ROOT / "examples" / "portal.toml"),
    "panel": fem.load(ROOT / "examples" / "panel.toml"),
}


def again(tmp_path, model, **options):
    exported = fem.export(model, **options)
    (path := tmp_path / "exported.inp").write_text(exported.text, encoding="utf-8")
    return fem.buckle(fem.load(path)).load_factors, exported.warnings


@pytest.mark.parametrize("name", MODELS)
def test_round_trip(tmp_path, name):
    options = {"combination": "dead + snow"} if name == "portal" else {}
    assert again(tmp_path, MODELS[name], **options) == (
        approx(fem.buckle(MODELS[name], **options).load_factors, rel=1e-3),
        (),
    )


@pytest.mark.parametrize("seed", range(6))
def test_round_trip_of_random_members(tmp_path, seed):
    member = (model := map_loads(random_member(seed), lambda load: load.replace(constant=False))).members[0]
    model = model.replace(
        members=member.replace(stations=[s.replace(section=s.section.replace(r=0)) for s in member.stations])
    )
    assert again(tmp_path, model)[0] == approx(fem.buckle(model).load_factors, rel=1e-3)


def test_round_trip_of_a_shell(tmp_path):
    model = beam(
        midspan("top") + LINE, section="IPE 300", supports=[*FORKS, {"x": 2000, "springs": {"uy": 50}, "level": "top"}]
    )
    options = {"method": "shell", "mesh_size": 75}
    assert again(tmp_path, model, **options)[0] == approx(fem.buckle(model, **options).load_factors, rel=1e-3)


def test_what_apdl_cannot_say_is_said(tmp_path):
    factors, warnings = again(tmp_path, beam([*MOMENT, THRUST[0] | {"fx": -1e5, "constant": True}]))
    assert factors[0] == approx(1, rel=1e-3)
    assert "should be 1" in warnings[0]
    assert "cannot say all" in again(tmp_path, beam(section=general(beta_y=100)))[1][-1]


def test_the_models_warnings_are_passed_on():
    assert "looks like pascals" in fem.export(beam(material={"E": 2.1e11})).warnings[0]


needs_calculix = pytest.mark.skipif(
    not shutil.which("ccx") and not os.environ.get("CI"), reason="needs CalculiX (calculix-ccx)"
)


def calculix(folder, model, mesh_size):
    """Its factors, the scale of the loads as the file states it, and the export."""
    exported = fem.export(model, "calculix", mesh_size=mesh_size)
    (folder / "job.inp").write_text(exported.text)
    subprocess.run(["ccx", "job"], cwd=folder, check=True, capture_output=True)
    factors = np.array(re.findall(r"\S+E[+-]\d+", (folder / "job.dat").read_text()), dtype=float)
    scale = re.search(r"^\*\* The loads are scaled by (\S+),", exported.text, re.MULTILINE)
    return factors, float(scale[1]) if scale else 1.0, exported


@needs_calculix
def test_calculix_agrees_on_the_girder(tmp_path):
    model = fem.load(ROOT / "examples" / "girder.toml")
    assert calculix(tmp_path, model, 40)[0] == approx(fem.buckle(model, "shell", mesh_size=40).load_factors, rel=0.02)


@needs_calculix
def test_calculix_agrees_on_the_haunched_portal(tmp_path):
    model = one_combination(fem.load(ROOT / "examples" / "portal.toml"), "dead + snow")
    assert calculix(tmp_path, model, 100)[0][0] == approx(fem.buckle(model, "shell", 1).load_factors[0], rel=0.02)


SEATS = [{"x": x, "fix": ["uy", "uz", "rx"], "level": "bottom"} for x in (0, "100%")]
FOR_CALCULIX = {
    "a factor below 1": beam(midspan("top", fz=-5e5)),
    "a huge factor": beam([LINE[0] | {"qz": -1e-7}]),
    "seated": beam(LINE, supports=SEATS),
    "a load high above the flange": beam(midspan(400)),
}


@needs_calculix
@pytest.mark.parametrize("name", FOR_CALCULIX)
def test_calculix_gets_loads_that_suit_it(tmp_path, name):
    factors, scale, _ = calculix(tmp_path, FOR_CALCULIX[name], 50)
    assert 2 <= factors[0] < 101
    assert factors[0] * scale == approx(factor(FOR_CALCULIX[name], "shell", mesh_size=50), rel=0.02)


@needs_calculix
def test_calculix_counts_springs_twice_and_the_export_says_so(tmp_path):
    def braced(stiffness):
        return beam(LINE, supports=[*FORKS, {"x": 3000, "springs": {"uy": stiffness}, "level": "top"}])

    factors, _, exported = calculix(tmp_path, braced(50), 50)
    assert "counts springs twice" in exported.warnings[0]
    assert "counts springs twice" in exported.text
    assert factors[0] == approx(factor(braced(100), "shell", mesh_size=50), rel=0.01)


def test_a_height_that_calculix_cannot_take_is_said():
    model = beam(midspan(300), section={"shape": "rectangle", "h": 300, "b": 10})
    assert "beyond the edge of a web is left out" in fem.export(model, "calculix", mesh_size=100).warnings[-1]
