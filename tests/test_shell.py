"""The shell elements, and members as shells."""

from dataclasses import replace
from functools import partial
from math import pi

import numpy as np
import pytest
from helpers import FORKS, MOMENT, STEEL, THRUST, E, G, beam, factor, midspan, plated, turned, uniform_mcr
from pytest import approx

import fem
from fem.analysis.mesh_error import MeshErrors
from fem.elements.shell import Shells
from fem.materials.elastic import von_mises
from fem.mesh.builder import Builder
from fem.mesh.stations import UNIT_ACTIONS
from fem.meshing.shell_block import make_shells
from fem.meshing.shell_frame import ShellFrame
from fem.solver.buckling import solve
from fem.solver.statics import solve_static
from fem.solver.system import System


@pytest.mark.parametrize("with_triangles", [False, True])
def test_patch_of_distorted_elements_takes_constant_strain_and_curvature(with_triangles):
    x, y = np.array([[0, 0], [24, 0], [24, 12], [0, 12], [4, 2], [18, 3], [16, 8], [8, 8.0]]).T
    exact = (
        1e-3 * np.c_[x + y / 4, y / 2 + 3 * x / 4, (x * x + x * y + y * y) / 2, x / 2 + y, -x - y / 2, 0 * x + 1 / 4]
    )
    builder = Builder()
    builder.add_nodes(np.c_[x, y, 0 * x])
    quads = [[0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7], [4, 5, 6, 7]]
    for cells in [quads[:4], [[4, 5, 6], [4, 6, 7]]] if with_triangles else [quads]:
        builder.add(make_shells(builder.points, np.array(cells), 0.1, E, 0.3))
    builder.constraints.hold(builder.stations(range(4)), UNIT_ACTIONS[:6], value=exact[:4])
    system = System(builder.finish())
    state = solve_static(system, system.mesh.loads[0])
    assert system.mesh.dofs.rows(state.u)[:, :6] == approx(exact, abs=1e-9)
    stresses = list(state.stresses.values())
    for stress in stresses:
        assert stress[..., 0] + stress[..., 1] == approx(E / 0.7 * 1.5e-3)
        assert von_mises(stress) == approx(von_mises(stresses[0][0, 0]))


def plate_coefficient(n, t=1.0, triangles=False):
    x, y = np.mgrid[: n + 1, : n + 1].reshape(2, -1) * 1000 / n
    first = np.flatnonzero((x < 999) & (y < 999))[:, None]
    builder = Builder()
    builder.add_nodes(np.c_[x, y, 0 * x])
    cells = np.r_[first + [0, n + 1, n + 2], first + [0, n + 2, 1]] if triangles else first + [0, n + 1, n + 2, 1]
    builder.add(make_shells(builder.points, cells, t, E, 0.3))
    sides, ends = np.flatnonzero(y % 1000 < 1e-6), np.flatnonzero(x % 1000 < 1e-6)
    for nodes, directions in ((sides, [2, 4]), (ends, [2, 3]), (np.flatnonzero(x == 0), [0]), (0, [1])):
        builder.constraints.hold(builder.stations(nodes), UNIT_ACTIONS[directions])
    edge = np.flatnonzero(x > 999)
    builder.loads[0].add_forces(edge, np.outer(np.where(y[edge] % 1000 < 1e-6, 0.5, 1), [-1000 / n, 0, 0]))
    solution = solve(builder.finish(), 1)
    return solution.spectrum.factors[0] / (pi**2 * E * t**3 / (12 * 0.91 * 1e6)), MeshErrors(solution).total(0)


def test_second_order_convergence_and_its_estimate():
    errors, estimates = np.array([plate_coefficient(n, 0.1) for n in (8, 16, 32)]).T / [[4], [1]] - [[1], [0]]
    assert np.log2(errors[:-1] / errors[1:]) == approx(2, abs=0.1)
    assert estimates / errors == approx(1, abs=0.35)


@pytest.mark.parametrize("t", [0.1, 10])
def test_triangles_do_not_lock(t):
    assert plate_coefficient(20, t, triangles=True)[0] == approx(4, rel=0.01)


@pytest.mark.parametrize(("depths", "expected"), [((300, 300), 100.8), ((150, 300), 83.9), ((300, 600), 101.5)])
def test_three_girders(depths, expected):
    result = fem.buckle(
        beam(midspan("middle"), section=plated(depths[0]), taper={"at": "middle", "h": depths[1]}), "shell", 1
    )
    assert result.mcr / 1e6 == approx(expected, rel=0.02)
    assert result.modes[0].kind == "global"


LINE = [{"type": "line", "qz": -1, "level": "top"}]
SLENDER = {
    "top load": {"loads": midspan("top")},
    "hung load": {"loads": midspan(-400), "stiffeners": [{"x": "50%", "t": 10}]},
    "line load off the section": {"loads": [LINE[0] | {"level": 300}]},
    "singly symmetric and tapered": {
        "loads": LINE,
        "section": plated(b_top=150, b_bottom=90),
        "taper": {"h": 420},
        "align": "top",
    },
    "flange taper": {"taper": {"at": "middle", "b": 200}},
    "step": {
        "stations": [{"x": x, "section": plated(tf=tf)} for x, tf in ((0, 10), (5000, 10), (5000, 14), (12_000, 14))]
    },
    "cantilever": {"loads": midspan("top", x="100%"), "supports": [{"x": 0, "type": "fixed"}]},
    "two spans": {"length": 24_000, "loads": LINE, "supports": [*FORKS, {"x": "50%", "type": "fork"}]},
    "ends held laterally": {"supports": [end | {"fix": ["rz", "warp"]} for end in FORKS]},
    "springs": {
        "supports": [*FORKS, {"x": "40%", "springs": {"uy": 20, "uz": 500, "rx": 1e6}, "level": "bottom"}],
        "loads": LINE,
    },
    "bedding": {"restraints": [{"k_twist": 300}, {"k_lateral": 1e-3, "k_shear": 1e4, "level": "top"}]},
    "eccentric strut": {"loads": [THRUST[0] | {"level": "top"}]},
    "weight and constant thrust": {"loads": [{"type": "self_weight"}, THRUST[0] | {"fx": -3e4, "constant": True}]},
    "sideways load too": {"loads": midspan("top", fy=50)},
    "rolled": {"section": "IPE 300", "loads": LINE},
    "flat bar": {"section": {"shape": "rectangle", "h": 300, "b": 10}, "loads": LINE},
    "tee": {"section": {"shape": "tee", "h": 200, "b": 150, "tf": 8, "tw": 7}},
    "channel": {"section": {"shape": "channel", "h": 200, "b": 75, "tf": 6, "tw": 5}, "loads": LINE},
    "channel loaded on its web": {
        "section": {"shape": "channel", "h": 200, "b": 75, "tf": 6, "tw": 5},
        "loads": midspan("top", side=27),
    },
    "tapered channel": {
        "section": {"shape": "channel", "h": 150, "b": 75, "tf": 6, "tw": 5},
        "taper": {"at": "middle", "h": 300},
    },
    "lipped C": {"section": {"shape": "lipped_C", "h": 200, "b": 70, "c": 20, "t": 3}},
    "lipped C strut": {
        "section": {"shape": "lipped_C", "h": 100, "b": 80, "c": 15, "t": 3},
        "loads": THRUST,
        "length": 4000,
    },
    "Z": {"section": {"shape": "Z", "h": 200, "b": 70, "tf": 5, "tw": 5}, "loads": midspan("top")},
    "angle": {"section": {"shape": "angle", "h": 120, "b": 80, "t": 6}, "loads": THRUST, "length": 3000},
    "box": {"section": {"shape": "rectangular_tube", "h": 200, "b": 100, "t": 6}, "loads": THRUST},
    "pipe": {"section": {"shape": "circular_tube", "d": 200, "t": 6}, "loads": THRUST},
}


@pytest.mark.parametrize("name", SLENDER)
def test_shell_agrees_with_beam_on_slender_members(name):
    model = beam(**{"length": 12_000, "material": STEEL | {"density": 7850}} | SLENDER[name])
    assert factor(model, "shell") == approx(factor(model), rel=0.03)


def test_turning_in_space_changes_nothing():
    supports = [*FORKS, {"x": "30%", "fix": "uy", "level": "top"}]
    model = beam(
        midspan("top") + LINE,
        taper={"h": 400},
        supports=supports,
        restraints=[{"k_twist": 500}],
        stiffeners=[{"x": "50%", "t": 8}],
    )
    assert factor(turned(model, 1), "shell", mesh_size=75) == approx(factor(model, "shell", mesh_size=75), rel=1e-6)


def test_steady_over_three_decades_of_drilling_stiffness():
    mesh = ShellFrame(beam(midspan(), taper={"at": "middle", "h": 600})).mesh().mesh
    factors = [solve(mesh.changed(Shells, partial(replace, drilling=k)), 1).spectrum.factors[0] for k in (0.01, 1, 10)]
    assert np.ptp(factors) < 1e-3 * factors[0]


@pytest.mark.parametrize("tw", [2, 2.5])
def test_global_mode_is_found_above_many_local_ones(tw):
    model = beam(MOMENT, section=plated(700, b=200, tf=14, tw=tw), length=7000)
    few, many = (fem.buckle(model, "shell", modes) for modes in (1, 6))
    assert {mode.kind for mode in many.modes} == {"local"}
    # So thin a web distorts: M_cr lies between the rigid section's, and that of flanges that it does not twist at all.
    assert uniform_mcr(2 * 14 * 200**3 / 12, 0, 14 * 200**3 * 686**2 / 24, 7000) < few.mcr < fem.buckle(model).mcr
    assert few.mcr == approx(many.mcr, rel=1e-4)
    assert "first mode is local" in " ".join(few.warnings)
    assert "M_cr" in " ".join(few.notes)
    # Between a web that its flanges merely support, and one that they clamp.
    stress = few.load_factors[0] * 1e6 * 343 / fem.ISection(**plated(700, b=200, tf=14, tw=tw)).properties()["Iy"]
    assert 23.9 < stress / (pi**2 * E * (tw / 686) ** 2 / (12 * 0.91)) < 39.6 * 1.03


def test_lipped_channel_has_a_distortional_mode():
    model = beam(MOMENT, section={"shape": "lipped_C", "h": 150, "b": 80, "c": 10, "t": 2.5}, length=1500)
    assert fem.buckle(model, "shell", 1).modes[0].kind == "distortional"


def test_openings_lower_mcr_and_beams_refuse_them():
    holed = beam(
        LINE, openings=[{"x": 1500, "d": 180}, {"x": 3000, "length": 500, "height": 160}, {"x": 3600, "d": 180}]
    )
    assert 0.9 < factor(holed, "shell") / factor(beam(LINE), "shell") < 1
    for method in ("beam", "ritz"):
        with pytest.raises(fem.InputError, match="openings.*shell"):
            fem.buckle(holed, method)


def test_stiffener_at_a_kink_moves_the_shell_towards_the_beam():
    bare = beam(midspan(), taper={"at": "middle", "h": 600})
    stiffened = bare.replace(members=bare.members[0].replace(stiffeners=[{"x": 3000, "t": 10}]))
    assert factor(bare, "shell") < factor(stiffened, "shell") < 1.01 * factor(bare)


def test_the_error_estimate_sees_a_web_that_bends_at_a_kink():
    section, taper = plated(700, b=220, tf=14, tw=6), {"at": "middle", "h": 1120}
    result = fem.buckle(beam(LINE, length=9000, section=section, taper=taper, align="bottom"), "shell", 1)
    error = result.load_factors[0] / factor(result._model, "shell", mesh_size=35) - 1
    assert error < result.error_estimate < 0.015


def test_the_error_estimate_of_a_free_edge():
    """The twisting moment's boundary layer lowers It from b t³/3 to Saint-Venant's, which the beam has."""
    model = beam(section={"shape": "rectangle", "h": 300, "b": 12}, length=12_000)
    result = fem.buckle(model, "shell", 1)
    assert result.error_estimate == approx(result.load_factors[0] / factor(model) - 1, rel=0.25)


def test_statics_of_a_member():
    result, p = fem.static(beam(midspan()), "shell"), fem.ISection(**plated()).properties()
    bending, shear = 1000 * 6000**3 / (48 * E * p["Iy"]), 1000 * 6000 / (4 * G * 290 * 7)
    assert result.max_displacement == approx(bending + shear, rel=0.02)
    assert [reaction.force[2] for reaction in result.reactions] == approx([500, 500])
    flange = np.abs(result.stresses.centres - [1500, 0, 145]).max(1) < 30
    flange &= result.stresses.centres[:, 2] > 144
    expected = -500 * result.stresses.centres[flange, 0].mean() * 145 / (3000 * 145**2 + 7 * 290**3 / 12)
    assert result.stresses.membrane[flange, :2].sum(1).mean() == approx(expected, rel=0.005)
