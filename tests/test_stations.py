"""Stations and the DOF map: beams and shells offer the same motions, and results have a row for each node."""

import numpy as np
import pytest
from helpers import FORKS, STEEL, beam, midspan, plated, turned
from pytest import approx
from scipy.spatial.transform import Rotation

import fem
from fem.elements.contract import MOVE, TURN, WARP
from fem.mesh.builder import Builder
from fem.mesh.stations import UNIT_ACTIONS, action
from fem.meshing.frame import Frame
from fem.meshing.member_actions import Place
from fem.meshing.shell_frame import ShellFrame
from fem.model.model import lone_span

SECTIONS = {
    "I": plated(b_top=200, b_bottom=120),
    "channel": {"shape": "channel", "h": 240, "b": 85, "tf": 10, "tw": 7},
    "box": {"shape": "rectangular_tube", "h": 250, "b": 100, "t": 6},
}
PLACES = [
    Place(0, 3000.0, level, side, whole)
    for level in ("top", "bottom_flange", "centroid", 400.0)
    for side, whole in ((0.0, True), (35.0, False))
]


def as_beam(model, monkeypatch):
    frame = Frame(model)
    return frame.mesh(frame.divisions())


def as_shells(model, monkeypatch):
    shells = ShellFrame(model, size=100.0).mesh()
    return shells.mesh, shells.shells[0].stations


@pytest.mark.parametrize("meshed", [as_beam, as_shells])
@pytest.mark.parametrize("shape", SECTIONS)
def test_a_station_moves_with_its_point_of_a_rigid_member(shape, meshed, monkeypatch):
    model = turned(beam(midspan(), section=SECTIONS[shape], align="top"), 1)
    span = lone_span(model, "")
    mesh, members = meshed(model, monkeypatch)
    shift, spin = np.array([1.0, -2, 3]), np.array([0.02, 0.03, -0.01])
    rigid = action(shift + np.cross(spin, mesh.nodes), spin)[mesh.dofs.node, mesh.dofs.kind]
    stations = members.stations(PLACES)
    motions = (stations.motion @ rigid[stations.dofs, None])[..., 0]
    for place, motion in zip(PLACES, motions, strict=True):
        y, z = span.segments[0].constants(np.array(3000.0)).level(place.level)
        point = span.start + np.array([3000, y + place.side, z]) @ span.axes
        assert motion[MOVE] == approx(shift + np.cross(spin, point), abs=1e-9)
        assert motion[TURN] == approx(spin, abs=1e-12)
        assert motion[WARP] == approx(0, abs=1e-14)


@pytest.mark.parametrize("seed", range(4))
def test_an_arms_work_is_that_of_a_finite_rotation_to_second_order(seed):
    rng = np.random.default_rng(seed)
    arm, force, spin = rng.standard_normal((3, 3))
    spin *= 1e-3
    builder = Builder()
    tip = builder.stations(builder.add_nodes(np.zeros(3))).on_arms(arm[None])
    u = np.r_[0, 0, 0, spin]
    _, terms = tip.load_stiffness(action(force)[None, None])
    work = tip.work(action(force)[None, None])[0, 0] @ u - u @ terms.patch().matrices[0] @ u / 2
    assert work == approx(force @ (Rotation.from_rotvec(spin).apply(arm) - arm), abs=1e-8)


def test_a_support_is_a_load_of_unknown_size():
    builder = Builder()
    tip = builder.stations(builder.add_nodes(np.zeros(3))).on_arms(np.array([[30.0, -20, 150]]))
    builder.constraints.hold(tip, UNIT_ACTIONS[2:3])
    builder.loads[0].add(tip, -7 * UNIT_ACTIONS[2:3])
    mesh = builder.finish()
    force = np.array([7.0])
    assert np.bincount(mesh.constraints.dof, mesh.constraints.reactions(force), 6) == approx(mesh.loads[0].nodal)
    (of_support,), (of_load,) = mesh.constraints.load_stiffness(force), mesh.loads[0].load_stiffness
    assert of_support.matrices == approx(of_load.matrices)


@pytest.mark.parametrize("section", [plated(), {"shape": "rectangle", "h": 200, "b": 20}])
def test_every_node_of_a_frame_is_a_point_of_its_own_with_a_row_of_seven(section):
    column = {"start": [0, 0, 0], "end": [0, 0, 3000], "section": section, "supports": [{"x": 0, "type": "fixed"}]}
    arm = {"start": [0, 0, 3000], "end": [2000, 0, 3000], "section": section, "loads": midspan("top", side=40)}
    model = fem.Model(material=STEEL, members=[column, arm])
    statics, modes = fem.static(model, mesh_size=500), fem.buckle(model, mesh_size=500)
    assert len(np.unique(statics.nodes, axis=0)) == len(statics.nodes) == 11
    assert statics.displacements.shape == modes.modes[0].shape.shape == (11, 7)
    assert np.abs(statics.displacements[1:, MOVE]).max(1).all()


def test_the_seventh_column_is_the_rate_of_twist_even_without_warping():
    tube = {"shape": "circular_tube", "d": 100, "t": 5}
    result = fem.static(
        beam([{"type": "point", "x": 6000, "mx": 1e6}], section=tube, supports=[{"x": 0, "type": "fixed"}])
    )
    assert result.displacements[:, WARP] == approx(result.displacements[-1, 3] / 6000)


def test_the_height_of_a_load_on_shells_adds_no_node():
    plain, high = (fem.static(beam(midspan(level), supports=FORKS), "shell", mesh_size=150) for level in (None, 500))
    assert np.array_equal(plain.nodes, high.nodes)
