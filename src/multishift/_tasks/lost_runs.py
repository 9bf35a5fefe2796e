"""Warnings about the runs that a surrogate leaves out."""

import numpy as np

from .._core import checks
from .._core.warning import warn
from .._surrogates.designs.sample import LEAST_POINTS
from .._surrogates.learning.failures import failure_region
from .._surrogates.learning.regimes import stray_runs
from .._surrogates.learning.results import Results
from .._surrogates.models.learned import LearnedModel

_FAR = 2.5  # the normal score at which a far tail begins
_SHOWN = 4  # runs that a warning gives with their inputs


def warn_about_runs(model: LearnedModel, causes: str) -> None:
    """Warn of failed runs, whose `causes` end that message, and of outliers."""
    _warn_about_failures(model.results, causes)
    _warn_about_outliers(model.results, model.outputs.names)


def _warn_about_failures(results: Results, causes: str) -> None:
    failed, sample = results.failed, results.sample
    gaps = np.flatnonzero(np.isnan(results.errors))
    if gaps.size:
        warn(
            f"{len(gaps):,} of the {len(results.errors):,} outputs have a value in fewer than "
            f"{LEAST_POINTS} runs, and are NaN in every result: {checks.listing(gaps.tolist())} "
            "(counting from 0)."
        )
    if not failed.any():
        return
    message = f"{failed.sum():,} of the {len(failed):,} runs failed, and the fit uses the rest."
    some = np.isfinite(results.values[failed]).any(axis=1).sum()
    if results.mixture and some:
        message = (
            f"{failed.sum():,} of the {len(failed):,} runs failed, but {some:,} of them only at "
            "some outputs. Each output is learned from the runs that have it."
        )
    region = failure_region(sample.inputs, sample.points, failed)
    if region:
        message += (
            f" They cluster where {region}. The surrogate extrapolates there, which its error "
            "estimate does not cover: fix those runs, or narrow the inputs."
        )
    if np.any(results.infinite):
        message += " An infinite value still counts in probabilities and quantiles."
    warn(f"{message} {causes}".strip())


def _warn_about_outliers(results: Results, outputs: tuple[str, ...]) -> None:
    """Name the runs that were left out, or else a few that make a regime with no known place."""
    option = "keep_outliers=False"
    sample, rows = results.sample, results.wild_runs
    said = f"The fit leaves out {len(rows):,} of the {len(sample.points):,} runs as outliers"
    cure = f"If the values are correct, the fit and its statistics miss them: do without {option}."
    if not len(rows):
        rows = stray_runs(results.learned.predictors, sample.x)
        said = "The fit takes these runs as a second regime, which may occur elsewhere too"
        cure = f"If the values are wrong, let the simulator return NaN there, or use {option}."
    if not len(rows):
        return
    inputs, lines = sample.inputs, []
    offsets = np.abs(results.values[rows] - results.at(sample.x[rows]).T) / results.sizes
    for row, worst in zip(rows[:_SHOWN], np.nanargmax(offsets, axis=1), strict=False):
        cells = inputs.columns(sample.points[[row]]).items()
        at = [f"{name} = {x[0]:{'' if name in inputs.words else '.4g'}}" for name, x in cells]
        gave = f"{outputs[worst]} = {results.values[row, worst]:.4g}"
        lines.append(f"\n  run {row}: {gave} at {checks.listing(at, 12)}")
    if len(rows) > _SHOWN:
        lines.append(f"\n  also {checks.listing(rows[_SHOWN:].tolist(), 40)}")
    for name, law, x in zip(inputs.names, inputs.laws, sample.points[rows].T, strict=True):
        if law.table is not None and np.abs(law.scores(x)).min() > _FAR:
            cure += f" They lie in a far tail of {name}: if that is out of range, truncate it."
    warn(
        f"{said}, since the other runs show no sign of such values (runs count from 0):"
        f"{''.join(lines)}\nCheck those runs. {cure}"
    )
