"""What the table and the figure of the suite's simulators share."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator

from workflow.suite.methods import SUITE_METHODS

from . import style

COVERED = 0.90, 0.99  # of new points, by a 95% interval that counts as right
CLOSE = 2  # the factor within which an error estimate counts as right
METHODS = "series", "axes", "directions", "curved", "surrogate", "adaptive", "sobol", "sobol_series"
_DRAWN = "series", "axes", "directions", "surrogate", "adaptive"


def ratios(trials: pd.DataFrame) -> pd.DataFrame:
    """Our trials on the simulators, with `ratio`: the error over kriging's, if that has run."""
    rows = trials[trials.group != "formula"]
    if rows.empty:
        raise ValueError("This suite has only formulas. Run ./run comparison, for the simulators.")
    kriging = rows[rows.method == "kriging"].set_index(["case", "budget"]).error
    ours = rows[rows.method != "kriging"].join(kriging.rename("kriging"), on=["case", "budget"])
    return ours.assign(ratio=ours.error / ours.kriging)


def ablation(rows: pd.DataFrame) -> pd.DataFrame:
    """The ratios of each group, method and budget, and how many cases have honest errors."""
    table = []
    ordered = rows.assign(method=pd.Categorical(rows.method, METHODS))
    for keys, own in ordered.groupby(["group", "method", "budget"], observed=True):
        close = (own.error_estimate / own.error).dropna().between(1 / CLOSE, CLOSE)
        covered = own.coverage.dropna().between(*COVERED)
        table.append(
            dict(zip(("group", "method", "budget"), keys, strict=True))
            | {
                "cases": len(own),
                "mean_ratio": np.exp(np.log(own.ratio).mean()),
                "worst_ratio": own.ratio.max(),
                "right_estimates": close.sum() if len(close) else pd.NA,
                "right_intervals": covered.sum() if len(covered) else pd.NA,
                "median_seconds": own.seconds.median(),
            }
        )
    return pd.DataFrame(table).astype({"right_estimates": "Int64", "right_intervals": "Int64"})


def draw(rows: pd.DataFrame, note: str) -> Any:
    """A panel for each budget and a line for each simulator, the unseen ones first."""
    budgets = sorted(rows.budget.unique())
    cases = rows.sort_values(["group", "case"], ascending=[False, True]).drop_duplicates("case")
    y, unseen = np.arange(len(cases)), int((cases.group == "unseen").sum())
    width = max(style.WIDTH, 1.5 + 2.1 * len(budgets))
    figure, axes = style.panels(1, len(budgets), 1.3 + 0.24 * len(cases), width)
    for ax, budget in zip(axes, budgets, strict=True):
        table = rows[rows.budget == budget].pivot(index="case", columns="method", values="ratio")
        ax.axvline(1, color=style.GREEN, label=SUITE_METHODS["kriging"].label)
        for name, own in table.reindex(index=cases.case, columns=_DRAWN).items():
            look = style.look(str(name)) | {
                "markersize": 4,
                "label": SUITE_METHODS[str(name)].label,
            }
            ax.plot(own, y, ls="", **look)
        if unseen < len(cases):
            ax.axhspan(unseen - 0.5, len(cases), color="0.93", zorder=0, label="tuned on")
        ax.set(xscale="log", xlabel="error / kriging's", yticks=y, ylim=(len(y) - 0.5, -0.5))
        ax.set_title(f"{budget:,} runs")
        narrow = np.ptp(np.log10(ax.get_xlim())) < 2
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.tick_params(axis="x", which="minor", labelbottom=False)
        ax.tick_params(axis="y", length=0, labelleft=budget == budgets[0])
    names = (style.plain(case).replace("_", " ") for case in cases.case)
    axes[0].set_yticklabels([f"{name}, $d = {d}$" for name, d in zip(names, cases.d, strict=True)])
    if note:
        figure.suptitle(note, fontsize=8, wrap=True)
    style.shared_legend(figure, columns=4)
    return figure
