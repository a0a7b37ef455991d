"""The signature curve, with the section's shape at each minimum."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from fem.analysis.signature import Signature
from fem.arrays import Array
from fem.sections.walls import Walls
from fem.view.diagrams import BLUE, LOAD, plain
from fem.view.summary import load_unit

_HEADROOM = 3.0  # the chart's height, over the highest minimum


def signature_figure(result: Signature) -> Figure:
    unit, size = load_unit(result.load)
    minima = {kind: minimum for kind, minimum in result._minima().items() if minimum}
    figure = Figure(figsize=(8.5, 4.6), layout="constrained")
    grid = figure.add_gridspec(max(len(minima), 1), 2, width_ratios=(4, 1 if minima else 1e-3))
    chart = figure.add_subplot(grid[:, 0])
    chart.semilogx(result.half_waves, result.critical / size, color=BLUE)
    for row, (kind, (half_wave, critical)) in enumerate(minima.items()):
        chart.plot(half_wave, critical / size, "o", color=LOAD)
        label = f"{kind}\n{critical / size:.4g} {unit}\nat {half_wave:.0f} mm"
        chart.annotate(
            label, (half_wave, critical / size), (0, -8), textcoords="offset points", ha="center", va="top", fontsize=8
        )
        _shape(figure.add_subplot(grid[row, 1]), result._strips, result._shapes[kind], kind)
    highest = max((minimum.critical for minimum in minima.values()), default=float(np.median(result.critical)))
    chart.set(xlabel="Half-wavelength, mm", ylabel=f"Critical {result.load}, {unit}", title=plain(result.title))
    chart.set_ylim(0, _HEADROOM * highest / size)
    chart.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    chart.grid(alpha=0.3, which="both")
    return figure


def _shape(axes: Axes, strips: Walls, moved: Array, kind: str) -> None:
    points = np.column_stack([strips.y, strips.z])
    displaced = points + 0.1 * np.ptp(points, axis=0).max() * moved
    ends = np.array(strips.ends)
    axes.add_collection(LineCollection(list(points[ends]), colors="gray", linewidths=0.8))
    axes.add_collection(LineCollection(list(displaced[ends]), colors=LOAD, linewidths=1.5))
    axes.set_title(kind, fontsize=9)
    axes.set_aspect("equal")
    axes.autoscale_view()
    axes.set_axis_off()
