"""Truss members and LINK180, against statics by hand and closed forms."""

from math import log, pi, sqrt
from pathlib import Path

import numpy as np
import pytest
from helpers import STEEL, E, beam, plated, turned
from pytest import approx

import fem
from fem.apdl.deck import Deck
from fem.view import report

ROD = {"shape": "rectangle", "h": 20, "b": 10}
AREA = 200.0
STOUT = {"shape": "rectangle", "h": 200, "b": 200}
PIN = {"x": 0, "fix": ["ux", "uy", "uz"]}


def bar(start, end, section=ROD, **more):
    return {"start": start, "end": end, "section": section, "truss": True} | more


def model(*members, **more):
    return fem.Model(material=STEEL | {"density": 7.85e-9}, members=members, **more)


def down(force, x="100%", **more):
    return {"type": "point", "x": x, "fz": -force} | more


SNAP = 2 * E * AREA * 0.1**3 / sqrt(1.01) / 1000  # of the two bars, if they stayed straight


def two_bars(loads=None, **more):
    """A shallow arch, 4 m wide and 200 mm high, whose apex is held out of its plane."""
    left = bar(
        [0, 0, 0], [2000, 0, 200], supports=[PIN, {"x": "100%", "fix": "uy"}], loads=loads or [down(1000)], **more
    )
    return model(left, bar([4000, 0, 0], [2000, 0, 200], supports=[PIN]))


def stayed_post(**stay):
    """A pinned post, whose top one bar holds along X."""
    supports = [{"x": 0, "type": "pinned"}, {"x": "100%", "fix": "uy"}]
    post = {"start": [0, 0, 0], "end": [0, 0, 3000], "section": STOUT, "supports": supports, "loads": [down(1e6)]}
    return model(bar([50_000, 0, 3000], [0, 0, 3000], supports=[PIN], name="stay", **stay), post)


@pytest.mark.parametrize("seed", [None, 1, 2])
def test_two_bars_by_hand(seed):
    arch = two_bars() if seed is None else turned(two_bars(), seed)
    length = sqrt(2000**2 + 200**2)
    sin = 200 / length
    statics = fem.static(arch)
    assert statics.dofs == 2
    assert statics.max_displacement == approx(1000 * length / (2 * E * AREA * sin**2))
    for forces in statics.members.values():
        assert approx(-500 / sin) == forces.N
    euler = pi**2 * E * 20 * 10**3 / 12 / length**2
    assert fem.buckle(arch, modes=2).load_factors == approx([euler * sin / 500] * 2)


def test_a_very_flat_arch_snaps_before_its_bars_bow():
    apex = [2000, 0, 2]
    left = bar([0, 0, 0], apex, supports=[PIN, {"x": "100%", "fix": "uy"}], loads=[down(1)])
    result = fem.buckle(model(left, bar([4000, 0, 0], apex, supports=[PIN])), modes=1)
    assert result.load_factors == approx([2 * E * AREA * 1e-9], rel=1e-5)
    assert result.modes[0].plane == "in plane"


def test_a_post_sways_at_the_stays_stiffness_times_its_height():
    result = fem.buckle(stayed_post(), modes=1)
    assert result.load_factors == approx([E * AREA / 50_000 * 3000 / 1e6])
    assert list(result.members) == ["stay", "member 2"]
    assert not result.warnings


def test_a_tapered_bar_has_the_logarithmic_mean_area():
    area = AREA / log(2)
    result = fem.buckle(stayed_post(taper={"h": 40}), modes=1)
    assert result.load_factors == approx([E * area / 50_000 * 3000 / 1e6], rel=1e-5)


def test_a_tapered_hanger_stretches_under_its_own_weight():
    supports = [PIN, {"x": "100%", "fix": ["uy", "uz"]}]
    hanger = model(bar([0, 0, 0], [0, 0, -9000], taper={"h": 10}, supports=supports, loads=[{"type": "self_weight"}]))
    weight = 7.85e-9 * 9806.65
    result = fem.static(hanger)
    (forces,) = result.members.values()
    area = AREA * (1 - forces.x / 18_000)
    assert approx(weight * (area + AREA / 2) / 2 * (9000 - forces.x), abs=1e-9) == forces.N
    assert result.max_displacement == approx(weight * 9000**2 / E * (3 / 4 - log(2) / 2), rel=1e-5)


def pratt(truss):
    """Four panels, under its own weight and a load at each lower joint."""
    lower = [[2000 * i, 0, 0] for i in range(5)]
    upper = [[2000 * i, 0, 1500] for i in (1, 2, 3)]
    pairs = [(lower[i], lower[i + 1]) for i in range(4)] + [(upper[0], upper[1]), (upper[1], upper[2])]
    pairs += [(lower[i + 1], upper[i]) for i in range(3)]
    pairs += [(lower[0], upper[0]), (lower[4], upper[2]), (lower[2], upper[0]), (lower[2], upper[2])]
    kind = {"truss": True} if truss else {"truss": False, "release_start": ["ry"], "release_end": ["ry"]}
    held = [{"x": x, "fix": "uy"} for x in (0, "100%")]
    angle = {"shape": "rectangular_tube", "h": 60, "b": 40, "t": 4}
    members = [bar(*pair, angle, supports=held, loads=[{"type": "self_weight"}], **kind) for pair in pairs]
    members[0]["supports"] = [PIN, held[1]]
    members[3]["supports"] = [*held, {"x": "100%", "fix": "uz"}]
    for member in members[:3]:
        member["loads"] = [*member["loads"], down(1e4), {"type": "line", "qz": [-1, 0], "qx": 0.5}]
    return model(*members)


def test_a_truss_has_the_forces_of_hinged_beams_and_buckles_at_their_euler_load():
    bars, beams = fem.static(pratt(True)), fem.static(pratt(False))
    for name, forces in bars.members.items():
        assert forces.N[[0, -1]] == approx(beams.members[name].N[[0, -1]], rel=1e-5, abs=0.1)
    assert "go to its ends" in " ".join(bars.notes)
    euler = pi**2 * E * (60 * 40**3 - 52 * 32**3) / 12 / 2500**2
    lowest = euler / -bars.members["member 10"].N.min()
    result = fem.buckle(pratt(True))
    assert result.load_factors[0] == approx(lowest, rel=5e-3)  # its own weight makes the force vary a little
    assert (result.modes[0].member, result.modes[0].plane) == ("member 10", "out of plane")
    assert result.members["member 10"].buckling_length_z == approx(2500, rel=3e-3)


def test_constant_loads_count_towards_a_bars_euler_load():
    length = sqrt(2000**2 + 200**2)
    load = pi**2 * E * 20 * 10**3 / 12 / length**2 * 2 * 200 / length
    result = fem.buckle(two_bars([down(1000), down(100, constant=True)]), modes=1)
    assert result.load_factors == approx([(load - 100) / 1000])
    with pytest.raises(fem.AnalysisError, match="constant loads alone buckle truss member 'member 1'"):
        fem.buckle(two_bars([down(1000), down(1.01 * load, constant=True)]))


def test_the_weakest_bars_come_first():
    sideways = {"x": "100%", "fix": ["uy", "uz"]}
    lengths = [900, 1300, 1000, 1100, 1200, 800]
    ends = np.cumsum([0, *lengths])
    row = [bar([a, 0, 0], [b, 0, 0], supports=[sideways]) for a, b in zip(ends, ends[1:], strict=False)]
    row[0]["supports"].append(PIN)
    row[-1]["loads"] = [{"type": "point", "x": "100%", "fx": -1}]
    result = fem.buckle(model(*row))
    assert [mode.member for mode in result.modes] == ["member 2", "member 5", "member 4"]
    assert result.load_factors == approx([pi**2 * E * 20 * 10**3 / 12 / length**2 for length in (1300, 1200, 1100)])
    assert result.lowest["in plane"].factor == approx(4 * result.load_factors[0])


def test_a_strut_that_cannot_sway_is_not_called_stable():
    supports = [PIN, {"x": "100%", "fix": ["uy", "uz"]}]
    strut = beam([{"type": "point", "x": "100%", "fx": -1}], truss=True, supports=supports)
    euler = pi**2 * E * fem.ISection(**plated()).properties()["Iz"] / 6000**2
    assert fem.buckle(strut).load_factors[0] == approx(euler)
    with pytest.raises(fem.AnalysisError, match="buckle nothing"):
        fem.buckle(beam([{"type": "point", "x": "100%", "fx": 1}], truss=True, supports=supports))


@pytest.mark.parametrize(
    "section",
    [
        {"shape": "tee", "h": 100, "b": 100, "tf": 3, "tw": 3},
        {"shape": "angle", "h": 150, "b": 90, "t": 4},
        {"shape": "lipped_C", "h": 100, "b": 90, "c": 15, "t": 2},
        {"shape": "polyline", "points": [[90, 60], [0, 60], [0, -60], [-40, -60]], "t": 3},
    ],
)
def test_a_bars_own_buckling_includes_its_twist(section):
    thrust = [{"type": "point", "x": "100%", "fx": -1000}]
    strut = beam(thrust, section=section, length=2000)
    (own,) = fem.buckle(strut.replace(members=strut.members[0].replace(truss=True)), modes=1).load_factors
    assert own == approx(fem.buckle(strut, modes=1).load_factors[0], rel=1e-3)


@pytest.mark.parametrize("height", [0, 150, -150])
def test_a_bar_braces_a_beam_like_a_spring_at_its_level(height):
    girder = beam([{"type": "line", "qz": -1}]).members[0]
    brace = bar([3000, 0, 0], [3000, 900_000, height], offset_start=[0, 0, height], supports=[PIN | {"x": "100%"}])
    spring = {"x": 3000, "springs": {"uy": E * AREA / 900_000}, "level": height}
    ends = [{"x": 0, "type": "pinned"}, {"x": 6000, "type": "fork"}]
    braced = model(girder.replace(supports=ends), brace)
    sprung = model(girder.replace(supports=[*ends, spring]))
    assert fem.buckle(braced, mesh_size=250).load_factors == approx(fem.buckle(sprung, mesh_size=250).load_factors)


def test_a_bars_support_does_not_clamp_the_beam_at_its_joint():
    post = stayed_post().members[1]
    tie = bar([0, 0, 0], [0, 4000, 0], supports=[{"x": x, "type": "fixed"} for x in (0, "100%")])
    result = fem.buckle(model(stayed_post().members[0], post, tie), modes=1)
    assert result.load_factors == approx(fem.buckle(stayed_post(), modes=1).load_factors)
    assert "holds only its displacements" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"restraints": [{"k_twist": 1}]}, "restraints: a truss member takes no"),
        ({"release_end": {"ry": 1e9}}, "release_end"),
        ({"stiffeners": [{"x": 0, "t": 5}]}, "stiffeners"),
        ({"align": "top"}, "align"),
        ({"taper": {"at": "middle", "h": 400}}, "one taper"),
        ({"supports": [PIN | {"x": 2000}]}, r"supports\[0\].*only at its ends"),
        ({"supports": [PIN | {"level": "top"}]}, "level"),
        ({"supports": [{"x": 0, "fix": "rz"}]}, "no rz"),
        ({"loads": [down(1, 2000)]}, r"loads\[0\].*only at an end"),
        ({"loads": [down(1, my=5)]}, "no moment"),
        ({"loads": [down(1, level="top")]}, "level"),
        ({"loads": [{"type": "line", "qz": -1, "x": [0, 2000]}]}, "whole length"),
        ({"loads": [{"type": "end_moments", "m": 1}]}, "only point loads"),
    ],
)
def test_what_a_bar_cannot_take_is_refused(changes, words):
    with pytest.raises(fem.InputError, match=words):
        model(bar([0, 0, 0], [6000, 0, 0], plated()) | changes)


def test_joints_that_a_bar_cannot_make_are_refused():
    chord = bar([0, 0, 0], [4000, 0, 0], name="chord")
    with pytest.raises(fem.InputError, match="'chord' passes through"):
        fem.static(model(chord, bar([2000, 0, 0], [2000, 0, 900])))
    with pytest.raises(fem.InputError, match="no beam keeps that arm"):
        fem.static(two_bars(offset_end=[0, 0, 10]))


def test_a_plane_truss_that_is_free_out_of_its_plane_is_a_mechanism():
    arch = two_bars()
    with pytest.raises(fem.AnalysisError, match=r"along Y .*\(2000, 0, 200\).*out of the plane"):
        fem.static(arch.replace(members=[arch.members[0].replace(supports=[PIN]), arch.members[1]]))


@pytest.mark.parametrize(
    "run", [fem.plastic, fem.check, lambda m: fem.buckle(m, "shell"), lambda m: fem.buckle(m, "ritz")]
)
def test_methods_without_bars_refuse_them(run):
    with pytest.raises(fem.InputError, match="truss"):
        run(beam([down(1)], {"grade": "S235"}, truss=True))


@pytest.mark.parametrize(
    "structure", [stayed_post(taper={"h": 40}), turned(stayed_post(), 3), stayed_post(offset_end=[0, 0, 90])]
)
def test_bars_are_exported_as_links(structure):
    text = fem.export(structure).text
    assert "LINK180" in text
    again = fem.buckle(Deck(Path("truss.inp"), text), modes=1)
    assert again.load_factors == approx(fem.buckle(structure, modes=1).load_factors, rel=1e-4)


def test_an_export_says_that_its_links_cannot_buckle():
    assert "APDL cannot say all of this model" in " ".join(fem.export(pratt(True)).warnings)


def test_a_bar_that_buckles_is_drawn_as_a_half_sine():
    grid = fem.buckle(two_bars(), modes=1).to_pyvista()
    x = grid.points[:, 0]
    assert grid["mode 1"][:, 1] == approx(np.sin(pi * x / 2000) * (x < 2000), abs=0.01)


@pytest.mark.parametrize(
    "section", [{"shape": "tee", "h": 100, "b": 100, "tf": 3, "tw": 3}, {"shape": "angle", "h": 150, "b": 90, "t": 4}]
)
def test_a_bar_that_twists_is_drawn_as_the_beam_is(section):
    def at_midspan(truss):
        strut = beam([{"type": "point", "x": "100%", "fx": -1000}], section=section, length=2000, truss=truss)
        grid = fem.buckle(strut, modes=1).to_pyvista()
        middle = np.abs(grid.points[:, 0] - 1000) < 1e-6
        _, first = np.unique(grid.points[middle].round(3), axis=0, return_index=True)
        moved = grid["mode 1"][middle][first].ravel()
        return moved / moved[np.abs(moved).argmax()]

    assert at_midspan(True) == approx(at_midspan(False), abs=2e-3)


def test_bars_are_drawn_straight_between_their_joints():
    grid = fem.static(two_bars()).to_pyvista()
    sag = fem.static(two_bars()).max_displacement
    expected = -sag * (1 - np.abs(grid.points[:, 0] - 2000) / 2000)
    assert grid["displacement"][:, 2] == approx(expected, abs=2e-3 * sag)


ARCH = """/PREP7 $ ET,1,LINK180 $ MP,EX,1,210000 $ MP,PRXY,1,0.3 $ MP,DENS,1,2e-6
{section}
K,1 $ K,2,2000,200 $ K,3,4000 $ L,1,2 $ L,3,2 $ ESIZE,,1 $ LMESH,ALL
DK,1,ALL $ DK,3,ALL $ DK,2,UZ $ {load}
/SOLU $ PSTRES,ON $ SOLVE $ ANTYPE,BUCKLE $ BUCOPT,LANB,1,,,RANGE $ SOLVE
"""
LINK = "SECTYPE,1,LINK $ SECDATA,200"


def arch_deck(section=LINK, load="FK,2,FY,-1000"):
    return Deck(Path("arch.inp"), ARCH.format(section=section, load=load))


@pytest.mark.parametrize("section", [LINK, "R,1,200"])
def test_a_deck_of_links(section):
    result = fem.buckle(arch_deck(section))
    assert result.load_factors == approx([SNAP])
    (warning,) = result.warnings
    assert "own buckling is not found" in warning


def test_links_have_weight():
    reactions = fem.static(arch_deck(load="ACEL,,10")).reactions
    assert sum(reaction.force[1] for reaction in reactions) == approx(2 * 2e-6 * 10 * AREA * sqrt(2000**2 + 200**2))


@pytest.mark.parametrize(
    "section",
    [
        f"{LINK} $ SECCONTROL,,1",
        f"{LINK} $ SECCONTROL,0.1",
        f"{LINK} $ KEYOPT,1,3,1",
        "R,1,200,,1",
        "SECTYPE,1,LINK",
        "",
    ],
)
def test_links_that_would_be_another_element_are_refused(section):
    with pytest.raises(fem.InputError, match="line "):
        arch_deck(section)


def test_a_tapered_bar_under_a_varying_force_buckles_as_the_beam_does():
    flat = {"shape": "rectangle", "h": 60, "b": 20}
    loads = [{"type": "line", "qx": -3}, {"type": "point", "x": "100%", "fx": 500, "constant": True}]
    strut = beam(loads, section=flat, taper={"h": 90, "b": 30})
    as_bar = strut.replace(members=strut.members[0].replace(truss=True))
    assert fem.buckle(as_bar, modes=2).load_factors == approx(fem.buckle(strut, modes=2).load_factors, rel=2e-3)


def test_a_compressed_link_is_warned_of_beside_a_pulled_one():
    deck = arch_deck(load="FK,2,FY,-1000 $ FK,2,FX,20000")
    assert fem.static(deck).members["bars"].N.max() > 0
    assert "own buckling" in " ".join(fem.buckle(deck, modes=1).warnings)


def test_a_bar_ends_at_its_own_joint_when_another_lands_inside_an_offset():
    girder = {"length": 6000, "section": plated(), "offset_start": [400, 0, 0], "loads": [{"type": "line", "qz": -10}]}
    girder["supports"] = [{"x": 0, "fix": ["uy", "rx"]}, {"x": "100%", "type": "pinned"}]
    prop = bar([0, 0, -1000], [0, 0, 0], supports=[PIN], name="prop")
    tie = bar([300, 900, 0], [300, 0, 0], supports=[PIN])
    forces = fem.static(model(girder, prop, tie)).members["prop"]
    assert approx(-10 * 5600 * 2800 / 6000) == forces.N


def underslung(**tie):
    girder = beam([{"type": "line", "qz": -10}], supports=[{"x": 0, "type": "pinned"}, {"x": "100%", "type": "fork"}])
    below = {"offset_start": [0, 0, -400], "offset_end": [0, 0, -400], "name": "tie"}
    return [girder.members[0], bar([0, 0, 0], [6000, 0, 0], STOUT, **below) | tie]


def test_what_lands_on_a_girder_misses_the_offset_bar_below_it():
    strut = bar([3000, 2000, 0], [3000, 0, 0], supports=[PIN])
    alone, braced = (fem.static(model(*underslung(), *more)) for more in ([], [strut]))
    assert approx(alone.members["tie"].N) == braced.members["tie"].N
    assert not braced.warnings
    assert "joins them rigidly" in fem.static(model(*underslung(truss=False), strut)).warnings[0]


def test_an_end_on_the_offset_line_of_a_member_is_not_passed_over():
    hanger = {"start": [3000, 0, 0], "end": [3000, 0, -400], "section": STOUT}
    with pytest.raises(fem.InputError, match="'tie' passes through"):
        fem.static(model(*underslung(), hanger))
    assert "as its offsets move it" in fem.static(model(*underslung(truss=False), hanger)).warnings[0]


SPLIT_ARCH = """/PREP7 $ ET,1,180 $ MP,EX,1,210000 $ MP,PRXY,1,0.3 $ R,1,200
N,1 $ N,2,2000,200 $ N,3,4000 $ N,4,2000,200 $ E,1,2 $ E,3,4
D,1,ALL $ D,3,ALL $ D,2,UZ $ F,2,FY,-1000 $ {}
/SOLU $ PSTRES,ON $ SOLVE $ ANTYPE,BUCKLE $ BUCOPT,LANB,1,,,RANGE $ SOLVE
"""


@pytest.mark.parametrize("joint", ["CP,1,ALL,2,4", "CPINTF,ALL", "CERIG,2,4"])
def test_links_have_no_rotations_to_couple(joint):
    result = fem.buckle(Deck(Path("arch.inp"), SPLIT_ARCH.format(joint)))
    assert result.load_factors == approx([SNAP])


def test_a_held_link_does_not_clamp_the_beam_that_is_coupled_to_it():
    text = """/PREP7 $ ET,1,188 $ ET,2,180 $ MP,EX,1,210000 $ MP,PRXY,1,0.3 $ R,1,200
    SECTYPE,1,BEAM,RECT $ SECDATA,20,40 $ N,1 $ N,11,1000 $ FILL $ E,1,2 $ EGEN,10,1,1
    N,20 $ N,21,0,500 $ TYPE,2 $ E,20,21 $ D,20,ALL $ D,21,ALL $ CP,1,ALL,20,1
    D,11,UY,,,,,UZ,ROTX $ F,11,FX,-1 $ /SOLU $ PSTRES,ON $ SOLVE $ ANTYPE,BUCKLE $ BUCOPT,LANB,1 $ SOLVE"""
    result = fem.buckle(Deck(Path("strut.inp"), text))
    assert result.load_factors == approx([pi**2 * E * 40 * 20**3 / 12 / 1000**2], rel=1e-4)
    assert "takes its area from real set 1" in " ".join(result.warnings)


def test_rotations_that_a_link_lacks_are_not_passed_over():
    assert "is not used" in " ".join(fem.buckle(arch_deck(load="FK,2,FY,-1 $ DK,2,ROTY,0.1")).warnings)
    with pytest.raises(fem.InputError, match="LINK180 has no rotations"):
        Deck(Path("arch.inp"), SPLIT_ARCH.format("CE,1,0,2,UX,1,4,ROTZ,1"))


def test_the_report_says_which_members_are_bars():
    assert report.report(fem.static(stayed_post()), None, {}).count("truss member: pinned") == 1
