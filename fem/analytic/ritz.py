"""Rayleigh-Ritz buckling of one member that is symmetric about its web and loaded in that plane.

With v and θ on the straight line between the ends, a flange at height z bends with v'' - z θ'' - 2 z' θ', and with
cos³ of its slope in its stiffness. The loads add

    ½ ∫ N v'² - ∫ (M v' θ' + V v' θ) + ½ ∫ K θ'² + ½ Σ Fz z θ²

where M = ∫ σ z dA, K = ∫ σ (y² + z²) dA, and the sum covers loads and reactions. Buckling in the plane of the web is
a second, separate problem.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import linalg

from fem.analytic import bases, statics
from fem.analytic.statics import Forces, Grid
from fem.arrays import Array
from fem.errors import AnalysisError, InputError
from fem.model.span import Span

TOLERANCE = 1e-5
_SERIES = (4, 6, 9, 13, 19, 28, 42, 64)  # functions for each piece
_MOST_FUNCTIONS = 1500  # for each field


class RitzMode(NamedTuple):
    factor: float
    shape: Callable[[Array], Array]  # (x, 6): v, w, θ, v', w', θ'


class Ritz(NamedTuple):
    modes: list[RitzMode]
    reversed_factor: float | None
    mcr: float | None
    unknowns: int
    error: float | None


class _Energy:
    """Quadratic forms in the coefficients: the elastic one, and the geometric one of each load set."""

    def __init__(self, grid: Grid, size: int) -> None:
        self.weights = grid.weights.ravel()
        self.elastic = np.zeros((size, size))
        self.geometric = np.zeros((2, size, size))
        self.held: list[Array] = []

    def integral(self, density: Array | float, first: Array, second: Array | None = None) -> Array:
        """The matrix of ½ ∫ density · first², or of ∫ density · first · second."""
        matrix = (first.T * (np.ravel(density) * self.weights)) @ (first if second is None else second)
        return matrix if second is None else matrix + matrix.T

    def hold(self, form: Array, stiffness: float) -> None:
        if stiffness == np.inf:
            self.held.append(form)
        else:
            self.elastic += stiffness * np.outer(form, form)

    def solve(self, name: str, motion: str) -> tuple[Array, Array]:
        """All μ = 1/λ, descending, and their coefficients."""
        diagonal = self.elastic.diagonal()
        scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, np.median(diagonal[diagonal > 0])))
        held = np.array([form * scale for form in self.held if form.any()]).reshape(-1, len(scale))
        free = scale[:, None] * (
            linalg.null_space(held / np.linalg.norm(held, axis=1, keepdims=True), 1e-11)
            if len(held)
            else np.eye(len(scale))
        )
        elastic = free.T @ self.elastic @ free
        (scaled, constant) = free.T @ self.geometric @ free
        if np.linalg.eigvalsh(elastic)[0] < 1e-13:
            raise AnalysisError(
                f"member '{name}' is a mechanism: it can {motion}. Add a support that stops this motion."
            )
        try:
            mu, vectors = linalg.eigh(-scaled, elastic + constant)
        except linalg.LinAlgError:
            raise AnalysisError(
                "the constant loads alone buckle the structure. Reduce them, or remove `constant` to scale them "
                "with the rest."
            ) from None
        return mu[::-1], free @ vectors[:, ::-1]


def solve(span: Span, modes: int, terms: int | None = None, stepped: bool = False) -> Ritz:
    statics.check_plane(span, "the Ritz method")
    if any(segment.tapered and segment.section.shape == "polyline" for segment in span.segments):
        raise InputError("the Ritz method lacks the sloping walls of a tapered polyline. Use the beam method.")
    marks = _marks(span)
    series = [count for count in (_SERIES if terms is None else [terms + 2]) if count * len(marks) <= _MOST_FUNCTIONS]
    if len(series) < (2 if terms is None else 1):
        raise InputError(
            f"the series would have over {_MOST_FUNCTIONS} functions. Use fewer terms, or the beam method."
        )
    if terms is not None:
        return _solve(span, marks, 10 if terms == 1 else series[0], modes, terms == 1, stepped)
    previous: list[float] = []
    for count in series:
        result = _solve(span, marks, count, modes, False, stepped)
        factors = [mode.factor for mode in result.modes]
        changes = [abs(old / new - 1) for old, new in zip(previous, factors, strict=False)]
        result = result._replace(error=max(changes, default=None))
        settled = len(previous) == len(factors)
        if count > series[0] and settled and (result.error or 0) < TOLERANCE:
            break
        previous = factors
    return result


def _warping_length(span: Span, x: float) -> float:
    """√(EIw/GIt): how far a restraint of warping reaches. Zero where that is too short to matter."""
    c = span.segment_at(x).constants(np.array(x))
    reach = float(np.sqrt(span.material.young * c.Iw / (span.material.shear * c.It)))
    return reach if reach > 1e-5 * span.length else 0.0


def _marks(span: Span) -> list[float]:
    """The member's own, and more where a polynomial could not follow the decay of warping."""
    marks = span.marks()
    for low, high in list(pairwise(marks)):
        reach = 8 * _warping_length(span, (low + high) / 2)
        if 0 < reach < (high - low) / 8:
            marks += [low + reach, high - reach]
    return sorted(marks)


def _solve(span: Span, marks: list[float], count: int, modes: int, one_term: bool, stepped: bool) -> Ritz:
    grid = Grid(span, marks, count + 8)
    forces = [statics.solve(grid, [x for x in span.member.loads if x.constant == kind]) for kind in (False, True)]
    lateral = _Lateral(grid, count, one_term)
    in_plane = _InPlane(grid, count)
    found: list[tuple[float, Callable[[Array], Array]]] = []
    for problem, motion in ((lateral, "sway (uy) or twist (rx) freely"), (in_plane, "move freely along z")):
        mu, vectors = problem.energy(forces, stepped).solve(span.name, motion)
        found += [(float(mu[i]), problem.shape(vectors[:, i])) for i in {*range(min(modes, len(mu))), len(mu) - 1}]
    found.sort(key=lambda pair: -pair[0])
    noise = 1e-8 * max(found[0][0], -found[-1][0])
    lowest = [RitzMode(1 / mu, shape) for mu, shape in found[:modes] if mu > noise]
    mcr = None
    if lowest:
        axial = np.abs(lowest[0].factor * forces[0].N + forces[1].N).max()
        mcr = statics.peak(grid, lowest[0].factor * forces[0].sagging(grid) + forces[1].sagging(grid))
        mcr = mcr if mcr > 1e-7 * axial * span.length else None
    opposite = -1 / found[-1][0] if found[-1][0] < -noise else None
    return Ritz(lowest, opposite, mcr, lateral.size + (0 if one_term else in_plane.size), None)


def _one_term(span: Span) -> bases.Basis:
    held: dict[float, set[str]] = {}
    for support in span.supports:
        rigid = {dof for dof, k in support.stiffnesses().items() if k == np.inf} & {"uy", "rx", "rz", "warp"}
        if rigid:
            held.setdefault(round(span.at(support.x) / span.length, 3), set()).update(rigid)
    if held == {0.0: {"uy", "rx"}, 1.0: {"uy", "rx"}}:
        return bases.half_sine(span.length)
    if held in ({0.0: {"uy", "rx", "rz", "warp"}}, {1.0: {"uy", "rx", "rz", "warp"}}):
        return bases.quarter_cosine(span.length, span.length * next(iter(held)))
    raise InputError(
        "the one-term solution needs forks at both ends, or a cantilever, and no other brace. Leave out `terms`."
    )


class _Lateral:
    def __init__(self, grid: Grid, count: int, one_term: bool) -> None:
        span = grid.span
        self.grid = grid
        self.one_term = one_term
        self.basis = _one_term(span) if one_term else bases.piecewise(grid.marks, count)
        self.warps = np.array([_warping_length(span, x) > 0 for x in grid.x.mean(1)])
        # Without warping stiffness the rate of twist may jump; the section then turns about its shear centre.
        self.places = grid.marks[1:-1][~(self.warps[:-1] & self.warps[1:]) & (not one_term)]
        self.centres = np.array([grid.height(x, "shear_centre") for x in self.places])
        self.size = self.fields(np.zeros(1))[0].shape[2]

    def fields(self, x: Array) -> tuple[Array, Array]:
        """v and θ: (order, x, coefficient)."""
        smooth = self.basis(x)
        kinked = bases.kinks(self.places, self.grid.span.length)(x)
        return np.dstack([smooth, 0 * smooth, kinked * self.centres]), np.dstack([0 * smooth, smooth, kinked])

    def shape(self, coefficients: Array) -> Callable[[Array], Array]:
        def at(x: Array) -> Array:
            v, twist = (field @ coefficients for field in self.fields(x))
            return np.stack([v[0], 0 * x, twist[0], v[1], 0 * x, twist[1]], axis=1)

        return at

    def energy(self, forces: list[Forces], stepped: bool) -> _Energy:
        grid = self.grid
        span = self.grid.span
        c = self.grid.section
        energy = _Energy(grid, self.size)
        (v, twist) = self.fields(grid.x.ravel())
        E = span.material.young
        integral = energy.integral

        def sway(z: Array, slope: Array, order: int) -> Array:
            """A derivative of v - z θ."""
            return v[order] - z.reshape(-1, 1) * twist[order] - order * slope.reshape(-1, 1) * twist[order - 1]

        inertia, z = self._plates(grid.x)
        slope = grid.slope(lambda x: self._plates(x)[1]) * (not stepped)
        for plate in range(len(inertia)):
            sloping = inertia[plate] * (1 + slope[plate] ** 2) ** -1.5
            energy.elastic += integral(E * sloping, sway(z[plate], slope[plate], 2))
        # What the plates leave: fillets, or all of a section that is no I.
        centre_slope = grid.slope(lambda x: grid.constants(x).zs) * (not stepped)
        energy.elastic += integral(E * (c.Iz - inertia.sum(0)), sway(c.zs, centre_slope, 2))
        energy.elastic += integral(E * (c.Iw - (inertia * (z - c.zs) ** 2).sum(0)), twist[2])
        energy.elastic += integral(span.material.shear * c.It, twist[1])
        for restraint in span.member.restraints:
            low, high = span.between(restraint.x)
            on = grid.within(low, high) * (high - low) / (grid.mark(high) - grid.mark(low))
            height = partial(grid.heights, restraint.level)
            level = height(grid.x), grid.slope(height)
            energy.elastic += integral(restraint.k_twist * on, twist[0])
            energy.elastic += integral(restraint.k_lateral * on, sway(*level, 0))
            energy.elastic += integral(restraint.k_shear * on, sway(*level, 1))
        self._supports(energy)
        for geometric, f in zip(energy.geometric, forces, strict=True):
            K = f.N * ((c.Iy + c.Iz) / c.A + c.zc**2) + (f.M - f.N * c.zc) * (c.Rz / c.Iy + 2 * c.zc)
            geometric += integral(f.N, v[1]) + integral(K, twist[1]) + integral(f.line_lever, twist[0])
            geometric -= integral(f.M, v[1], twist[1]) + integral(f.V, v[1], twist[0])
            at_points = self.fields(np.array([action.x for action in f.points]))[1][0]
            geometric += (at_points.T * [action.fz * action.height for action in f.points]) @ at_points
        return energy

    def _plates(self, x: Array) -> Array:
        """Iz and the height of an I's top flange, bottom flange and web, and of a haunch's flange."""
        plates = np.zeros((2, 4, *x.shape))
        for piece, segment in enumerate(self.grid.segments):
            if segment.section.shape not in ("I", "haunched I"):
                continue
            profile, origin = segment.at(x[piece])
            h, b_top, b_bottom, t_top, t_bottom, tw, _, *tee = profile.dimensions
            reach, b_tee, t_tee, _ = tee or np.zeros((4, *h.shape))
            inertia, height = plates[:, :, piece]
            inertia[:] = t_top * b_top**3, t_bottom * b_bottom**3, (h - t_top - t_bottom) * tw**3, t_tee * b_tee**3
            inertia /= 12
            height[:] = origin[:, 1] + np.array([h - t_top, t_bottom - h, t_bottom - t_top, -2 * reach]) / 2
        return plates

    def _supports(self, energy: _Energy) -> None:
        grid = self.grid
        span = self.grid.span
        for support in span.supports:
            x = grid.mark(span.at(support.x))
            v, twist = (field[:, 0] for field in self.fields(np.array([x])))
            warps = _warping_length(span, x) > 0
            for dof, stiffness in support.stiffnesses().items():
                z = grid.height(x, support.level_of(dof) if warps or dof != "rz" else "shear_centre")
                forms = {"uy": v[0] - z * twist[0], "rx": twist[0], "rz": v[1] - z * twist[1], "warp": warps * twist[1]}
                if dof in forms and not (self.one_term and stiffness == np.inf):
                    energy.hold(forms[dof], stiffness)


class _InPlane:
    """The unknowns are w, and the strain of the centroid's fibre with its start u(0)."""

    def __init__(self, grid: Grid, count: int) -> None:
        self.grid = grid
        self.basis = bases.piecewise(grid.marks, count)
        self.stretch = bases.piecewise(grid.marks, 3)
        self.size = self.fields(np.zeros(1))[0].shape[2]

    def fields(self, x: Array) -> tuple[Array, Array]:
        bent = self.basis(x)
        stretched = self.stretch(x)[1:, :, 1:] * self.grid.span.length
        return np.dstack([bent, np.zeros((3, len(x), stretched.shape[2]))]), np.dstack([0 * bent[1:], stretched])

    def shape(self, coefficients: Array) -> Callable[[Array], Array]:
        return lambda x: (self.fields(x)[0] @ coefficients).T @ [[0, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 0], [0] * 6]

    def energy(self, forces: list[Forces], stepped: bool) -> _Energy:
        grid = self.grid
        span = self.grid.span
        c = self.grid.section
        energy = _Energy(grid, self.size)
        (w, stretch) = self.fields(grid.x.ravel())
        E = span.material.young
        integral = energy.integral
        energy.elastic += integral(E * c.Iy, w[2]) + integral(E * c.A, stretch[1])
        for support in span.supports:
            x = grid.mark(span.at(support.x))
            here, stretched = (field[:, 0] for field in self.fields(np.array([x])))
            u = stretched[0] + (grid.weights * c.zc * (grid.x < x)).ravel() @ w[2]
            for dof, stiffness in support.stiffnesses().items():
                forms = {"ux": u - grid.height(x, support.level_of(dof)) * here[1], "uz": here[0], "ry": here[1]}
                if dof in forms:
                    energy.hold(forms[dof], stiffness)
        for geometric, f in zip(energy.geometric, forces, strict=True):
            geometric += integral(f.N + f.line_lever, w[1]) - integral(f.V * c.zc, w[1], w[2])
            at_points = self.fields(np.array([action.x for action in f.points]))[0][1]
            geometric += (at_points.T * [action.fz * action.height for action in f.points]) @ at_points
        return energy
