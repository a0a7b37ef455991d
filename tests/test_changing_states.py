"""Tension-only members, structures that hang, and the worst position of a moving load."""

from itertools import product
from math import hypot, pi

import numpy as np
import pytest
from helpers import FORKS, STEEL, E, beam, factor, general, midspan, plated, turned
from pytest import approx

import fem

HEAVY = STEEL | {"density": 7.85e-9}
BOX = {"shape": "rectangular_tube", "h": 150, "b": 150, "t": 8}
HINGED = {"release_start": ["ry", "rz"], "release_end": ["ry", "rz"]}


def rod(start, end, d=20.0, **more):
    return {"start": start, "end": end, "section": {"shape": "circular_tube", "d": d, "t": d / 2}} | more


def bay(wind=2e4, rods=(20.0, 20.0), kind=None, **of_wind):
    """Two pinned columns under 300 kN each, a strut between them, and diagonals that rise to the right and left."""
    supports = [{"x": 0, "type": "pinned"}, {"x": "100%", "fix": "uy"}]
    weight = {"type": "point", "x": "100%", "fz": -3e5}
    members = [
        {"start": [x, 0, 0], "end": [x, 0, 4000], "section": BOX, "supports": supports, "loads": [weight]}
        for x in (0, 5000)
    ]
    members[0]["loads"] = [weight, {"type": "point", "x": "100%", "fx": wind} | of_wind]
    members.append({"start": [0, 0, 4000], "end": [5000, 0, 4000], "section": BOX} | HINGED)
    for x, d, name in zip((0, 5000), rods, ("rising", "falling"), strict=True):
        if d:
            members.append(
                rod([x, 0, 0], [5000 - x, 0, 4000], d, name=name, **(kind or {"tension_only": True} | HINGED))
            )
    return fem.Model(material=HEAVY, members=members)


def test_cross_bracing_buckles_at_its_columns_and_not_at_its_slack_rod():
    result = fem.buckle(bay())
    euler = pi**2 * E * (150**4 - 134**4) / 12 / 4000**2
    assert result.load_factors[0] == approx(euler / (3e5 + 2e4 * 0.8), rel=5e-4)
    assert "to its worse side: 'falling'" in " ".join(result.notes)
    as_struts = fem.buckle(bay(kind={"truss": True}))
    assert (as_struts.load_factors[0], as_struts.modes[0].member) == (approx(0.019, rel=0.05), "falling")


@pytest.mark.parametrize("method", ["beam", "shell"])
@pytest.mark.parametrize("wind", [2e4, -2e4])
def test_the_taut_rod_takes_all_the_wind(wind, method):
    taut, slack = ("rising", "falling")[:: int(np.sign(wind))]
    forces = fem.static(bay(wind), method, mesh_size=200).members
    assert approx(2e4 * hypot(5, 4) / 5, rel=1e-4) == forces[taut].N
    assert not forces[slack].N.any()


@pytest.mark.parametrize("rods", [(4.0, 6.0), (6.0, 4.0)])
def test_without_wind_the_thinner_rod_holds_the_sway(rods):
    stiffness = E * pi * 4.0**2 / 4 / hypot(5000, 4000) * 25 / 41
    assert factor(bay(0.0, rods)) == approx(stiffness * 4000 / 6e5, rel=2e-3)


def test_a_constant_wind_chooses_the_rod():
    assert factor(bay(-3e4, (4.0, 6.0), constant=True)) == approx(factor(bay(-3e4, (0, 6.0), constant=True)))


@pytest.mark.parametrize(
    ("wind", "words"), [(-2e4, "compress the tension-only member 'rising'"), (0.0, "'rising' has next to no force")]
)
def test_one_rod_holds_only_one_way(wind, words):
    with pytest.raises(fem.AnalysisError, match=words):
        fem.buckle(bay(wind, (20.0, 0)))


@pytest.mark.parametrize(
    ("wind", "words"), [(-2e4, "compress .* 'rising behind'"), (0.0, "'rising behind' has next to no force")]
)
def test_a_lone_rod_is_told_from_a_slack_one_in_another_bay(wind, words):
    def behind(member):
        start, end = (np.add(point, [0, 3000, 0]) for point in (member.start, member.end))
        return member.replace(start=start, end=end, name=f"{member.name} behind" if member.name else "")

    windy = bay()
    purlin = {"start": [0, 0, 4000], "end": [0, 3000, 4000], "section": BOX, "truss": True}
    both = windy.replace(members=[*windy.members, purlin, *map(behind, bay(wind, (20.0, 0)).members)])
    with pytest.raises(fem.AnalysisError, match=words):
        fem.buckle(both)


@pytest.mark.parametrize("seed", range(4))
def test_the_slack_guys_are_those_that_trying_every_set_finds(seed):
    rng = np.random.default_rng(seed)
    top = [0, 0, 5000]
    load = dict(zip(("fx", "fy", "fz"), rng.normal(0, 3e3, 3), strict=True)) | {"type": "point", "x": "100%"}
    mast = {"start": [0, 0, 0], "end": top, "section": BOX, "supports": [{"x": 0, "type": "fixed"}], "loads": [load]}
    anchors = [[*rng.uniform(-4000, 4000, 2), 0] for _ in range(5)]
    guys = [rod(at, top, 8, name=f"guy {i}", supports=[{"x": 0, "type": "pinned"}]) for i, at in enumerate(anchors)]
    ours = fem.static(fem.Model(material=STEEL, members=[mast, *(guy | {"tension_only": True} for guy in guys)]))

    directions = top - np.array(anchors)
    for taut in map(np.array, product((False, True), repeat=5)):
        members = [mast, *(guy | {"truss": True} for guy, kept in zip(guys, taut, strict=True) if kept)]
        trial = fem.static(fem.Model(material=STEEL, members=members))
        stretch = directions @ trial.displacements[np.abs(trial.nodes - top).sum(1).argmin(), :3]
        if ((stretch > 0) == taut).all():
            assert ours.max_displacement == approx(trial.max_displacement)
            return
    pytest.fail("no set of taut guys is consistent")


def test_crossed_rods_brace_continuous_columns_under_gravity_alone():
    def storeys(kind, diagonals):
        floors = (3500, 7000, 10_500)
        supports = [{"x": 0, "type": "pinned"}, *({"x": z, "fix": "uy"} for z in floors)]
        loads = [{"type": "point", "x": z, "fz": -1e5} for z in floors]
        members = [
            {"start": [x, 0, 0], "end": [x, 0, floors[-1]], "section": BOX, "supports": supports, "loads": loads}
            for x in (0, 5000)
        ]
        members += [{"start": [0, 0, z], "end": [5000, 0, z], "section": BOX, "truss": True} for z in floors]
        members += [rod([x, 0, z - 3500], [5000 - x, 0, z], 10, **kind) for z in floors for x in diagonals]
        return fem.Model(material=STEEL, members=members)

    slender = {"section": general(A=25 * pi), "truss": True}
    assert factor(storeys({"tension_only": True}, (0, 5000))) == approx(factor(storeys(slender, (0,))), rel=1e-3)


def test_an_export_refuses_tension_only_members():
    with pytest.raises(fem.InputError, match="'rising' is tension-only"):
        fem.export(bay())


def lifted(level="top", loads=({"type": "self_weight"},), springs=None, **more):
    hooks = [{"x": 0, "fix": ["ux", "uy", "uz"], "level": level}, {"x": "100%", "fix": ["uy", "uz"], "level": level}]
    if springs:
        hooks.append({"x": 0, "springs": springs})
    return beam(loads, HEAVY, **{"length": 12_000, "section": "IPE 400", "supports": hooks} | more)


def test_a_lifted_beam_is_the_limit_of_a_vanishing_spring():
    result = fem.buckle(lifted())
    assert result.load_factors[0] == approx(4.028, rel=2e-4)
    assert result.load_factors == approx(fem.buckle(lifted(springs={"rx": 100})).load_factors, rel=1e-3)
    assert "stable only through its load" in result.warnings[0]
    assert factor(turned(lifted(), 1)) == approx(result.load_factors[0], rel=1e-6)


def test_a_torsionally_stiff_lifted_beam_has_the_closed_form():
    """It tilts when the lateral deflection of its centre of gravity, q L⁴/120 EI, equals the height of the hooks."""
    tube = fem.RectangularTube(h=300, b=100, t=6)
    model = lifted(100.0, [{"type": "line", "qz": -1}], section=tube, length=30_000)
    assert factor(model) == approx(120 * E * tube.properties()["Iz"] * 100 / 30_000**4, rel=2e-3)


def test_a_lifted_beam_as_shells_and_on_many_elements():
    model = lifted(section=plated(), stiffeners=[{"x": x, "t": 8} for x in (0, "100%")], length=9000)
    result = fem.buckle(model, "shell", 1, mesh_size=75)
    assert result.load_factors[0] == approx(factor(model), rel=0.02)
    assert float(result.notes[0].split()[-1][:-1]) == approx(result.load_factors[0], rel=3e-4)
    assert factor(model, mesh_size=50) == approx(factor(model), rel=3e-4)


def test_a_constant_weight_steadies_it_too():
    weight = 7.85e-9 * 9806.65 * fem.section("IPE 400").properties()["A"]
    model = lifted(loads=[{"type": "self_weight", "constant": True}, {"type": "line", "qz": -weight}])
    assert factor(model) == approx(factor(lifted()) - 1, rel=5e-4)


@pytest.mark.parametrize(
    "model", [lifted("bottom"), lifted(None), lifted(loads=midspan(fy=10))], ids=["below", "neutral", "pushed"]
)
@pytest.mark.parametrize("run", [fem.buckle, fem.static])
def test_what_the_load_does_not_steady_is_a_mechanism(run, model):
    with pytest.raises(fem.AnalysisError, match="mechanism"):
        run(model)


def test_slings_from_one_hook_need_the_spin_held():
    def slung(*supports, hook=6000):
        girder = lifted(supports=supports).members[0]
        arm = {"offset_end": [0, 0, 200], "supports": [{"x": 0, "type": "pinned"}], "tension_only": True}
        return fem.Model(
            material=HEAVY, members=[girder, *(rod([hook, 0, 6000], [x, 0, 0], **arm) for x in (1000, 11_000))]
        )

    spin = {"x": "50%", "fix": "rz"}
    assert "stable only through its load" in fem.buckle(slung(spin)).warnings[0]
    with pytest.raises(fem.AnalysisError, match="along Y .* hangs safely in other directions"):
        fem.buckle(slung())
    with pytest.raises(fem.AnalysisError, match="loads drive that motion"):
        fem.buckle(slung(spin, hook=6010))
    with pytest.raises(fem.InputError, match="structure hangs"):
        fem.export(lifted())


def test_a_lifted_beam_hangs_straight():
    result = fem.static(lifted())
    p = fem.section("IPE 400").properties()
    assert -result.displacements[:, 2].min() == approx(5 * 7.85e-9 * 9806.65 * p["A"] * 12_000**4 / (384 * E * p["Iy"]))
    assert np.abs(result.displacements[:, [1, 3]]).max() < 1e-9


def test_one_wheel_is_worst_at_midspan_or_at_the_tip():
    wheel = [{"type": "moving", "fz": -1000, "level": "top"}]
    result = fem.buckle(beam(wheel))
    assert result.load_factors == approx(fem.buckle(beam(midspan("top"))).load_factors)
    assert result.axles == (("member 1", approx(3000), -1000),)
    assert fem.buckle(beam(wheel, supports=[{"x": 0, "type": "fixed"}])).axles[0].x == approx(6000)


def test_a_train_is_nowhere_worse_than_where_it_is_put():
    more = {"supports": [*FORKS, {"x": 2500, "type": "fork"}], "taper": {"h": 450}}
    result = fem.buckle(
        beam([{"type": "moving", "fz": [-1000, -400], "spacing": 900, "level": "top"}], **more), modes=1
    )
    tried = []
    for first, behind in product(np.linspace(3000, 5000, 21), (-900, 900)):
        tried.append(factor(beam(midspan("top", x=first) + midspan("top", x=first + behind, fz=-400), **more)))
    assert result.load_factors[0] == approx(min(tried), rel=1e-3)
    assert result.load_factors[0] < min(tried) * (1 + 3e-4)
    assert "worst with -1 kN at x = " in result.notes[0]


def test_two_moving_loads_are_refused():
    with pytest.raises(fem.InputError, match="one moving load at a time"):
        fem.buckle(beam([{"type": "moving", "fz": -1}] * 2))
