"""`fem.export`: a model as input for ANSYS or CalculiX."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from fem.analysis.beam_buckling import buckle_frame
from fem.analysis.buckling import buckle
from fem.analysis.options import as_deck, element_size
from fem.apdl import writer
from fem.apdl.plain import plain_model
from fem.caveats import Kind, of_kind
from fem.errors import Error, InputError, choose
from fem.io import calculix
from fem.model.model import Model, at_rest, one_combination, spans
from fem.model.remarks import model_remarks
from fem.threads import one_blas_thread

if TYPE_CHECKING:
    from fem.apdl.deck import Deck

_ELEMENTS_A_BAY = 96  # line loads and restraints go to the nodes, with an error of about 1/n²


@dataclass(frozen=True)
class Exported:
    text: str
    warnings: tuple[str, ...]


@one_blas_thread
def export(
    model: "Model | Deck",
    format: str = "apdl",
    method: str | None = None,
    modes: int = 3,
    *,
    mesh_size: float | str | None = None,
    combination: str | None = None,
) -> Exported:
    """The text of an "apdl" deck or a "calculix" input. It is solved first, and a deck is run again to check it."""
    format = choose("format", {"ansys": "apdl", "ccx": "calculix"}.get(format.lower(), format), ("apdl", "calculix"))
    needs_shells = format == "calculix" and isinstance(model, Model) and model.geometry is None
    method = choose("method", method or ("shell" if needs_shells else "beam"), ("beam", "shell"))
    size = element_size(mesh_size)
    warnings = list[str]()
    if isinstance(model, Model):
        if rods := [span.name for span in spans(model) if span.member.tension_only]:
            raise InputError(
                f"'{rods[0]}' is tension-only, which a linear buckling deck cannot say. Leave out the slack members, "
                "and give the others `truss` instead."
            )
        warnings += model_remarks(model, combination).warnings
        model, left_out = at_rest(one_combination(model, combination))
        warnings += left_out
    else:
        as_deck(model, method, size, combination)
    result = buckle(model, method, modes, mesh_size=size)
    if of_kind(Kind.HANGS, result.warnings):
        raise InputError("the structure hangs, which the other program takes for a mechanism. Give it a faint spring.")
    warnings += result.warnings
    if result.cases:
        warnings.append(f"The deck has several buckling analyses. Only {result.case}, the lowest, is exported.")
    if isinstance(model, Model) and model.members and method == "beam" and size is None:
        result = buckle_frame(model, modes, None, False, per_bay=_ELEMENTS_A_BAY)
    mesh = result._mesh
    factors = result.load_factors
    plain = plain_model(mesh, factors[0])
    if format == "calculix":
        plain = calculix.with_suitable_loads(plain)
    if mesh.has_constant_loads:
        warnings.append(
            "The other program scales every load, so the scaled loads are written at their critical value, "
            f"{factors[0]:.6g} times the model's, beside the constant ones. "
            f"Its first factor should be {plain.factor:g}."
        )
    plain = replace(plain, title="".join(c for c in model.title if c.isprintable() and c not in "%$")[:70], modes=modes)
    text, more = (writer if format == "apdl" else calculix).write(plain)
    if format == "apdl":
        more += _check(text, plain.factor)
    return Exported(text, (*dict.fromkeys(warnings + more),))


def _check(text: str, expected: float) -> list[str]:
    from fem.apdl.deck import Deck

    try:
        found = buckle(Deck(Path("export.inp"), text), modes=1).load_factors[0]
    except Error as error:
        return [f"The deck could not be run again to check it: {error}"]
    if abs(found / expected - 1) <= 1e-3:
        return []
    return [
        f"APDL cannot say all of this model: the deck's first factor is {found:.5g}, and the model's {expected:.5g}."
    ]
