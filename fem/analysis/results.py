"""The results of buckling analyses."""

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

from fem.analysis.line_forces import LineForces, MemberResult
from fem.arrays import Array
from fem.mesh.mesh import Mesh
from fem.model.model import Model
from fem.outlets import outlets

if TYPE_CHECKING:
    import pyvista

    from fem.elements.strut import Bow

FORMAT = 1


class Result:
    """What every result can do."""

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, in N and mm."""
        raise NotImplementedError

    def _drawn(self) -> "ShapeResult | None":
        """The buckling or static result whose shapes stand for this one, if any."""
        return None

    def _to_cross_check(self) -> "BucklingResult | None":
        """The buckling result that the report holds against the quick methods."""
        return None

    def save(self, folder: str | PathLike[str], pictures: bool = True) -> None:
        """Writes result.json and whatever else the result has: a VTU file, pictures, a report."""
        outlets().save(self, folder, pictures)

    def __str__(self) -> str:
        return outlets().text(self)

    def _repr_html_(self) -> str:
        return outlets().html(self)


class ShapeResult(Result):
    """A result with displaced shapes."""

    def _drawn(self) -> "ShapeResult | None":
        return self

    def to_pyvista(self) -> "pyvista.UnstructuredGrid":
        """The real surface, with the point arrays 'mode 1', 'mode 2', ... or 'displacement'."""
        return outlets().to_pyvista(self)

    def plot(self, mode: int = 1, path: str | PathLike[str] | None = None) -> None:
        """Opens a window, in which the arrow keys step through the modes; or with `path`, writes a picture."""
        outlets().plot(self, mode, path)


IN_PLANE = "in plane"
OUT_OF_PLANE = "out of plane"


@dataclass(frozen=True)
class Mode:
    """`shape` has ux, uy, uz, rx, ry, rz in global axes and the rate of twist, for each node of the result.

    `member` is the one that buckles, and `plane` says whether it does so "in plane" or "out of plane" of its web.
    """

    factor: float
    kind: str
    shape: Array = field(repr=False)
    _motion: Array = field(repr=False)  # by DOF, since a node may have several rates of twist
    member: str | None = None
    plane: str | None = None  # a local mode has none
    _bow: "Bow | None" = field(default=None, repr=False)  # where a truss member buckles between its ends

    def _to_dict(self) -> dict[str, Any]:
        return {"factor": self.factor, "kind": self.kind, "member": self.member, "plane": self.plane}


class Axle(NamedTuple):
    """A force of a moving load, where that is worst."""

    member: str
    x: float
    fz: float


def make_mode(
    mesh: Mesh, factor: float, kind: str, motion: Array, member: str | None = None, plane: str | None = None
) -> Mode:
    return Mode(float(factor), kind, mesh.dofs.rows(motion), motion, member, None if kind == "local" else plane)


@dataclass(frozen=True, eq=False)
class BucklingResult(ShapeResult):
    method: str
    modes: tuple[Mode, ...]
    global_mode: Mode | None
    mcr: float | None
    dofs: int
    elements: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    title: str = ""
    error_estimate: float | None = None  # of the first factor, relative
    case: str = ""  # the combination, or the analysis of a deck
    cases: dict[str, "BucklingResult"] = field(default_factory=dict, repr=False)
    beam_factor: float | None = field(default=None, kw_only=True)  # of the method "auto": the beams' first factor
    shell_members: tuple[str, ...] = field(default=(), kw_only=True)
    axles: tuple[Axle, ...] = field(default=(), kw_only=True)
    _other_plane: Mode | None = field(default=None, kw_only=True, repr=False)  # the lowest global mode there
    _assumes_stiffeners: bool = field(default=False, kw_only=True, repr=False)  # at a joint that names none
    _shell: "BucklingResult | None" = field(default=None, kw_only=True, repr=False)  # the command's second answer
    _mesh: Mesh = field(kw_only=True, repr=False)
    _model: Model | None = field(default=None, repr=False)
    _forces: LineForces | None = field(default=None, repr=False)  # of the members as beams, at the first global mode
    _distortion: float = field(default=0.0, repr=False)  # of a shell's sections in the global mode
    _input_notes: tuple[str, ...] = field(default=(), repr=False)  # those of `notes` that concern the model
    _files: dict[str, str] = field(default_factory=dict, repr=False)  # what a deck wrote

    def _drawn(self) -> "BucklingResult":
        return self._shell or self

    def _to_cross_check(self) -> "BucklingResult":
        return self._drawn()

    @property
    def load_factors(self) -> list[float]:
        return [mode.factor for mode in self.modes]

    @property
    def nodes(self) -> Array:
        return self._mesh.nodes.copy()

    @property
    def lowest(self) -> dict[str, Mode]:
        """The lowest mode that is known of each kind: "in plane", "out of plane", "distortional" and "local"."""
        known = [mode for mode in (*self.modes, self.global_mode, self._other_plane) if mode is not None]
        lowest: dict[str, Mode] = {}
        for mode in sorted(known, key=lambda mode: mode.factor):
            lowest.setdefault(mode.plane or mode.kind if mode.kind == "global" else mode.kind, mode)
        return lowest

    @cached_property
    def members(self) -> dict[str, MemberResult]:
        return self._forces.at_buckling() if self._forces else {}

    def _in_brief(self) -> dict[str, Any]:
        lowest = {kind: mode._to_dict() for kind, mode in self.lowest.items()}
        return {"load_factors": self.load_factors, "mcr": self.mcr, "lowest": lowest}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "analysis": "buckle",
            "title": self.title,
            "method": self.method,
            "load_factors": self.load_factors,
            "mcr": self.mcr,
            "global_factor": self.global_mode and self.global_mode.factor,
            "modes": [mode._to_dict() for mode in self.modes],
            "lowest": self._in_brief()["lowest"],
            "beam_factor": self.beam_factor,
            "shell_members": list(self.shell_members),
            "axles": [axle._asdict() for axle in self.axles],
            "dofs": self.dofs,
            "elements": self.elements,
            "error_estimate": self.error_estimate,
            "members": {name: vars(member) for name, member in self.members.items()},
            "case": self.case,
            "cases": {name: case._in_brief() for name, case in self.cases.items()},
            "warnings": list(map(str, self.warnings)),
            "notes": list(self.notes),
        } | ({"shell": self._shell.to_dict()} if self._shell else {})
