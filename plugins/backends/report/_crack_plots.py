"""Pictures of a crack analysis."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from fatigue_core import CrackResult

from ._style import BLUE, RED, new_figure
from ._wording import life_in_words


def path_figure(result: CrackResult) -> Figure:
    """The whole part, and beside it the surroundings of the grown path."""
    summary, last = result.summary, result.steps[-1]
    figure = new_figure(9, 4.6)
    figure.suptitle(f"{life_in_words(summary)}; stop: {summary['stop']}", fontsize=10)
    whole, close = figure.subplots(1, 2, gridspec_kw={"wspace": 0.06})
    grown = np.concatenate([tip["points"] for tip in summary["tips"]])
    for axes in (whole, close):
        if len(last.triangles):
            rims = last.coordinates[last.triangles[:, [0, 3, 1, 4, 2, 5, 0]]]
            axes.add_collection(LineCollection(list(rims), colors="0.82", linewidths=0.3))
        axes.add_collection(LineCollection(list(result.outline), colors="0.2", linewidths=0.9))
        axes.plot(*np.transpose(summary["path"]), color="black", lw=1.4, label="initial crack")
        for number, tip in enumerate(summary["tips"]):
            style = "-" if axes is whole else ".-"
            axes.plot(*np.transpose(tip["points"]), style, color=RED, lw=1.6, ms=5, label=None if number else "grown")
        axes.set(aspect="equal", box_aspect=1, xlabel="x (mm)")
    whole.set(ylabel="y (mm)", adjustable="datalim")
    x, y = (grown.min(axis=0) + grown.max(axis=0)) / 2
    reach = 0.7 * (np.ptp(grown, axis=0).max() or summary["lengths"][-1])
    close.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach))
    close.legend(loc="lower right", fontsize=8)
    return figure


def growth_figure(result: CrackResult) -> Figure:
    summary = result.summary
    figure = new_figure(9, 3.8)
    intensity, growth = figure.subplots(1, 2)
    for number, (tip, style) in enumerate(zip(summary["tips"], (".-", "x--"), strict=False), 1):
        which = f", tip {number}" if len(summary["tips"]) > 1 else ""
        for key, colour in (("K1", RED), ("K2", BLUE)):
            intensity.plot(summary["lengths"], tip[key], style, color=colour, ms=4, label=key + which)
    if toughness := summary["material"].get("KIc"):
        intensity.axhline(toughness, color="0.4", ls=":", label="KIc")
    intensity.set(xlabel="crack length (mm)", ylabel="K at the maximum load (MPa√m)")
    intensity.legend(fontsize=8)
    growth.plot(np.array(summary["tips"][0]["cycles"], float), summary["lengths"], ".-", color=RED, ms=4)
    growth.set(xlabel="cycles", ylabel="crack length (mm)")
    growth.ticklabel_format(axis="x", scilimits=(-3, 4), useMathText=True)
    for axes in (intensity, growth):
        axes.grid(alpha=0.3)
    return figure
