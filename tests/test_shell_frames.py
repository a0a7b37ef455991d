"""Frames as shells, against the same member uncut, against beams and against full shell models."""

import numpy as np
import pytest
from helpers import FORKS, ROOT, STEEL, beam, factor, midspan, plated, turned
from pytest import approx

import fem
from fem.elements.shell import Shells
from fem.meshing.shell_frame import ShellFrame
from fem.model.model import one_combination
from fem.solver.buckling import solve
from fem.solver.system import System
from validation import welded

LINE = [{"type": "line", "qz": -1.0, "level": "top"}]
PINNED = {"x": 0, "type": "pinned"}
COARSE = 75


def frame(*members, **more):
    return fem.Model(material=STEEL | {"density": 7.85e-9}, members=members, **more)


def cut_in_two(section, second=None, loads=LINE, **more):
    left = {"start": [0, 0, 0], "end": [2500, 0, 0], "section": section, "supports": [PINNED], "loads": loads}
    right = {"start": [2500, 0, 0], "end": [6000, 0, 0], "section": section, "supports": FORKS[1:], "loads": loads}
    return frame(left, right | (second or {}), **more)


@pytest.mark.parametrize(
    "section",
    [
        plated(),
        {"shape": "channel", "h": 200, "b": 75, "tf": 10, "tw": 6},
        {"shape": "lipped_Z", "h": 200, "b": 65, "c": 18, "t": 2},
    ],
    ids=lambda section: section["shape"],
)
def test_a_member_cut_in_two_is_the_whole(section):
    whole = fem.buckle(beam(LINE, section=section), "shell", 2, mesh_size=50)
    halves = fem.buckle(cut_in_two(section), "shell", 2, mesh_size=50)
    assert halves.load_factors == approx(whole.load_factors, rel=1e-5)
    assert [mode.kind for mode in halves.modes] == [mode.kind for mode in whole.modes]
    assert halves.mcr == approx(whole.mcr, rel=1e-4)


@pytest.mark.parametrize(("aside", "words"), [(4, "The plates are welded"), (8, "have no plates")])
def test_webs_that_miss_each_other_are_not_welded(aside, words):
    model = cut_in_two(plated(), {"offset_start": [0, aside, 0], "offset_end": [0, aside, 0]})
    result = fem.buckle(model, "shell", 1, mesh_size=100)
    assert words in " ".join(result.notes)
    assert result.load_factors[0] == approx(factor(model), rel=0.01)


def test_a_half_may_run_backwards_and_upside_down():
    section = plated(b_top=200, b_bottom=120)
    other = {"start": [6000, 0, 0], "end": [2500, 0, 0], "up": [0, 0, -1], "supports": FORKS[:1]}
    other |= {"section": plated(b_top=120, b_bottom=200), "loads": [LINE[0] | {"level": "bottom"}]}
    whole = factor(beam(LINE, section=section), "shell", mesh_size=50)
    assert factor(cut_in_two(section, other), "shell", mesh_size=50) == approx(whole, rel=1e-5)


def test_a_kinked_girder_cut_at_its_kink_and_beside_it_with_the_default_mesh():
    def part(start, end, depths, supports):
        line = {"start": [start, 0, 0], "end": [end, 0, 0], "align": "bottom", "supports": supports, "loads": LINE}
        return line | {"section": plated(depths[0]), "taper": {"h": depths[1]}}

    whole = factor(beam(LINE, taper={"at": "middle", "h": 600}, align="bottom"), "shell")
    parts = [
        part(0, 1000, (300, 400), [PINNED]),
        part(1000, 3000, (400, 600), []),
        part(3000, 6000, (600, 300), FORKS[1:]),
    ]
    assert factor(frame(*parts), "shell") == approx(whole, rel=0.01)


def test_meshes_that_do_not_match_are_tied():
    model = cut_in_two(plated())
    shells = ShellFrame(model).mesh({0: 0.55})
    assert shells.mesh.constraints.rigid.sum() > 250
    assert solve(shells.mesh, 1).factors[0] == approx(factor(model, "shell"), rel=0.005)


@pytest.mark.parametrize(
    ("second", "joint"),
    [
        ({}, {"stiffeners": "rigid"}),
        ({}, {"warping": "free"}),
        ({}, {"warping": "fixed"}),
        ({}, {"warping": 3e13}),
        ({"release_start": {"rz": 5e8}}, {}),
        ({"release_start": ["rz", "warp"], "supports": [*FORKS[1:], {"x": 0, "fix": "uy"}]}, {}),
    ],
    ids=str,
)
def test_a_coupled_joint_is_the_beams(second, joint):
    model = cut_in_two(plated(200, b=100), second, joints=[{"at": [2500, 0, 0]} | joint])
    result = fem.buckle(model, "shell", 1, mesh_size=40)
    assert result.load_factors[0] == approx(factor(model), rel=0.025)
    assert "have no plates" in " ".join(result.notes)


def portal(column=None, rafter=None, rise=800.0, span=12_000.0, **more):
    section = plated(200, b=120)
    braces = [{"x": "100%", "fix": "uy"}]
    members = []
    for x, side, name in ((0.0, -1, "left"), (span, 1, "right")):
        eaves = [x, 0, 6000]
        own = {"name": f"{name} column", "start": [x, 0, 0], "end": eaves, "up": [side, 0, 0], "section": section}
        members.append(own | {"supports": [PINNED, *braces]} | (column or {}))
        own = {"name": f"{name} rafter", "start": eaves, "end": [span / 2, 0, 6000 + rise], "section": section}
        members.append(own | {"loads": [LINE[0] | {"qz": -1.0 - 0.2 * side}]} | (rafter or {}))
    return frame(*members, **more)


def knees(**keys):
    return [{"at": [x, 0, 6000]} | keys for x in (0, 12_000)]


@pytest.mark.parametrize("rise", [0, 600])
def test_a_slender_frame_with_stiffened_joints_is_near_its_beams(rise):
    slender = {"section": plated(150, b=100)}
    model = portal(slender, slender, rise)
    beams = fem.buckle(model, modes=1)
    shells = fem.buckle(model, "shell", 1, mesh_size=50)
    assert shells.lowest.keys() == beams.lowest.keys() == {"in plane", "out of plane"}
    for kind, mode in shells.lowest.items():
        assert mode.factor == approx(beams.lowest[kind].factor, rel=0.04)
        assert mode.member == beams.lowest[kind].member


def test_stiffened_joints_lie_between_free_and_fixed_warping():
    def with_warping(warping):
        return portal(rise=1500, joints=[*knees(warping=warping), {"at": [6000, 0, 7500], "warping": warping}])

    shells = factor(portal(rise=1500), "shell", mesh_size=60)
    assert 1.1 * factor(with_warping("free")) < shells < 0.95 * factor(with_warping("fixed"))


def test_moments_stay_in_equilibrium_round_a_coupled_corner():
    """A right-angle frame under a tip load, whose critical load depends on how the corner's moment turns."""
    flat = {"shape": "I", "h": 150, "b": 50, "tf": 6, "tw": 4}
    for sign in (1, -1):
        leg = {"start": [0, 0, 0], "end": [4000, 0, 0], "section": flat, "supports": [{"x": 0, "type": "fixed"}]}
        arm = {"start": [4000, 0, 0], "end": [4000, 0, 4000], "section": flat}
        model = frame(leg, arm | {"loads": [{"type": "point", "x": "100%", "fx": sign}]})
        model = model.replace(joints=[{"at": [4000, 0, 0], "stiffeners": "rigid"}])
        assert factor(model, "shell", mesh_size=40) == approx(factor(model), rel=0.015)


def test_stiffeners_matter_at_a_knee():
    deep = {"section": plated(500, b=160, tw=6)}
    models = {kind: portal(deep, deep, joints=knees(stiffeners=kind)) for kind in ("none", "diagonal", "box")}
    none, diagonal, box = (factor(model, "shell", mesh_size=100) for model in models.values())
    assert none < 0.8 * min(diagonal, box)
    assert "several times too high" in fem.buckle(models["none"]).warnings[0]


def test_the_plates_of_a_knee_have_their_area():
    """Mid-surfaces of a square knee: webs 290 by 2,000 on average, flanges 150 wide, and two stiffeners."""
    legs = [{"start": end, "end": [0, 0, 0], "section": plated()} for end in ([2000, 0, 0], [0, 0, -2000])]
    for stiffeners, plates in (("none", 0), ("diagonal", 2**0.5), ("box", 2)):
        model = frame(*legs, joints=[{"at": [0, 0, 0], "stiffeners": stiffeners}])
        blocks = ShellFrame(model).mesh().mesh.blocks_of(Shells)
        volume = sum(block.plane.area @ block.thickness for block in blocks)
        assert volume == approx(4000 * (290 * 7 + 2 * 150 * 10) + plates * 290 * 150 * 10)


@pytest.mark.parametrize("length", [450, 2000])
@pytest.mark.parametrize("stiffeners", ["box", "none"])
def test_the_web_of_a_haunched_knee_has_no_slit(length, stiffeners):
    """Every node of the mitre, on both sides, lies on the straight line from the inner to the outer corner."""
    haunch = {"haunches": [{"at": "start", "length": length, "h": 600}], "section": plated()}
    model = portal({"section": plated(500)}, haunch, joints=knees(stiffeners=stiffeners))
    column, rafter, *_ = ShellFrame(model, size=100.0).mesh().shells
    on_mitre = [
        shell.span.start + shell.rings.points[shell.rings.nodes[ring]] @ shell.span.axes
        for shell, ring in ((column, -1), (rafter, 0))
    ]
    in_elevation = np.concatenate(on_mitre)[:, [0, 2]]
    assert np.linalg.svd(in_elevation - in_elevation.mean(0), compute_uv=False)[1] < 1e-6


def girder_and_cross_beam():
    girder = {"length": 6000, "section": plated(600, tw=5), "supports": [PINNED, FORKS[1]], "name": "girder"}
    girder["loads"] = [{"type": "end_moments", "m": -1e6}]
    cross_beam = {
        "start": [3000, 0, 0],
        "end": [3000, 2000, 0],
        "section": "IPE 200",
        "supports": [FORKS[1] | {"fix": "ux"}],
    }
    return girder, cross_beam


def test_a_flush_beam_holds_the_same_flange_however_it_is_typed():
    girder, flush = girder_and_cross_beam()
    aligned = frame(girder | {"align": "top"}, flush | {"align": "top"})
    offset = frame(girder, flush | {"offset_start": [0, 0, 200], "offset_end": [0, 0, 200]})
    first, second = (
        fem.buckle(model, "shell", 1, shell_members="girder", mesh_size=100) for model in (aligned, offset)
    )
    assert first.load_factors == approx(second.load_factors, rel=1e-4)
    assert "land on one flange of member 'girder'" in " ".join(first.notes)
    assert "hold member 'girder' against twist by one flange" in " ".join(fem.buckle(aligned).warnings)


def test_a_frame_of_shells_may_lie_anyhow():
    model = portal({"section": plated(320, b=160)}, {"haunches": [{"at": "start", "length": 1200, "h": 400}]})
    assert factor(turned(model, 5), "shell", mesh_size=120) == approx(factor(model, "shell", mesh_size=120), rel=1e-5)


def test_loads_on_the_plates_of_a_knee_keep_their_places():
    """With a roller, statics alone gives the reactions."""
    loads = [{"type": "self_weight"}, {"type": "line", "qz": -2, "level": "bottom"}, *midspan("top", x=0, fx=900)]
    *others, column, rafter = portal(rafter={"loads": loads}).members
    roller = column.replace(supports=[{"x": 0, "fix": ["ux", "uy", "rx"]}, column.supports[1]])
    model = frame(*others, roller, rafter)
    of_beams, of_shells = (fem.static(model, method, mesh_size=100).reactions for method in ("beam", "shell"))
    assert [each.name for each in of_shells] == [each.name for each in of_beams]
    for ours, beams in zip(of_shells, of_beams, strict=True):
        assert ours.force == approx(beams.force, rel=1e-5, abs=0.01)


def test_a_mixed_model_is_the_full_one_where_the_mode_is_in_its_shells():
    model = one_combination(fem.load(ROOT / "examples" / "portal.toml"), "dead + wind")
    full = fem.buckle(model, "shell", 1, mesh_size=COARSE)
    mixed = fem.buckle(model, "shell", 1, mesh_size=COARSE, shell_members="Right Column")
    assert full.modes[0].member == mixed.modes[0].member == "right column"
    assert mixed.load_factors == approx(full.load_factors, rel=0.02)
    assert not mixed.warnings
    assert (
        "member 'right column', which is beams"
        in fem.buckle(model, "shell", 1, mesh_size=150, shell_members="left column").warnings[-1]
    )
    assert mixed.shell_members == ("right column",)
    assert mixed.elements < full.elements / 3


@pytest.mark.parametrize("names", [["member 1"], ["member 2"]])
def test_shells_run_on_into_beams(names):
    model = cut_in_two(plated(b_top=180, b_bottom=120))
    assert factor(model, "shell", shell_members=names) == approx(factor(model, "shell"), rel=0.01)


def test_a_support_beyond_a_release_of_shells():
    supports = [{"x": 0, "type": "fixed"}, {"x": "100%", "type": "fork", "fix": "ry"}]
    model = beam(
        LINE, supports=supports, release_start={"ry": 4e9, "rz": 0}, release_end="ry", section=plated(200, b=100)
    )
    of_mid_surfaces = 7 * 190**3 / 12 + 2 * 1000 * (95**2 + 100 / 12)
    propped = 6000**2 / 8 / (1 + 3 * 210_000 * of_mid_surfaces / 6000 / 4e9)
    assert -fem.static(model, "shell").reactions[0].moment[1] == approx(propped, rel=0.005)
    assert factor(model, "shell") == approx(factor(model), rel=0.025)


def test_a_purlin_on_one_flange_lets_the_web_bend():
    girder, purlin = girder_and_cross_beam()
    model = frame(girder, purlin | {"offset_start": [0, 0, 400], "offset_end": [0, 0, 400]})
    on_flange = factor(model, "shell", shell_members="girder", mesh_size=60)
    assert on_flange < 0.6 * factor(model)
    stiffened = model.replace(joints=[{"at": [3000, 0, 0], "stiffeners": "box"}])
    assert factor(stiffened, "shell", shell_members="girder", mesh_size=60) == approx(factor(model), rel=0.06)
    assert fem.buckle(model, "auto", 1).global_mode.factor == approx(on_flange, rel=0.03)


def test_a_joint_that_cannot_be_meshed_is_refused_by_name():
    stub = {
        "name": "stub",
        "start": [6000, 0, 0],
        "end": [6000, 0, -140],
        "section": plated(),
        "supports": [{"x": "100%", "type": "fixed"}],
    }
    model = frame({"length": 6000, "section": plated(), "supports": [PINNED], "loads": LINE}, stub)
    with pytest.raises(fem.InputError, match=r"joint at \(6000, 0, 0\) cannot be meshed.*'stub'.*'rigid'"):
        fem.buckle(model, "shell")
    assert factor(model.replace(joints=[{"at": [6000, 0, 0], "stiffeners": "rigid"}]), "shell", mesh_size=COARSE) > 0
    slender = model.replace(members=[model.members[0].replace(section=plated(600, tw=4)), stub])
    result = fem.buckle(slender, "auto", 1)
    assert result.method == "beam"
    assert "Shells could not settle that: the joint at (6000, 0, 0)" in result.warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "shell", "shell_members": ["left raftr"]}, "Did you mean 'left rafter'"),
        ({"method": "shell", "shell_members": []}, "empty"),
        ({"shell_members": ["left rafter"]}, "goes with the shell method"),
        ({"method": "auto", "taper": "stepped"}, "true taper"),
    ],
)
def test_options_that_do_not_fit(options, words):
    with pytest.raises(fem.InputError, match=words):
        fem.buckle(portal(), **options)


def test_a_joints_keys_that_do_nothing_are_named():
    model = portal(
        joints=[{"at": [0, 0, 6000], "stiffeners": "box", "warping": "free"}, {"at": [0, 0, 0], "stiffeners": "box"}]
    )
    first, second = fem.static(model, "shell", mesh_size=200).warnings
    assert "warping given for the joint at (0, 0, 6000) is not used" in first
    assert "stiffeners given for the joint at (0, 0, 0) are not used" in second
    assert "add no stiffness to beams" in " ".join(fem.buckle(model).notes)


def test_the_weights_of_a_mean_are_no_pivots():
    """One was, and made the stiffness too ill-conditioned to count the modes."""
    assert abs(System(ShellFrame(welded.portal(11), size=120.0).mesh().mesh).reduction.basis).max() < 100
