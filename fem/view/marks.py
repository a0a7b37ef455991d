"""Where to draw supports and loads."""

from typing import NamedTuple

import numpy as np

from fem.arrays import Array
from fem.elements import surface
from fem.elements.contract import MOVE, TURN, WARP
from fem.elements.line import Lines
from fem.mesh.mesh import Mesh
from fem.model.directions import askew_holds
from fem.model.loads import LineLoad, MovingLoad, PointLoad, SelfWeight
from fem.model.model import Model, spans
from fem.model.pieces import arc_pieces
from fem.model.span import Span
from fem.model.supports import DOFS

_MOST = 120  # symbols of one kind from a mesh


class Mark(NamedTuple):
    """Symbols that end at `points` and point along `vectors`, whose lengths are relative sizes."""

    kind: str  # "force", "spread", "moment", "held", "held rotation" or "spring"
    points: Array
    vectors: Array


def marks_of(mesh: Mesh, model: Model | None) -> list[Mark]:
    found: dict[str, list[tuple[Array, Array]]] = {}
    for span in spans(model) if model else []:
        pieces = arc_pieces(span) if span.arc else [span]
        for kind, point, vector in (mark for piece in pieces for mark in _on_member(piece)):
            found.setdefault(kind, []).append((point[None], vector[None]))
    if model is None or model.geometry is not None:
        for kind, points, vectors in _on_mesh(mesh):
            found.setdefault(kind, []).append((points, vectors))
    marks = []
    for kind, parts in found.items():
        points, vectors = map(np.concatenate, zip(*parts, strict=True))
        sizes = np.linalg.norm(vectors, axis=1)
        if len(shown := np.flatnonzero(sizes > 1e-6 * sizes.max(initial=0))):
            shown = np.random.default_rng(0).permutation(shown)[: 8 * _MOST if kind[0] == "h" else _MOST * 2]
            marks.append(Mark(kind, points[shown], vectors[shown] / sizes.max()))
    return marks


def _on_member(span: Span) -> list[tuple[str, Array, Array]]:
    def point(x: float, level: str | float | None, side: float = 0.0) -> Array:
        y, z = span.segment_at(x).constants(np.array(x)).level("shear_centre" if level is None else level)
        return span.start + np.array([x, y + side, z]) @ span.axes

    def spread(stretch: tuple[float, float], count: int) -> Array:
        """The piece of an arc gets one symbol."""
        return np.linspace(*stretch, count) if span.whole is span else np.array([sum(stretch) / 2])

    marks = []
    for support in span.supports:
        x = span.at(support.x)
        for dof, stiffness in support.stiffnesses().items():
            if (index := DOFS.index(dof)) < (3 if span.is_bar else 6):
                kind = "spring" if stiffness < np.inf else ("held", "held rotation")[index // 3]
                outward = -1 if index % 3 == 0 and x > span.length / 2 else 1
                marks.append((kind, point(x, support.level_of(dof)), outward * span.axes[index % 3]))
        for turns, direction, stiffness in askew_holds(support):
            kind = "spring" if stiffness < np.inf else ("held", "held rotation")[turns]
            vector = np.array(direction) @ span.axes
            marks.append((kind, point(x, support.level), vector * np.sign(vector[np.abs(vector).argmax()])))
    for restraint in span.member.restraints:
        marks += [("spring", point(x, restraint.level), span.axes[1]) for x in spread(span.between(restraint.x), 12)]
    for load in span.member.loads:
        for x, force, moment in span.point_actions(load):
            at = point(x, load.level, load.side) if isinstance(load, PointLoad) else point(x, "centroid")
            marks += [("force", at, force @ span.axes), ("moment", at, moment @ span.axes)]
        if isinstance(load, LineLoad):
            places = spread(span.between(load.x), 15)
            forces = span.intensity(load, places) @ span.axes
            marks += [("spread", point(x, load.level, load.side), q) for x, q in zip(places, forces, strict=True)]
        if isinstance(load, MovingLoad) and not span.origin:
            places = np.minimum(0.3 * span.length + np.r_[0, np.cumsum(load.spacing)], span.length)
            marks += [
                ("force", point(x, load.level), np.array([0, 0, fz])) for x, fz in zip(places, load.fz, strict=True)
            ]
        if isinstance(load, SelfWeight):
            weight = span.material.unit_weight() * span.segments[0].constants(np.array(0.0)).A * np.array(load.gravity)
            marks += [("spread", point(x, "centroid"), weight) for x in spread((0.0, span.length), 7)]
    return marks


def _on_mesh(mesh: Mesh) -> list[tuple[str, Array, Array]]:
    marks = _supports_on_mesh(mesh)
    for loads in mesh.loads:
        nodal = mesh.dofs.totals(loads.nodal)
        many = np.count_nonzero(nodal[:, MOVE].any(1)) > 8
        marks += [("spread" if many else "force", mesh.nodes, nodal[:, MOVE]), ("moment", mesh.nodes, nodal[:, TURN])]
        for block, load in loads.on_elements.items():
            if isinstance(block, Lines):
                force = (load.force.mean(1)[:, None] @ block.axes)[:, 0] * block.length[:, None]
            else:
                force = surface.area_vectors(mesh.nodes[block.nodes]) * load[:, None]
            marks.append(("spread", mesh.nodes[block.nodes].mean(1), force))
    return marks


def _supports_on_mesh(mesh: Mesh) -> list[tuple[str, Array, Array]]:
    """The constraints and springs that hold a single DOF."""
    constraints = mesh.constraints
    node = mesh.dofs.node[constraints.dof]
    direction = mesh.dofs.kind[constraints.dof]
    alone = (np.bincount(constraints.row, minlength=len(constraints))[constraints.row] == 1) & (direction != WARP)
    rigid = constraints.rigid[constraints.row]
    turns = direction >= TURN.start
    marks = []
    for kind, chosen in (("held", rigid & ~turns), ("held rotation", rigid & turns), ("spring", ~rigid)):
        points = mesh.nodes[node[alone & chosen]]
        axis = np.eye(3)[direction[alone & chosen] % 3]
        beyond_centre = ((points - mesh.nodes.mean(0)) * axis).sum(1, keepdims=True) > 1e-6
        marks.append((kind, points, np.where(beyond_centre, -axis, axis)))
    return marks
