"""Arcs, haunches, longitudinal stiffeners, directions of loads and supports, semi-rigid ends and shear strain."""

from math import cos, pi, radians, sin, tan

import numpy as np
import pytest
from helpers import FORKS, MOMENT, STEEL, THRUST, E, G, beam, factor, general, midspan, plated, turned
from pytest import approx
from scipy.optimize import brentq

import fem
from fem.model.model import spans
from fem.sections.properties import properties
from validation import classical

LINE = [{"type": "line", "qz": -1.0}]
SLOPING = {"start": [0, 0, 0], "end": [4000, 0, 3000]}
PINNED = {"x": 0, "type": "pinned"}
PROPERTIES = fem.ISection(**plated()).properties()


def total_reaction(model, method="beam", **options):
    return sum(reaction.force for reaction in fem.static(model, method, **options).reactions)


# Directions


@pytest.mark.parametrize(
    ("load", "force"),
    [
        ({"type": "line", "qz": -2}, [0, 0, 10_000]),
        ({"type": "line", "qz": -2, "projected": True}, [0, 0, 8000]),
        ({"type": "line", "qx": 2, "qy": 1, "projected": True}, [-6000, -5000, 0]),
        ({"type": "line", "qz": [-4, 0], "axes": "member"}, [-6000, 0, 8000]),
        ({"type": "point", "x": 900, "fx": 5, "fy": 1, "axes": "Member"}, [-4, -1, -3]),
    ],
)
def test_loads_on_plan_and_in_member_axes(load, force):
    assert total_reaction(beam([load], **SLOPING)) == approx(force, abs=1e-5)


def test_a_load_in_member_axes_turns_with_the_member_for_every_method():
    own = [{"type": "line", "qz": -9, "axes": "member", "level": "top"}]
    level, sloping = (beam(own, {"grade": "S235"}, **line) for line in ({"length": 5000}, SLOPING))
    for method in ("beam", "ritz"):
        assert factor(sloping, method) == approx(factor(level, method))
    assert fem.check(sloping).utilisation == approx(fem.check(level).utilisation)
    assert fem.plastic(sloping).limit == approx(fem.plastic(level).limit)


def test_a_projected_load_that_comes_to_nothing_is_named():
    model = beam([*MOMENT, {"type": "line", "qx": 1, "projected": True}])
    assert "qx on member 'member 1' comes to nothing" in fem.buckle(model).warnings[0]
    with pytest.raises(fem.InputError, match="Remove `projected` or `axes`"):
        fem.LineLoad(qz=1, projected=True, axes="member")


@pytest.mark.parametrize("method", ["beam", "shell"])
@pytest.mark.parametrize("roller", [{"type": "fork"}, {"fix": ["uy", "uz", "rx"]}])
def test_a_level_roller_under_a_sloping_member_pushes_straight_up(roller, method):
    model = beam(LINE, supports=[PINNED, roller | {"x": "100%", "axes": "global"}], **SLOPING)
    for reaction in fem.static(model, method, mesh_size=100).reactions:
        assert reaction.force == approx([0, 0, 2500], abs=1e-3)


def test_shells_on_a_level_roller_keep_their_end_section():
    model = beam(LINE, supports=[PINNED, {"x": "100%", "type": "fork", "axes": "global"}], **SLOPING)
    assert factor(model, "shell") == approx(factor(model), rel=0.02)
    with pytest.raises(fem.InputError, match="only along the member's axes"):
        fem.buckle(model, "ritz")


def test_global_axes_that_are_the_members_own_are_the_same_support():
    thrust = [{"type": "point", "x": "100%", "fz": -1e3}]
    column = {"start": [0, 0, 0], "end": [0, 0, 4000]}
    own = [{"x": 0, "type": "pinned", "fix": "rz"}, {"x": "100%", "fix": "uy", "springs": {"uz": 90}}]
    given = [{"x": 0, "fix": ["ux", "uy", "uz", "rx", "rz"]}, {"x": "100%", "fix": "uy", "springs": {"ux": 90}}]
    in_global = beam(thrust, supports=[support | {"axes": "global"} for support in given], **column)
    assert factor(in_global, "ritz") == approx(factor(beam(thrust, supports=own, **column)), rel=1e-3)
    with pytest.raises(fem.InputError, match=r"supports\[0\].*upright"):
        beam(thrust, supports=[{"x": 0, "type": "fork", "axes": "global"}], **column)


def test_a_global_spring():
    spring = {"x": "100%", "fix": "uy", "springs": {"uz": 2}, "axes": "global"}
    result = fem.static(beam(LINE, supports=[PINNED, spring], **SLOPING))
    assert result.displacements[-1, 2] == approx(-1250)


# Semi-rigid ends


@pytest.mark.parametrize("ratio", [0.5, 4.0, 50.0])
def test_a_semi_rigid_end_has_its_share_of_the_fixed_moment(ratio):
    spring = {"ry": ratio * E * PROPERTIES["Iy"] / 6000}
    model = beam(
        LINE, supports=[{"x": x, "type": "fixed"} for x in (0, "100%")], release_start=spring, release_end=spring
    )
    assert fem.static(model).members["member 1"].My[0] == approx(-(6000**2) / 12 * ratio / (ratio + 2))


def test_a_column_on_a_semi_rigid_base():
    bending = E * PROPERTIES["Iz"]
    model = beam(THRUST, supports=[{"x": 0, "type": "fixed"}], release_start={"RZ": f"{2 * bending / 6000e6} kNm"})
    root = brentq(lambda u: u * tan(u) - 2, 0.1, 1.5)
    assert factor(model) == approx(root**2 * bending / 6000**2, rel=3e-4)


def test_springs_of_no_stiffness_are_hinges_and_stiff_ones_are_none():
    def frame(release):
        post = {"start": [0, 0, -3000], "end": [0, 0, 0], "section": plated(), "supports": [{"x": 0, "type": "fixed"}]}
        girder = beam(LINE, supports=FORKS[1:], release_start=release).members[0]
        return turned(fem.Model(material=STEEL, members=[post, girder]), 2)

    assert factor(frame({"ry": 0, "rz": 0})) == approx(factor(frame(["ry", "rz"])))
    assert factor(frame({"ry": 1e15, "rz": 1e15})) == approx(factor(frame([])), rel=1e-4)


@pytest.mark.parametrize(
    ("release", "words"),
    [({"uy": 1}, "unknown release"), ({"ry": -1}, "impossible"), ({"warp": 5}, "joint's `warping`"), (5, "unknown")],
)
def test_releases_that_do_not_fit(release, words):
    with pytest.raises(fem.InputError, match=f"release_end.*{words}"):
        beam(release_end=release)


def test_a_spring_with_nothing_on_its_other_side_is_named():
    (warning,) = fem.buckle(beam(LINE, release_end={"ry": 1e10, "rx": 1e12})).warnings
    assert "spring ry at the end of member 'member 1' at x = 6000 does nothing" in warning


# Arcs


@pytest.mark.parametrize("moment", [1e6, -1e6])
def test_an_arch_in_uniform_bending_is_vlasovs(moment):
    model, vlasov = classical.arch(100, moment)
    assert fem.buckle(turned(model, 3)).mcr == approx(vlasov, rel=1e-3)


def test_an_arch_as_shells():
    model, vlasov = classical.arch(30, 1e6, fem.ISection(**plated(200, b=100)), length=6000)
    assert fem.buckle(model, "shell", 1, mesh_size=50).mcr == approx(vlasov, rel=0.02)


def arc(loads, degrees=120.0, radius=8000.0, **more):
    half = radians(degrees / 2)
    ends = {"start": [-abs(radius) * sin(half), 0, 0], "end": [abs(radius) * sin(half), 0, 0], "radius": radius}
    return beam(loads, **{"supports": [{"x": x, "type": "pinned"} for x in (0, "100%")]} | ends | more)


def test_a_radial_load_only_compresses_a_slender_arch():
    result = fem.static(arc([LINE[0] | {"axes": "member"}], section={"shape": "rectangle", "h": 20, "b": 200}))
    (forces,) = result.members.values()
    assert forces.x[-1] == approx(8000 * radians(120), rel=2e-4)
    assert approx(-8000, rel=1e-3) == forces.N
    assert [reaction.name for reaction in result.reactions] == ["member 1 at 0", "member 1 at 16755.2"]


@pytest.mark.parametrize("radius", [8000, -8000])
def test_loads_keep_their_places_on_an_arc(radius):
    slide = [PINNED, {"x": "100%", "type": "fork", "axes": "global"}]
    loads = [{"type": "point", "x": "25%", "fz": -1000, "fx": 300}, LINE[0] | {"projected": True, "x": ["50%", "75%"]}]
    _, right = fem.static(arc(loads, radius=radius, supports=slide)).reactions
    half_span = 8000 * sin(pi / 3)
    height = radius * (cos(pi / 6) - cos(pi / 3))
    moment = 1000 * (half_span - 4000) + 300 * height + 4000 * (half_span + 2000)
    assert right.force[2] == approx(moment / (2 * half_span), rel=2e-4)


@pytest.mark.parametrize("radius", [8000, -8000])
def test_forces_are_those_of_the_arc_and_not_of_its_polygon(radius):
    model = arc(
        [{"type": "point", "x": "100%", "fx": -1000, "fy": 300}], radius=radius, supports=[{"x": 0, "type": "fixed"}]
    )
    (span,) = spans(model)
    (forces,) = fem.static(model).members.values()
    x = forces.x * span.length / forces.x[-1]
    force = np.array([-1000, 300, 0])
    N, Vy, Vz = (span.axes_at(x) @ force).T
    T, hogging, Mz = np.einsum(
        "xij,xj->ix", span.axes_at(x), np.cross(span.points(span.length) - span.points(x), force)
    )
    assert np.array([forces.N, forces.Vy, forces.Vz]) == approx(np.array([N, Vy, Vz]), abs=0.05)
    assert np.array([forces.T, forces.My, forces.Mz]) == approx(np.array([T, -hogging, Mz]), abs=100)


def test_a_hanger_that_misses_is_named_as_the_cause_of_a_mechanism():
    arch = arc([])
    hanger = {"start": [0, 0, 0], "end": [0, 0, 3996], "section": plated(), "truss": True, "loads": midspan(x=0)}
    tie = {"start": [0, 0, 0], "end": arch.members[0].end, "section": plated()}
    for run in (fem.static, fem.buckle):
        with pytest.raises(fem.AnalysisError, match="mechanism.* misses member 'member 1' by 4 mm"):
            run(arch.replace(members=[*arch.members, hanger, tie]))


def test_a_hanger_lands_on_an_arc():
    top = [4000, 0, 8000 * (cos(pi / 6) - 0.5)]
    hanger = {"start": [4000, 0, 0], "end": np.round(top, 1), "section": plated(), "loads": midspan(x=0)}
    arch = arc([])
    hung = fem.static(arch.replace(members=[*arch.members, hanger]))
    direct = fem.static(arc(midspan(x="75%")))
    assert hung.reactions[0].force == approx(direct.reactions[0].force, rel=1e-3, abs=1e-6)
    assert not hung.warnings


def test_a_flat_arc_is_the_straight_member():
    more = {"taper": {"at": "middle", "h": 450}, "restraints": [{"k_twist": 900, "x": [700, 4100]}]}
    loads = [{"type": "line", "qz": [-3, 1], "x": [1234, 5001], "level": "top"}, *midspan("top")]
    assert factor(beam(loads, radius=1e9, **more)) == approx(factor(beam(loads, **more)), rel=5e-4)


@pytest.mark.parametrize("run", [fem.plastic, fem.check, lambda model: fem.buckle(model, "ritz")])
def test_methods_without_arcs_refuse_them(run):
    with pytest.raises(fem.InputError, match=" arc"):
        run(beam(LINE, {"grade": "S235"}, radius=9000))


def test_a_radius_too_small_for_its_chord():
    with pytest.raises(fem.InputError, match="radius: 2999 cannot reach.*3000 or more"):
        beam(radius=2999)


# Haunches


def haunched(**haunch):
    return {"haunches": [{"at": "start", "length": 2000, "h": 600} | haunch]}


def test_a_haunchs_constants_are_those_of_its_plates():
    (span,) = spans(beam(**haunched(b=110, tf=14, tw=5)))
    ours = properties(span.segments[0].at(np.array(0.0)).profile)
    plates = np.array([[150, 10, 145], [7, 280, 0], [150, 10, -145], [5, 286, -293], [110, 14, -443]])
    b, t, z = plates.T
    area = b * t
    z = z - area @ z / area.sum()
    lateral = t * b**3 / 12
    zs = lateral @ z / lateral.sum()
    Iy = area @ (z**2 + t**2 / 12)
    assert [ours[key] for key in ("A", "Iy", "Iz", "zs")] == approx([area.sum(), Iy, lateral.sum(), zs])
    assert ours["Iw"] == approx(lateral @ (z - zs) ** 2)
    assert ours["It"] == approx((np.maximum(b, t) * np.minimum(b, t) ** 3).sum() / 3)
    assert ours["beta_y"] == approx(2 * zs - (z * (area * (z**2 + t**2 / 4) + lateral)).sum() / Iy)
    assert ours["top"] - ours["bottom"] == approx(600)


def test_a_haunchs_drawn_plates_and_shear_areas():
    (span,) = spans(beam(**haunched(b=110, tf=14, tw=5)))
    profile = span.segments[0].at(np.array(0.0)).profile
    plates = profile.plates()
    areas = plates.widths() * plates.t
    heights = plates.along(plates.z, np.array([0.5]))[:, 0]
    constants = profile.constants()
    assert (areas.sum(), areas @ heights) == approx((constants.A, constants.A * constants.zc))
    flanges, webs = 2 * 150 * 10 + 110 * 14, 290 * 7 + 298 * 5
    assert profile.shear_areas() == approx((5 / 6 * flanges, webs))


@pytest.mark.parametrize("at", ["start", "end"])
def test_a_haunched_member_by_three_methods(at):
    held = [{"x": x, "type": "fork", "fix": "ry"} for x in (0, "100%")]
    more = {"supports": held, "length": 9000, "stiffeners": [{"x": x, "t": 8} for x in (2000, 7000)]}
    model = beam([LINE[0] | {"level": "top"}], **haunched(at=at, h=500), **more)
    assert factor(model, "ritz") == approx(factor(model), rel=3e-3)
    assert factor(model, "shell") == approx(factor(model), rel=0.04)
    assert factor(model) != approx(factor(beam(model.members[0].loads, **more)), rel=0.05)


@pytest.mark.parametrize(
    ("member", "words"),
    [
        (haunched(h=305), "h: 305 leaves no tee"),
        (haunched(length=7000), "length: 7000.0 lies off"),
        (haunched() | {"section": general()}, "only an I"),
        ({"haunches": [{"at": at, "length": "60%", "h": 500} for at in ("start", "end")]}, "overlap"),
        ({"haunches": haunched()["haunches"] * 2}, "has a haunch already"),
    ],
)
def test_haunches_that_do_not_fit(member, words):
    with pytest.raises(fem.InputError, match=words):
        beam(**member)


# Longitudinal stiffeners


def test_a_stiffened_plate_has_the_classical_coefficient():
    expected, found = classical.stiffened_plate(1.0, 26.0)
    assert found == approx(expected, rel=0.02)


def test_a_stiffener_helps_in_the_compressed_part_of_a_web():
    def local(*stiffeners):
        model = beam(section=plated(1000, b=300, tf=30, tw=4), length=1500, longitudinal_stiffeners=stiffeners)
        return fem.buckle(model, "shell", 1, mesh_size=50).load_factors[0]

    plain = local()
    assert local({"z": 290, "b": 70, "t": 8}) > 3.5 * plain
    assert local({"z": -290, "b": 70, "t": 8}) < 1.1 * plain
    assert local({"z": 290, "b": 70, "t": 8, "x": [0, 600]}) < 1.3 * plain


@pytest.mark.parametrize(
    ("member", "words"),
    [
        ({"longitudinal_stiffeners": [{"z": 150, "b": 50, "t": 5}]}, "does not fit in the web"),
        ({"longitudinal_stiffeners": [{"b": 50, "t": 5}] * 2}, "overlap"),
        ({"longitudinal_stiffeners": [{"b": 50, "t": 5}], "openings": [{"x": 900, "d": 90}]}, "runs past the opening"),
        (
            {"longitudinal_stiffeners": [{"b": 5, "t": 5}], "section": {"shape": "circular_tube", "d": 99, "t": 3}},
            "no single web",
        ),
    ],
)
def test_longitudinal_stiffeners_that_do_not_fit(member, words):
    with pytest.raises(fem.InputError, match=words):
        fem.buckle(beam(**member), "shell")


def test_beams_say_that_they_leave_longitudinal_stiffeners_out():
    assert "no part of a beam's" in " ".join(fem.buckle(beam(longitudinal_stiffeners={"b": 50, "t": 5})).notes)


# Shear strain, and the lipped Z


def test_engessers_column_and_a_deep_cantilever():
    assert [outcome for outcome in classical.shear() if abs(outcome.error) > 1e-3] == []


def test_a_truss_member_shears_as_it_buckles():
    laced = beam(THRUST, section=general(Ay=60, Az=6000), truss=True)
    result = fem.buckle(laced, modes=2, shear=True)
    euler = pi**2 * E * 6e6 / 6000**2
    assert result.load_factors == approx([1 / (1 / (waves**2 * euler) + 1 / (60 * G)) for waves in (1, 2)])
    assert "transverse shear strain" in " ".join(result.notes)


def test_an_i_shears_in_its_web_and_a_general_section_in_its_given_area():
    for section, area in ((plated(), 290 * 7), (general(Ay=3000, Az=1500), 1500)):
        model = beam(midspan(), section=section, length=1000)
        added = fem.static(model, shear=True).max_displacement - fem.static(model).max_displacement
        assert added == approx(1000 * 1000 / (4 * G * area))


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (beam(section=general()), {}, "Give it Ay and Az"),
        (beam(), {"method": "ritz"}, "no shear strain"),
        (beam(), {"shear": "no"}, "True or False"),
    ],
)
def test_shear_that_cannot_be_had(model, options, words):
    with pytest.raises(fem.InputError, match=words):
        fem.buckle(model, **{"shear": True} | options)


def test_a_lipped_z_is_its_polyline():
    points = [[-63, -82], [-63, -99], [0, -99], [0, 99], [63, 99], [63, 82]]
    assert fem.LippedZ(h=200, b=65, c=18, t=2).properties() == approx(
        fem.Polyline(points=points, t=2).properties(), abs=1e-6
    )
