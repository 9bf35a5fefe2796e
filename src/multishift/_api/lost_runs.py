"""Warnings about the runs that a surrogate leaves out. Each points to the caller's caller."""

import warnings
from collections.abc import Sequence

import numpy as np

from .._core import checks
from .._core.types import Array
from .._surrogates.designs.sample import LEAST_POINTS
from .._surrogates.learning.failures import failure_region
from .._surrogates.learning.outliers import FAR
from .._surrogates.learning.results import Results

_SHOWN = 4  # runs that a warning gives with their inputs


def warn_about_failures(results: Results, causes: str = "") -> None:
    """`causes` ends the message."""
    failed, sample = results.failed, results.sample
    if (gaps := np.flatnonzero(np.isnan(results.errors))).size:
        warnings.warn(
            f"{len(gaps):,} of the {len(results.errors):,} outputs have a value in fewer than "
            f"{LEAST_POINTS} runs, and are NaN in every result: {checks.listing(gaps.tolist())} "
            "(counting from 0).",
            stacklevel=3,
        )
    if not failed.any():
        return
    message = f"{failed.sum():,} of the {len(failed):,} runs failed, and the fit uses the rest."
    if results.mixture and (some := np.isfinite(results.values[failed]).any(axis=1).sum()):
        message = (
            f"{failed.sum():,} of the {len(failed):,} runs failed, but {some:,} of them only at "
            "some outputs. Each output is learned from the runs that have it."
        )
    if region := failure_region(sample.inputs, sample.points, failed):
        message += (
            f" They cluster where {region}. The surrogate extrapolates there, which its error "
            "estimate does not cover: fix those runs, or narrow the inputs."
        )
    warnings.warn(f"{message} {causes}".strip(), stacklevel=3)


def warn_about_outliers(
    results: Results, outputs: Sequence[str], option: str = "keep_outliers=True"
) -> None:
    """`option` is how the user can keep them."""
    if not len(rows := results.wild_runs):
        return
    marks = np.asarray(results.outliers)
    inputs, x = results.sample.inputs, results.sample.points[rows]
    scores = np.zeros(x.shape)
    for j, law in enumerate(inputs.laws):
        if law.table is not None:
            scores[:, j] = np.abs(law.scores(x[:, j]))
    order = sorted(inputs.varying.tolist(), key=lambda j: -scores[:, j].min())
    lines = []
    for row, point in zip(rows[:_SHOWN], x, strict=False):
        wild = np.flatnonzero(marks[row]).tolist()
        gave = [f"{outputs[i]} = {results.values[row, i]:.4g}" for i in wild]
        cells = list(inputs.columns(point[None]).values())
        at = [
            f"{inputs.names[j]} = {cells[j][0]:{'' if inputs.laws[j].words else '.4g'}}"
            for j in order
        ]
        lines.append(f"\n  run {row}: {checks.listing(gave, 3)} at {checks.listing(at, 12)}")
    if len(rows) > _SHOWN:
        lines.append(f"\n  also {checks.listing(rows[_SHOWN:].tolist(), 40)}")
    cure = "Check those runs, and fix the simulator or narrow the inputs."
    if scores[:, order[0]].min() > FAR:
        cure = (
            f"That is in a far tail of {inputs.names[order[0]]}: if the simulator cannot take "
            "such values, truncate its distribution."
        )
    warnings.warn(
        f"The fit leaves out {len(rows):,} of the {len(marks):,} runs as outliers, since the "
        f"other runs show no sign of such values (runs count from 0):{''.join(lines)}\n{cure} If "
        f"the values are correct, the fit and its statistics miss them: use {option}, and more "
        "runs.",
        stacklevel=3,
    )


def warn_about_uncounted(results: Results, thresholds: Array, sign: int) -> None:
    """For a probability below thresholds with the sign 1, or above them with -1."""
    asked = np.isfinite(thresholds) & np.isfinite(results.errors)
    if failed := np.count_nonzero(np.isnan(results.values[:, asked]).any(axis=1)):
        warnings.warn(
            f"{failed:,} of the {len(results.values):,} runs gave no value, and the probability "
            "uses the fit's predictions in their place. If such a run means that the system "
            "fails, let the simulator return a value beyond the threshold.",
            stacklevel=4,
        )
    beyond = results.outliers & (sign * results.values < sign * thresholds)
    if rows := np.flatnonzero(beyond.any(axis=1)).tolist():
        warnings.warn(
            f"The runs {checks.listing(rows)} (counting from 0) lie beyond the threshold, but the "
            "fit left them out as outliers. The interval allows for them, but the probability "
            "does not. If their values are correct, fit again with keep_outliers.",
            stacklevel=4,
        )
