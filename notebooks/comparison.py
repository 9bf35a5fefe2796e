"""What the comparison's figures share."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator

from workflow.rivals.methods import METHODS

from . import style

ROUNDING = 1e-12


def draw(table: pd.DataFrame, note: str, x: str, xlabel: str) -> Any:
    """Error against the column `x`, with a row for each function and a column for each d."""
    problems, dimensions = table.problem.unique(), sorted(table.d.unique())
    height, width = 1.0 + 1.75 * len(problems), style.WIDTH if len(dimensions) > 1 else 5.5
    figure, axes = style.panels(len(problems), len(dimensions), height, width)
    cases = [(problem, d) for problem in problems for d in dimensions]
    for ax, (problem, d) in zip(axes, cases, strict=True):
        runs = table[(table.problem == problem) & (table.d == d)]
        floor = _floor(runs)
        for method, (_, label) in METHODS.items():
            rows = runs[runs.method == method]
            if len(rows):
                weight = {"lw": 1.6, "zorder": 3} if method == "budget" else {"lw": 0.8}
                errors = rows.relative_l2.clip(lower=1e-16)
                look = style.look(method) | {"markersize": 3.5} | weight
                ax.plot(rows[x], errors, label=label, **look)
        ax.set(xscale="log", yscale="log", title=f"{style.in_words(problem)}, $d = {d}$")
        if floor:
            ax.set_ylim(floor, 2 * runs.relative_l2.max())
            _say_what_is_below(ax, runs[runs.relative_l2 < floor], x)
        low, high = np.log10(ax.get_ylim())
        if np.floor(high) - np.ceil(low) < 1:  # a scale needs two labels
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            ax.yaxis.set_major_formatter("{x:g}")
        ax.tick_params(which="minor", labelbottom=False, labelleft=False)
        if d == dimensions[0]:
            ax.set_ylabel("relative $L_2$ error")
        if problem == problems[-1]:
            ax.set_xlabel(xlabel)
    if note:
        figure.suptitle(note, fontsize=8)
    style.shared_legend(figure, columns=3)
    return figure


def _floor(runs: pd.DataFrame) -> float:
    """Where the axis ends if some methods reach rounding, which would flatten the others."""
    least = runs.groupby("method").relative_l2.min()
    return least[least > ROUNDING].min() / 10 if least.min() <= ROUNDING < least.max() else 0


def _say_what_is_below(ax: Any, hidden: pd.DataFrame, x: str) -> None:
    exact = hidden[hidden.relative_l2 <= ROUNDING].groupby("method")[x].min()
    for line, (method, cost) in enumerate(exact.items()):
        at = f"{cost:,} samples" if x == "samples" else f"{cost:.2g} s"
        place = {"transform": ax.transAxes, "fontsize": 7, "color": style.look(method)["color"]}
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
        text = f"{METHODS[method][1].partition(' (')[0]} exact at {at}"
        ax.text(0.02, 0.03 + 0.09 * line, text, bbox=box, zorder=4, **place)
