"""Results for people, in kN and kNm: the same short tables as text and as HTML."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any, NamedTuple

Data = dict[str, Any]
_ROWS, _HTML_ROWS = 40, 1000  # the most of a table that are shown


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def cells(self) -> list[list[str]]:
        return [[_cell(value) for value in row] for row in self.rows]

    def numeric(self) -> list[bool]:
        return [not any(isinstance(row[i], str) for row in self.rows) for i in range(len(self.header))]

    def text(self) -> str:
        lines = [list(self.header), *self.cells()[:_ROWS]]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        layout = list(zip(widths, self.numeric(), strict=True))
        rows = [
            "  ".join(c.rjust(w) if right else c.ljust(w) for c, (w, right) in zip(line, layout, strict=True))
            for line in lines
        ]
        more = [f"... and {len(self.rows) - _ROWS} more rows; --json or --out has them all"] * (len(self.rows) > _ROWS)
        return "\n".join(f"  {row}".rstrip() for row in rows + more)

    def html(self) -> str:
        styles = [f' style="text-align:{"right" if numeric else "left"}"' for numeric in self.numeric()]

        def row(tag: str, cells: Sequence[str]) -> str:
            return (
                "<tr>" + "".join(f"<{tag}{s}>{escape(c)}</{tag}>" for c, s in zip(cells, styles, strict=True)) + "</tr>"
            )

        body = "".join(row("td", cells) for cells in self.cells()[:_HTML_ROWS])
        more = f"<p>And {len(self.rows) - _HTML_ROWS:,} more rows.</p>" * (len(self.rows) > _HTML_ROWS)
        return f"<table><thead>{row('th', self.header)}</thead><tbody>{body}</tbody></table>{more}"


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e9 else f"{value + 0:.5g}"
    return str(value)


@dataclass
class Summary:
    title: str
    headline: str
    parts: list[str | Table] = field(default_factory=list)
    warnings: Sequence[str] = ()

    def text(self) -> str:
        parts = [self.title, self.headline, *self.parts, *(f"Warning: {warning}" for warning in self.warnings)]
        text = "\n\n".join(p.text() if isinstance(p, Table) else textwrap.fill(p, 100) for p in parts if p)
        return "".join(letter for letter in text if letter.isprintable() or letter == "\n")  # no terminal commands

    def html(self, with_title: bool = True) -> str:
        parts = [f"<h3>{escape(self.title)}</h3>" * bool(self.title and with_title)]
        parts.append(f'<p class="headline"><strong>{escape(self.headline)}</strong></p>')
        parts += [f'<p class="warning">Warning: {escape(warning)}</p>' for warning in self.warnings]
        parts += [part.html() if isinstance(part, Table) else f"<p>{escape(part)}</p>" for part in self.parts if part]
        return "\n".join(parts)


def per(value: float | None, unit: float) -> float | None:
    return None if value is None else value / unit


def _buckle(data: Data) -> tuple[str, list[str | Table]]:
    """Where the command has also run shells, their answer comes first."""
    if "shell" not in data:
        return _one_buckling(data)
    headline, parts = _one_buckling(data["shell"] | {"beam_factor": None})
    of_beams = f"As beams alone, whose rigid sections are in doubt: {_buckling_headline(data)}"
    return headline, [*parts, of_beams, _modes(data)]


def _buckling_headline(data: Data) -> str:
    size = f"{data['elements']:,} elements, {data['dofs']:,} DOF" if data["elements"] else f"{data['dofs']} unknowns"
    if data["mcr"] and len(data["members"]) < 2:
        return f"M_cr = {data['mcr'] / 1e6:.5g} kNm  ({data['method']}, {size})"
    return f"Critical load factor {data['load_factors'][0]:.5g}  ({data['method']}, {size})"


def _modes(data: Data) -> Table:
    """A result that an early release saved names no members."""
    columns = {"Load factor": "factor", "Kind": "kind", "Member": "member", "Buckles": "plane"}
    shown = {heading: key for heading, key in columns.items() if any(mode.get(key) for mode in data["modes"])}
    if len(data["members"]) < 2:
        shown.pop("Member", None)
    return Table(
        ("Mode", *shown), [(i, *(mode[key] for key in shown.values())) for i, mode in enumerate(data["modes"], 1)]
    )


def _cases(cases: dict[str, Data], by_kind: bool) -> Table:
    kinds = [*dict.fromkeys(kind for case in cases.values() for kind in case.get("lowest", ()) if by_kind)]
    rows = [
        (
            name,
            case["load_factors"][0],
            per(case["mcr"], 1e6),
            *(case["lowest"].get(kind, {}).get("factor") for kind in kinds),
        )
        for name, case in cases.items()
    ]
    return Table(("Case", "Load factor", "M_cr kNm", *map(str.capitalize, kinds)), rows)


def _one_buckling(data: Data) -> tuple[str, list[str | Table]]:
    members = data["members"]
    parts: list[str | Table] = [_modes(data)]
    rows: list[Any]
    if len(members) > 1 and data.get("lowest"):
        rows = [(kind, mode["factor"], mode["member"]) for kind, mode in data["lowest"].items()]
        parts.append(Table(("Lowest of its kind", "Load factor", "Member"), rows))
    if data.get("beam_factor") and data["method"] == "shell":
        parts.append(f"As beams alone, the first factor is {data['beam_factor']:.5g}.")
    if data["cases"]:
        parts += [f"The lowest factor is that of '{data['case']}':", _cases(data["cases"], by_kind=len(members) > 1)]
    if len(members) > 1 or any(member["ncr"] for member in members.values()):
        rows = [
            (name, per(m["ncr"], 1e3), per(m["mcr"], 1e6), m["buckling_length_y"], m["buckling_length_z"])
            for name, m in members.items()
        ]
        parts.append(Table(("Member", "N_cr kN", "M_cr kNm", "L_cr,y mm", "L_cr,z mm"), rows))
    return _buckling_headline(data), [*parts, *data["notes"]]


def _cleaned(rows: list[list[float]], units: Sequence[float], floor: float = 0.0) -> list[list[float]]:
    """In these units, with rounding error shown as zero."""
    scaled = [[value / unit for value, unit in zip(row, units, strict=True)] for row in rows]
    noise = max(1e-7 * max((abs(value) for row in scaled for value in row), default=0), floor)
    return [[value if abs(value) > noise else 0.0 for value in row] for row in scaled]


def _static(data: Data) -> tuple[str, list[str | Table]]:
    headline = (
        f"Largest displacement {data['max_displacement']:.5g} mm  ({data['method']}, {data['elements']:,} elements)"
    )
    # Loads that balance each other leave reactions that are nothing but rounding error.
    moments = [abs(moment) / 1e6 for forces in data["members"].values() for moment in forces["My"]]
    actions = [[*r["force"], *r["moment"], r["bimoment"]] for r in data["reactions"]]
    reactions = _cleaned(actions, [1e3] * 3 + [1e6] * 3 + [1e9], floor=1e-9 * max(moments, default=0.0))
    rows = [(reaction["name"], *row) for reaction, row in zip(data["reactions"], reactions, strict=True)]
    parts: list[str | Table] = [
        Table(("Reaction", "FX kN", "FY kN", "FZ kN", "MX kNm", "MY kNm", "MZ kNm", "B kNm2"), rows)
    ]
    if data["members"]:
        extremes = [[max(values, key=abs) for key, values in m.items() if key != "x"] for m in data["members"].values()]
        rows = [
            (n, *row) for n, row in zip(data["members"], _cleaned(extremes, [1e3] * 3 + [1e6] * 3 + [1e9]), strict=True)
        ]
        parts.append(Table(("Largest in", "N kN", "Vy kN", "Vz kN", "T kNm", "My kNm", "Mz kNm", "B kNm2"), rows))
    if data["max_von_mises"] is not None:
        parts.append(
            f"Largest von Mises stress {data['max_von_mises']:.5g} MPa, as an element's mean on its worse face."
        )
    return headline, [*parts, *data.get("notes", ())]


def _compare(data: Data) -> tuple[str, list[str | Table]]:
    rows = [
        (r["method"], r["factor"], per(r["mcr"], 1e6), r["difference"] and round(100 * r["difference"], 2), r["remark"])
        for r in data["rows"]
    ]
    return "The first global mode by each method", [
        Table(("Method", "Load factor", "M_cr kNm", "vs beam %", ""), rows),
        *data["explanations"],
        *data.get("notes", ()),
    ]


def _check(data: Data) -> tuple[str, list[str | Table]]:
    headline = (
        f"{'PASSES' if data['passed'] else 'FAILS'}: utilisation {data['utilisation']:.3f}, governed by "
        f"{data['governed_by']}"
    )
    rows = [
        (s["clause"], s["what"], s["symbol"], per(s["value"], _UNITS[s["unit"]][1]), _UNITS[s["unit"]][0])
        for s in data["steps"]
    ]
    parts: list[str | Table] = [Table(("Clause", "Step", "", "Value", ""), rows)]
    if data["cases"]:
        parts += [f"'{data['case']}' governs:", Table(("Combination", "Utilisation"), list(data["cases"].items()))]
    return headline, [*parts, *data.get("notes", ()), "Not checked: " + "; ".join(data["not_checked"]) + "."]


_UNITS = {
    "": ("", 1),
    "mm": ("mm", 1),
    "MPa": ("MPa", 1),
    "N": ("kN", 1e3),
    "N mm": ("kNm", 1e6),
    "mm2": ("cm2", 1e2),
    "mm3": ("cm3", 1e3),
}
_LIMITS = {
    "elastic": "First yield",
    "limit": "Limit load",
    "incremental": "Incremental collapse",
    "alternating": "Alternating plasticity",
    "shakedown": "Shakedown",
    "critical": "Elastic buckling",
}


def _plastic(data: Data) -> tuple[str, list[str | Table]]:
    hinges = [(kind, h["member"], h["x"], h["rotation"]) for kind, found in data["mechanisms"].items() for h in found]
    parts: list[str | Table] = [
        Table(("Limit state", "Load factor"), [(name, data[key]) for key, name in _LIMITS.items()]),
        Table(("Mechanism", "Hinge in", "x mm", "Rotation"), hinges),
    ]
    return f"Limit load factor {data['limit']:.5g}, shakedown {data['shakedown']:.5g}", [*parts, *data["notes"]]


def _sweep(data: Data) -> tuple[str, list[str | Table]]:
    moments = {"mcr": "M_cr kNm", "mb_rd": "M_b,Rd kNm"}
    columns = [key for key in data["columns"] if any(row.get(key) not in (None, "") for row in data["rows"])]
    rows = [[per(row.get(key), 1e6) if key in moments else row.get(key) for key in columns] for row in data["rows"]]
    failed = sum(bool(row["error"]) for row in data["rows"])
    return f"{len(rows):,} cases, {failed:,} failed", [Table([moments.get(key, key) for key in columns], rows)]


_PROPERTIES = {
    "A": "area, mm2",
    "Iy": "about y, mm4",
    "Iz": "about z, mm4",
    "Iyz": "product, mm4",
    "I1": "major principal, mm4",
    "I2": "minor principal, mm4",
    "angle": "from y to axis 1, degrees",
    "It": "torsion, mm4",
    "Iw": "warping, mm6",
    "ys": "shear centre from the centroid, mm",
    "zs": "shear centre from the centroid, mm",
    "top": "face from the centroid, mm",
    "bottom": "face from the centroid, mm",
    "Wel_y": "elastic modulus, mm3",
    "Wpl_y": "plastic modulus, mm3",
    "beta_y": "Wagner coefficient, mm",
    "beta_z": "Wagner coefficient, mm",
    "beta_w": "Wagner coefficient of the bimoment",
}


def _section(data: Data) -> tuple[str, list[str | Table]]:
    rows = [
        (key, data[key] if abs(data[key]) > 1e-9 else 0.0, text) for key, text in _PROPERTIES.items() if key in data
    ]
    return ", ".join(f"{key} = {_cell(value)}" for key, value in data["dimensions"].items()), [
        Table(("", "Value", ""), rows)
    ]


def load_unit(load: str) -> tuple[str, float]:
    """Of a signature's load."""
    return _UNITS["N" if load == "N" else "N mm"]


def _signature(data: Data) -> tuple[str, list[str | Table]]:
    unit, size = load_unit(data["load"])
    minima = {kind: data[kind] for kind in ("local", "distortional") if data[kind]}
    rows = [
        (kind, m["half_wave"], m["critical"] / size, m["critical"] * data["stress_per_load"])
        for kind, m in minima.items()
    ]
    table = Table(("Minimum", "Half-wave mm", f"Critical {data['load']} {unit}", "Stress MPa"), rows)
    return f"Signature curve under {data['load']}", [*([table] if rows else []), *data["notes"]]


_WRITERS: dict[str, Callable[[Data], tuple[str, list[str | Table]]]] = {
    writer.__name__[1:]: writer
    for writer in (_buckle, _static, _compare, _check, _plastic, _sweep, _section, _signature)
}


def summary(data: Data) -> Summary:
    """From what `--json` prints."""
    warnings = data.get("shell", data).get("warnings", ())
    return Summary(data.get("title", ""), *_WRITERS[data["analysis"]](data), warnings)
