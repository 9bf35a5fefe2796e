"""Batches of runs that a fit chooses.

A store keeps each batch before its first run, and a stored batch goes before a new choice. So a
call that was killed goes on with the same points, even with other workers or on another machine.
"""

from dataclasses import replace

from .._surrogates.designs.layout import Layout
from .._surrogates.designs.rounds import next_round
from .._surrogates.learning.choice import chosen_points
from .._surrogates.learning.options import Learning, Untransformable
from .._surrogates.learning.results import Results, TooFew, learn_outputs
from .sampler import Sampler


def adapted(
    sampler: Sampler, layout: Layout, budget: int, progress: bool | None, options: Learning
) -> Layout:
    """Grown to `budget` points. The last batch has yet to be run."""
    while len(layout := sampler.stored(layout, budget)) < budget:
        values = sampler.values(layout)
        try:
            results = learn_outputs(layout.sample, values, progress, options, sampler.groups)
            layout = next_batch(sampler, results, budget)
        except Untransformable:  # the last fit says so
            options = replace(options, transform="auto")
        except TooFew:
            layout = layout.extended(next_round(len(layout), budget, sampler.workers))
    return layout


def next_batch(sampler: Sampler, results: Results, budget: int) -> Layout:
    """The layout of these results with one more batch."""
    layout = Layout.of(results.sample)
    size = next_round(len(layout), budget, sampler.workers)
    if len(stored := sampler.stored(layout, budget, one_stage=True)) > len(layout):
        return stored
    return layout.with_points(
        chosen_points(results, layout.points, size - len(layout), sampler.groups)
    )
