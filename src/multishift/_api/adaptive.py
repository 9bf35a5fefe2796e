"""Batches of runs that a fit chooses.

A store keeps each batch before its first run, and a stored batch goes before a new choice. So a
call that was killed goes on with the same points, even with other workers or on another machine.
"""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.types import Array
from .._outputs.outputs import Outputs, numbers_of
from .._surrogates.designs.layout import Layout
from .._surrogates.designs.rounds import next_round
from .._surrogates.learning.boundary import boundary_points
from .._surrogates.learning.choice import chosen_points
from .._surrogates.learning.options import Learning, Untransformable
from .._surrogates.learning.results import Results, TooFew, learn_outputs
from .sampler import Sampler


def adapted(
    sampler: Sampler,
    layout: Layout,
    budget: int,
    progress: bool | None,
    options: Learning,
    threshold: Any = None,
) -> Layout:
    """Grown to `budget` points. The last batch has yet to be run."""
    while len(layout := sampler.stored(layout, budget)) < budget:
        values = sampler.values(layout)
        try:
            results = learn_outputs(
                layout.sample, values, progress, options, sampler.outputs.groups
            )
            layout = next_batch(sampler, results, budget, threshold)
        except Untransformable:  # the last fit says so
            options = replace(options, transform="auto")
        except TooFew:
            layout = layout.extended(next_round(len(layout), budget, sampler.workers))
    return layout


def next_batch(sampler: Sampler, results: Results, budget: int, threshold: Any = None) -> Layout:
    """The layout of these results with one more batch."""
    layout = Layout.of(results.sample)
    size = next_round(len(layout), budget, sampler.workers)
    if len(stored := sampler.stored(layout, budget, one_stage=True)) > len(layout):
        return stored
    outputs, count = sampler.outputs, size - len(layout)
    if threshold is not None:
        try:
            outputs.thresholds(
                "threshold",
                threshold,
            )
        except ValueError as error:  # it shows only now, and an error could lose the runs
            warnings.warn(f"{error} These runs are chosen without a threshold.", stacklevel=4)
            threshold = None
    return layout.with_points(chosen(results, layout.points, count, outputs, threshold))


def chosen(results: Results, runs: Array, count: int, outputs: Outputs, threshold: Any) -> Array:
    """So many points beside the `runs`: for the whole fit, or for a threshold as a user gave it."""
    if threshold is not None:
        thresholds = outputs.thresholds("threshold", threshold)
        if np.isfinite(thresholds + results.errors).any():  # else no such output has a fit yet
            return boundary_points(results, runs, count, thresholds)
    return chosen_points(results, runs, count, outputs.groups)


def check_threshold(threshold: Any, adaptive: bool, tol: float | None) -> None:
    """As far as can be told before the first run."""
    if not adaptive or tol is not None:
        raise ValueError(
            "A threshold guides the runs of adaptive=True, and spends the whole budget. "
            + (
                "Leave out tol."
                if adaptive
                else (
                    "Pass adaptive=True too, or leave out threshold and ask the fit for its "
                    "probability()."
                )
            )
        )
    for each in threshold.values() if isinstance(threshold, Mapping) else [threshold]:
        numbers_of("threshold", each)
