"""What the comparison's figures share."""

from typing import Any

import numpy as np
import pandas as pd

from workflow.rivals.methods import METHODS

from . import style


def draw(table: pd.DataFrame, note: str, x: str, xlabel: str) -> Any:
    """Error against the column `x`, with a row for each function and a column for each d."""
    problems, dimensions = table.problem.unique(), sorted(table.d.unique())
    height, width = 1.0 + 1.75 * len(problems), style.WIDTH if len(dimensions) > 1 else 5.5
    figure, axes = style.panels(len(problems), len(dimensions), height, width)
    cases = [(problem, d) for problem in problems for d in dimensions]
    for ax, (problem, d) in zip(axes, cases, strict=True):
        for method, (_, label) in METHODS.items():
            rows = table[(table.problem == problem) & (table.d == d) & (table.method == method)]
            if len(rows):
                weight = {"lw": 1.6, "zorder": 3} if method == "budget" else {"lw": 0.8}
                errors = rows.relative_l2.clip(lower=1e-16)
                ax.plot(rows[x], errors, label=label, **style.look(method), **weight)
        ax.set(xscale="log", yscale="log", title=f"{style.plain(problem)}, $d = {d}$")
        low, high = np.log10(ax.get_ylim())
        if np.floor(high) - np.ceil(low) < 1:  # a scale needs two labels
            ax.set_ylim(10 ** np.floor(low) * 0.9, 10**high)
        ax.tick_params(which="minor", labelbottom=False, labelleft=False)
        if d == dimensions[0]:
            ax.set_ylabel("relative $L_2$ error")
        if problem == problems[-1]:
            ax.set_xlabel(xlabel)
    if note:
        figure.suptitle(note, fontsize=8)
    style.shared_legend(figure, columns=3)
    return figure
