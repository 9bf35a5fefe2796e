"""The figures that set all experiments side by side, past the end of the paper's grids."""

from typing import Any

import numpy as np
import pandas as pd

from . import style
from .data import quadratic
from .prediction import predicted
from .statements import COUNT_SIZES, ERROR_SIZES
from .verdicts import rate

Summaries = list[tuple[pd.DataFrame, dict[str, Any]]]
_COLUMNS = 3  # of panels, at most
_WHOSE = {"adaptive": "the paper's shifts", "compact": "compact shifts"}


def draw_shifts(summaries: Summaries) -> Any:
    """S against N, with a panel for each d and a colour for each function or count."""
    dimensions = sorted({d for table, _ in summaries for d in table.d})
    lines = -(-len(dimensions) // _COLUMNS)
    figure, axes = style.panels(lines, min(len(dimensions), _COLUMNS), height=1 + 2.8 * lines)
    subjects = list(dict.fromkeys(_subject(settings) for _, settings in summaries))
    for ax, d in zip(axes, dimensions, strict=False):
        for table, settings in summaries:
            look = style.look(subjects.index(_subject(settings)))
            _shifts_of(ax, table[table.d == d], settings, look)
        ax.set(yscale="log", ylabel="shifts $S$", title=f"$d = {d}$")
        style.size_axis(ax, "N")
    for ax in axes[len(dimensions) :]:
        ax.set_visible(False)
    for number, subject in enumerate(subjects):
        axes[0].plot([], [], label=subject, **style.look(number))
    axes[0].plot([], [], "--", color=style.GREY, lw=0.8, label="quadratic fit to the paper's grid")
    axes[0].plot([], [], ":", color=style.GREY, marker="o", mfc="white", label="compact shifts")
    style.shared_legend(figure, columns=3)
    return figure


def _subject(settings: dict[str, Any]) -> str:
    counts = rf"shift counts, $\alpha = {settings['alpha']:g}$"
    return style.subject(settings) if settings["target"] else counts


def _shifts_of(ax: Any, rows: pd.DataFrame, settings: dict[str, Any], look: dict[str, Any]) -> None:
    counts = settings["kind"] == "shift_counts"
    rows = rows if counts else rows.rename(columns={"S": f"S_{settings['strategy']}"})
    if "S_compact" in rows:
        ax.plot(rows.N, rows.S_compact, ":", mfc="white", **look)
    if "S_adaptive" not in rows or rows.empty:
        return
    ax.plot(rows.N, rows.S_adaptive, **look)
    own = rows[rows.N.le((COUNT_SIZES if counts else ERROR_SIZES)[-1])]
    if 3 < len(own) < len(rows):
        N = np.geomspace(own.N.median(), rows.N.max())
        fit = np.polyval(quadratic(own.N, own.S_adaptive), np.log2(N))
        ax.plot(N, np.where(fit >= 1, fit, np.nan), "--", color=look["color"], lw=0.8)
    known = predicted(rows.assign(S=rows.S_adaptive), settings)
    if len(known):
        rings = {"color": "black", "marker": "o", "markersize": 6.5, "mfc": "none", "mew": 0.5}
        ax.plot(known.N, known.predicted, ls="", label="predicted from the dual lattice", **rings)
    if counts:
        ax.plot(rows.N, rows.S_multi, color=style.GREY, marker=".", label="greedy multi-lattice")


def draw_errors(summaries: Summaries) -> Any:
    """The L2 error against N S, with a row for each function and a column for each d."""
    fits = [(table, settings) for table, settings in summaries if "l2" in table]
    subjects = list(dict.fromkeys(_subject(settings) for _, settings in fits))
    dimensions = sorted({d for table, _ in fits for d in table.d})
    shape = max(1, len(subjects)), max(1, len(dimensions))
    figure, axes = style.panels(*shape, height=0.3 + 2.7 * shape[0])
    for place, ax in enumerate(axes if fits else ()):
        subject, d = subjects[place // shape[1]], dimensions[place % shape[1]]
        for table, settings in fits:
            rows = table[(table.d == d) & (table.relative_l2_f > 0)]
            if _subject(settings) == subject and len(rows):
                _errors_of(ax, rows, settings)
        ax.set(xscale="log", yscale="log", title=f"{subject}, $d = {d}$")
        ax.set(xlabel="samples $N S$", ylabel="relative $L_2$ error")
        if ax.lines:
            low, high = ax.get_ylim()
            ax.set_ylim(bottom=low * (low / high) ** 0.25)  # room for the legend
            ax.legend(loc="lower left", labelspacing=0.25)
    return figure


def _errors_of(ax: Any, rows: pd.DataFrame, settings: dict[str, Any]) -> None:
    strategy, samples, error = settings["strategy"], rows.N * rows.S, rows.relative_l2_f
    label, long = _WHOSE.get(strategy, strategy), rows.N.gt(ERROR_SIZES[-1])
    first = not ax.lines
    if long.sum() > 2:
        slope = rate(samples[long], error[long])
        label += rf", slope ${slope.value:.2f} \pm {slope.error:.2f}$"
    look = style.look(len(ax.lines) // 2)
    ax.plot(samples, error, label=label, **look)
    ax.plot(samples[~long], error[~long], ls="", mfc="white", **look)
    if first:
        label = "against $N$ alone"
        label += f", slope ${rate(rows.N[long], error[long]).value:.2f}$" if long.sum() > 2 else ""
        ax.plot(rows.N, error, "--", color=style.GREY, lw=0.8, label=label)
