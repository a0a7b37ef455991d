"""Checks the options that the analyses share, and says when one is not used."""

from collections.abc import Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from fem.elements.beam import Beams
from fem.elements.line import Lines
from fem.elements.shell import Shells
from fem.errors import InputError, choose, located, shown
from fem.mesh.mesh import Mesh
from fem.model.model import Model, spans
from fem.model.units import to_number

if TYPE_CHECKING:
    from fem.apdl.deck import Deck

STEPPED_TAPER = "The taper is stepped as in BEAM188: flange slopes are left out, which can be unsafe."


def method_warnings(method: str, stepped: bool, mesh: Mesh, model: Model | None, shear: bool = False) -> list[str]:
    """Of the options `method`, `taper` and `shear`. Without a model, the mesh is a deck's."""
    warnings = []
    sets_its_own = model is None or (model.geometry is not None and (model.members or not mesh.blocks_of(Shells)))
    if method in ("shell", "auto") and sets_its_own and mesh.blocks_of(Beams):
        source = "A deck" if model is None else "A model with [geometry]"
        warnings.append(f"{source} sets its own elements, so the {method} method is not used: its beams stay beams.")
    if shear and any(block.shear_stiffness is None for block in mesh.blocks_of(Beams)):
        warnings.append("`shear` is not used for the beams of [geometry]. Describe those as members.")
    if shear and method != "auto" and not mesh.blocks_of(Lines):
        warnings.append("There are no beam elements, so `shear` is not used. Shells have shear strain anyway.")
    if stepped and not mesh.blocks_of(Beams):
        warnings.append("There are no beam elements, so taper = 'stepped' is not used.")
    elif stepped and model is not None:
        warnings.append(STEPPED_TAPER)
    return warnings


def refuse_stepped_shell(stepped: bool) -> None:
    if stepped:
        raise InputError("a shell model always has the true taper. Remove taper = 'stepped', or use the beam method.")


def has_shear(shear: Any, model: Any, method: str) -> bool:
    if not isinstance(shear, bool | np.bool_):
        raise InputError(f"{shown(shear)} does not fit. Give True or False.", ("shear",))
    if shear and not isinstance(model, Model):
        raise InputError("a deck sets its own elements. Remove `shear`; SECCONTROL gives its beams a shear stiffness.")
    if shear and method == "ritz":
        raise InputError("the Ritz method has no shear strain. Remove `shear`, or use the beam method.")
    return bool(shear)


def chosen_members(names: Any, model: Any, method: str) -> set[int] | None:
    """The numbers of the `shell_members`."""
    if names is None:
        return None
    field = ("shell_members",)
    if method != "shell" or not isinstance(model, Model) or model.geometry is not None:
        raise InputError(
            "this goes with the shell method, on a model of members alone. Choose that, or remove it.", field
        )
    names = [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)
    if not names:
        raise InputError("the list is empty. Name a member, or use the beam method.", field)
    members = {span.name: span for span in spans(model)}
    chosen = [members[located(field, choose, "member", name, members)] for name in names]
    if bars := [span.name for span in chosen if span.is_bar]:
        raise InputError(f"'{bars[0]}' is a truss member, and stays a bar. Leave it out.", field)
    return {span.number for span in chosen}


def is_stepped(taper: str | bool) -> bool:
    return choose("taper", "true" if taper is True else taper, ("true", "stepped")) == "stepped"


def element_size(mesh_size: float | str | None) -> float | None:
    try:
        size = None if mesh_size is None else to_number(mesh_size, "mm")
    except InputError as error:
        raise InputError(error.problem, ("mesh_size",)) from None
    if size is not None and size < 1e-30:
        raise InputError(f"{size:g} is impossible. Give a size above zero.", ("mesh_size",))
    return size


def as_deck(model: Any, method: str, size: float | None, combination: str | None) -> "Deck":
    from fem.apdl.deck import Deck

    if not isinstance(model, Deck):
        raise InputError(f"{shown(model)} is not a model. Give what fem.load or fem.Model returns.")
    if method == "ritz" or size is not None or combination is not None:
        raise InputError("a deck sets its own elements, mesh and loads. Remove the method, mesh size and combination.")
    return model


def whole_number(name: str, value: Any, limit: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= limit:
        raise InputError(f"{shown(value)} does not fit. Give a whole number from 1 to {limit}.", (name,))
    return int(value)
