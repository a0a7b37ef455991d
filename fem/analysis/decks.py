"""Buckling of a deck, with what the user should know of the differences from ANSYS."""

from dataclasses import replace
from functools import partial

import numpy as np

from fem.analysis.beam_buckling import result_of
from fem.analysis.cases import governing
from fem.analysis.options import STEPPED_TAPER
from fem.analysis.results import BucklingResult
from fem.apdl.deck import Deck
from fem.apdl.solution import Analysis
from fem.arrays import Array
from fem.elements.bar import Bars
from fem.elements.beam import Beams
from fem.elements.line import Lines
from fem.elements.shell import Shells
from fem.errors import InputError
from fem.mesh.mesh import Mesh
from fem.solver.buckling import Buckling, solve

_INTERPOLATION = "Beams are cubic and shells fully integrated, whatever the KEYOPTs ask for."


def buckle_deck(deck: Deck, modes: int | None, stepped: bool) -> BucklingResult:
    deck = deck._with_taper(stepped)
    analyses = [analysis for analysis in deck._analyses if analysis.modes]
    if not analyses:
        raise InputError("the deck has no buckling analysis. Add ANTYPE,BUCKLE, BUCOPT and SOLVE, or run `fem static`.")
    named = {f"analysis {i} ({analysis.place})": analysis for i, analysis in enumerate(analyses, 1)}
    if len(analyses) == 1:
        named = {"": analyses[0]}
    result = governing({name: partial(_buckle, analysis, modes, stepped) for name, analysis in named.items()})
    reported = [named[name] for name in result.cases or named]  # an analysis that buckles nothing has no result
    warnings = (*deck._warnings_beside(reported), *result.warnings)
    notes = [_INTERPOLATION]
    if deck._files:
        notes.append(f"The deck writes {', '.join(deck._files)}; --out keeps that.")
    return replace(result, title=deck.title, warnings=warnings, notes=(*result.notes, *notes), _files=deck._files)


def unit_warnings(mesh: Mesh) -> list[str]:
    moduli = [block.young for block in mesh.blocks if isinstance(block, Lines | Shells)]
    young = float(np.median(np.concatenate(moduli)))
    if 4e4 <= young <= 5e5:
        return []
    return [
        f"E = {young:g} shows that the deck is not in N and mm. Load factors hold; other numbers are in its own "
        "units: read "
        "its unit of length for mm, and 1000 of its unit of force for kN."
    ]


def _buckle(analysis: Analysis, modes: int | None, stepped: bool) -> BucklingResult:
    mesh = analysis.mesh_with_taper(stepped)
    count = modes or analysis.modes
    solution = solve(mesh, count, may_be_stable=bool(mesh.blocks_of(Bars)))
    result = result_of(solution, [], count)
    units = unit_warnings(mesh)
    warnings = [*analysis.warnings, *result.warnings, *units]
    if any(_is_tapered(block) for block in mesh.blocks_of(Beams)):
        warnings.append(
            STEPPED_TAPER
            if stepped
            else (
                "The taper is exact here, with the flanges' slopes that BEAM188 leaves out. --taper stepped "
                "gives its value."
            )
        )
    if analysis.omitted_shear.any() and (loss := _shear_share(solution, analysis.omitted_shear)) > 0.01:
        warnings.append(
            "BEAM188 has shear deformation and our beam has none. It would lower the first factor by about "
            f"{loss / (1 + loss):.1%}."
        )
    if analysis.both_signs and solution.pencil.count_below(-1.001 * result.load_factors[-1]):
        warnings.append(
            "The loads also buckle the model when reversed. ANSYS lists those negative factors first; these are "
            "the positive ones."
        )
    return replace(result, warnings=tuple(warnings), mcr=None if units else result.mcr)


def _shear_share(solution: Buckling, flexibility: Array) -> float:
    """The shear energy that the first mode's forces would have, over its own energy."""
    (block,) = solution.mesh.blocks_of(Beams)
    forces = block.stresses(solution.modes[0][block.dofs], None).resultants
    shear = np.stack([forces.Vy[:, 0], forces.Vz[:, 0]], axis=1)
    return float((shear**2 * flexibility).sum(1) @ block.length)


def _is_tapered(block: Beams) -> bool:
    slopes = block.slopes
    return bool(slopes.moments.any() or np.abs([slopes.dys, slopes.dzs, slopes.mean_psi]).max() > 1e-9)
