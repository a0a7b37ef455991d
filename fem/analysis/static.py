"""`fem.static`: displacements, reactions, member forces and shell stresses."""

from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from fem.analysis.line_forces import LineForces, MemberForces
from fem.analysis.options import as_deck, element_size, has_shear, is_stepped, method_warnings, refuse_stepped_shell
from fem.analysis.reactions import Reaction, reactions
from fem.analysis.results import FORMAT, ShapeResult
from fem.analysis.slack import Slackness, slack_notes
from fem.arrays import Array, frozen
from fem.elements.contract import MOVE
from fem.elements.shell import Shells
from fem.errors import InputError, choose
from fem.materials.elastic import von_mises
from fem.mesh.loads import SCALED
from fem.mesh.mesh import Mesh
from fem.meshing.frame import Frame
from fem.meshing.layout import naming_near_misses
from fem.model.model import Model, at_rest, map_loads, one_combination, without_openings
from fem.model.remarks import Remarks, model_remarks
from fem.solver.hanging import hanging
from fem.solver.statics import Equilibrium, solve_static
from fem.solver.system import System
from fem.threads import one_blas_thread

if TYPE_CHECKING:
    from fem.apdl.deck import Deck

_ELEMENTS = 32  # along each member; twist under a point torque needs more than bending does


@dataclass(frozen=True)
class ShellStresses:
    """Each element's mean σx, σy and τxy in its own `axes`. The face on its +z has membrane + bending."""

    centres: Array
    axes: Array
    membrane: Array
    bending: Array
    von_mises: Array  # the larger of the two faces'


@dataclass(frozen=True, eq=False)
class StaticResult(ShapeResult):
    method: str
    nodes: Array = field(repr=False)
    displacements: Array = field(repr=False)  # (node, 7), global
    reactions: tuple[Reaction, ...]
    members: dict[str, MemberForces] = field(repr=False)
    stresses: ShellStresses | None = field(repr=False)
    dofs: int
    elements: int
    warnings: tuple[str, ...]
    title: str
    _mesh: Mesh = field(repr=False)
    _motion: Array = field(repr=False)  # by DOF
    _model: Model | None = field(repr=False)
    notes: tuple[str, ...] = ()
    _files: dict[str, str] = field(default_factory=dict, repr=False)  # what a deck wrote

    @property
    def max_displacement(self) -> float:
        return float(np.linalg.norm(self.displacements[:, MOVE], axis=1).max())

    def to_dict(self) -> dict[str, Any]:
        def plain(item: Any) -> dict[str, Any]:
            return {
                key: value.tolist() if isinstance(value, np.ndarray) else value for key, value in vars(item).items()
            }

        return {
            "format": FORMAT,
            "analysis": "static",
            "title": self.title,
            "method": self.method,
            "max_displacement": self.max_displacement,
            "max_von_mises": self.stresses and float(self.stresses.von_mises.max()),
            "reactions": [plain(reaction) for reaction in self.reactions],
            "members": {name: plain(forces) for name, forces in self.members.items()},
            "dofs": self.dofs,
            "elements": self.elements,
            "warnings": list(map(str, self.warnings)),
            "notes": list(self.notes),
        }


@one_blas_thread
def static(
    model: "Model | Deck",
    method: str = "beam",
    *,
    mesh_size: float | str | None = None,
    taper: str | bool = "true",
    combination: str | None = None,
    shear: bool = False,
) -> StaticResult:
    """First-order elastic analysis under all loads, constant ones included. `method` is "beam" or "shell"."""
    method = choose("method", method, ("beam", "shell"))
    size = element_size(mesh_size)
    stepped = is_stepped(taper)
    shear = has_shear(shear, model, method)
    files = {}
    if isinstance(model, Model):
        refuse_stepped_shell(stepped and method == "shell" and model.geometry is None)
        source, warnings = at_rest(one_combination(model, combination))
        source = map_loads(source, lambda load: load.model_copy(update={"constant": False}))
        mesh, of_mesh = mesh_of(source, method, size, stepped, shear)
        of_model = model_remarks(model, combination)
        warnings += of_model.warnings + of_mesh.warnings
        notes = of_model.notes + of_mesh.notes
    else:
        from fem.analysis.decks import unit_warnings

        deck = as_deck(model, method, size, combination)._with_taper(stepped)
        last = deck._analyses[-1]
        source = None
        mesh = last.mesh_with_taper(stepped)
        files = deck._files
        notes = list[str]()
        warnings = [*deck.warnings, *last.warnings, *unit_warnings(mesh)]
    if not mesh.has_scaled_loads:
        raise InputError("there is no load. Add one.")
    with naming_near_misses(source) if source else nullcontext():
        system = System(mesh, may_hang=source is not None and source.geometry is None)
        hung = hanging(system)
        state = solve_static(system, mesh.loads[SCALED])
        if hung:
            state = hung.settled(state)
            warnings.append(hung.warning)
    shells = mesh.blocks_of(Shells)
    return StaticResult(
        method="shell" if shells else "beam",
        nodes=frozen(mesh.nodes),
        displacements=frozen(mesh.dofs.rows(state.u)),
        reactions=reactions(mesh, state),
        members=LineForces.of(mesh, [(1.0, state)]).along_members(),
        stresses=_stresses(shells, state) if shells else None,
        dofs=system.unknowns,
        elements=mesh.elements,
        warnings=(*dict.fromkeys(warnings + method_warnings(method, stepped, mesh, source, shear)),),
        notes=tuple(notes),
        _files=files,
        title=model.title,
        _mesh=mesh,
        _motion=state.u,
        _model=source,
    )


def mesh_of(
    model: Model, method: str, size: float | None, stepped: bool = False, shear: bool = False
) -> tuple[Mesh, Remarks]:
    """A mesh that is not refined for any mode."""
    slack: Array | bool = False
    if any(member.tension_only for member in model.members):
        beams = Frame(without_openings(model), size if model.geometry else None, stepped, shear)
        slack = Slackness(beams.mesh(beams.divisions())[0]).under_the_loads()
    if method == "shell" and model.geometry is None:
        from fem.meshing.shell_frame import ShellFrame

        shells = ShellFrame(model, size=size, shear=shear).mesh(slack=slack)
        return shells.mesh, Remarks(shells.warnings, shells.notes + slack_notes(shells.mesh, leans=False))
    frame = Frame(model, size, stepped, shear)
    mesh, _ = frame.mesh(frame.divisions(_ELEMENTS), slack=slack)
    return mesh, Remarks(frame.warnings, frame.notes + slack_notes(mesh, leans=False))


def _stresses(blocks: list[Shells], state: Equilibrium) -> ShellStresses:
    membrane = np.concatenate([state.stresses[block].mean(1) for block in blocks])
    bending = np.concatenate([block.bending_stress(state.u[block.dofs]) for block in blocks])
    return ShellStresses(
        centres=frozen(np.concatenate([block.corners.mean(1) for block in blocks])),
        axes=frozen(np.concatenate([block.plane.axes for block in blocks])),
        membrane=frozen(membrane),
        bending=frozen(bending),
        von_mises=frozen(np.maximum(von_mises(membrane + bending), von_mises(membrane - bending))),
    )
