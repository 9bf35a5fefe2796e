"""What the tables and the figure of the suite's formulas share."""

from typing import Any

import numpy as np
import pandas as pd

from workflow.suite.methods import FORMULA_METHODS, PEERS, SUITE_METHODS

from . import style

ROUNDING = 1e-12  # smaller errors count as this
OURS = [name for name in FORMULA_METHODS if name not in PEERS]
KEYS = ["budget", "case", "d"]


def by_case(trials: pd.DataFrame) -> pd.DataFrame:
    """Each method's error, and ours over the best peer's. With no peer there is no ratio."""
    errors = trials[trials.group == "formula"].pivot(index=KEYS, columns="method", values="error")
    table = errors.reindex(columns=FORMULA_METHODS).rename_axis(columns=None)
    floored = table.clip(lower=ROUNDING)
    table["best_peer"] = floored[PEERS].dropna(how="all").idxmin(axis=1)
    for name in OURS:
        table[f"{name}_ratio"] = floored[name] / floored[PEERS].min(axis=1)
    return table.reset_index()


def by_budget(cases: pd.DataFrame) -> pd.DataFrame:
    """The ratios of each of our methods at each budget, over the cases that have a peer."""
    rows = []
    for name in OURS:
        for budget, group in cases.groupby("budget"):
            ratios = group.set_index("case")[f"{name}_ratio"].dropna()
            rows.append(
                {
                    "method": name,
                    "budget": budget,
                    "cases": len(ratios),
                    "median_ratio": ratios.median() if len(ratios) else np.nan,
                    "at_or_ahead": int((ratios <= 1).sum()),
                    "worst_ratio": ratios.max(),
                    "worst_case": ratios.idxmax() if len(ratios) else "",
                }
            )
    return pd.DataFrame(rows)


def draw(cases: pd.DataFrame, note: str) -> Any:
    """A panel for each budget and a line for each function, with the widest lead at the top."""
    budgets = sorted(cases.budget.unique())
    leads = np.log(cases.surrogate_ratio).groupby([cases.case, cases.d]).mean()
    order = leads.sort_values(kind="stable").index
    height, width = 1.2 + 0.24 * len(order), max(style.WIDTH, 1.5 + 2.1 * len(budgets))
    figure, axes = style.panels(1, len(budgets), height, width)
    for ax, budget in zip(axes, budgets, strict=True):
        _panel(ax, cases[cases.budget == budget].set_index(["case", "d"]).reindex(order))
        ax.set_title(f"{budget:,} samples")
        ax.tick_params(labelleft=budget == budgets[0])
    axes[0].set_yticklabels(
        [f"{style.plain(case).replace('_', ' ')}, $d = {d}$" for case, d in order]
    )
    if note:
        figure.suptitle(note, fontsize=8, wrap=True)
    style.shared_legend(figure, columns=4)
    return figure


def _ratios(ax: Any, ratios: pd.Series) -> None:
    """A column beside the panel, since a factor of two does not show on twelve decades."""
    ax.text(1.02, 1.01, "ratio", transform=ax.transAxes, fontsize=7.5, va="bottom")
    beside = {"transform": ax.get_yaxis_transform(), "fontsize": 7.5, "va": "center"}
    for y, ratio in enumerate(ratios):
        if np.isfinite(ratio):
            text = f"{ratio:.2g}" if 0.01 <= ratio < 99 else f"{ratio:.0e}".replace("-0", "-")
            ax.text(1.02, y, text, color=style.RED if ratio > 1 else "black", **beside)


def _panel(ax: Any, rows: pd.DataFrame) -> None:
    errors, y = rows[FORMULA_METHODS].clip(lower=ROUNDING), np.arange(len(rows))
    for name in FORMULA_METHODS:
        if errors[name].notna().any():
            size = {"markersize": 4.5, "zorder": 4} if name == "surrogate" else {"markersize": 4}
            ax.plot(
                errors[name], y, ls="", label=SUITE_METHODS[name].label, **style.look(name), **size
            )
    best = errors[PEERS].min(axis=1)
    for label, colour, chosen in (
        ("ahead of the best other tool", style.SKY, rows.surrogate_ratio <= 1),
        ("behind the best other tool", style.RED, rows.surrogate_ratio > 1),
    ):
        if chosen.any():
            ends = errors.surrogate[chosen], best[chosen]
            ax.hlines(y[chosen], *ends, color=colour, lw=3, alpha=0.5, label=label, zorder=1.9)
    _ratios(ax, rows.surrogate_ratio)
    ax.set(xscale="log", xlabel="error / standard deviation", yticks=y, ylim=(len(y) - 0.5, -0.5))
    ax.locator_params(axis="x", numticks=4)
    ax.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    ax.tick_params(axis="y", length=0)
