"""The rules that choose the next points of the loop."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import checks
from .._core.warning import warn
from .._outputs.outputs import numbers_of
from .._running.designs import next_size, stored_part
from .._surrogates.designs.layout import Layout, checked_budget
from .._surrogates.designs.rounds import next_round
from .._surrogates.learning.boundary import boundary_points
from .._surrogates.learning.choice import chosen_points
from .._surrogates.learning.results import TooFew
from .._surrogates.models.learned import LearnedModel
from .loop import Round, Rule
from .sampler import Sampler

# Each lattice adds half of the runs so far, and a rest of up to a fifth of them joins the last one.
_GROWTH, _LAST_GROWTH = 1.5, 1.7


@dataclass
class MoreLattices:
    """Adds lattices, whatever the values are."""

    budget: int

    def __call__(self, latest: Round, sampler: Sampler) -> Layout:
        done = len(latest.layout)
        size = self.budget if _LAST_GROWTH * done >= self.budget else int(_GROWTH * done)
        return sampler.grown(latest.layout, size, self.budget)


@dataclass
class Adaptive:
    """Adds batches that the fit chooses, until the budget is spent.

    A store keeps each batch before its first run, and a stored batch goes before a new choice. So a
    call that was killed goes on with the same points, even with other workers or elsewhere.

    Attributes:
        threshold: As the user gave it, or None to improve the whole fit.
        stepwise: Whether stored batches are taken one at a time, so that each can be judged.
    """

    budget: int
    threshold: Any = None
    stepwise: bool = False

    def __post_init__(self) -> None:
        """Check the threshold, as far as that can be done before the first run."""
        if self.threshold is not None:
            by_name = isinstance(self.threshold, Mapping)
            for value in self.threshold.values() if by_name else [self.threshold]:
                numbers_of("threshold", value)

    def __call__(self, latest: Round, sampler: Sampler) -> Layout | None:
        layout = latest.layout
        if len(layout) >= self.budget:
            return None
        stage_end = self.stepwise and next_size(sampler.stored, layout)
        stored = stored_part(sampler.stored, layout, min(self.budget, stage_end or self.budget))
        if len(stored) > len(layout):
            return stored
        size = next_round(len(layout), self.budget, sampler.workers)
        try:
            model = latest.model
        except TooFew:
            return layout.extended(size)
        threshold = self.threshold
        try:
            if threshold is not None:
                model.outputs.thresholds("threshold", threshold)
        except ValueError as error:  # it shows only now, and an error could lose the runs
            warn(f"{error} These runs are chosen without a threshold.")
            threshold = None
        return with_chosen_points(layout, size - len(layout), model, threshold)


@dataclass
class UntilAccurate:
    """Follows another rule until every output's relative error is at most `tol`."""

    rule: Rule
    tol: float
    budget: int

    def __post_init__(self) -> None:
        if checks.real("tol", self.tol) <= 0:
            raise ValueError(f"tol = {self.tol} must be positive, such as 1e-3. Or leave it out.")

    def __call__(self, latest: Round, sampler: Sampler) -> Layout | None:
        model = latest.model
        errors = model.judged(model.errors)
        reached = np.max(errors / (model.judged(model.rough_moments()[0]) + 1e-300))
        if self.tol / 2 < reached < 2 * self.tol:  # only here is the exact variance worth its time
            reached = np.max(errors / (model.judged(model.deviations) + 1e-300))
        if model.n_samples < self.budget:
            # Values that are all equal have more likely missed something than found a constant.
            values = model.results.given
            varies = (np.fmin.reduce(values) < np.fmax.reduce(values)).any()
            return None if reached <= self.tol and varies else self.rule(latest, sampler)
        if not reached <= self.tol:
            warn(
                f"The budget of {self.budget:,} runs ended at a relative error of {reached:.2g}, "
                f"above tol = {self.tol:g}. To go on, extend fit.design; fit.values holds these "
                "runs."
            )
        return None


def with_chosen_points(layout: Layout, count: int, model: LearnedModel, threshold: Any) -> Layout:
    """The layout with `count` more points, which a model chooses for a threshold or for all."""
    results, runs = model.results, layout.points
    if threshold is not None:
        thresholds = model.outputs.thresholds("threshold", threshold)
        if np.isfinite(thresholds + model.errors).any():  # an output with a threshold has a fit
            return layout.with_points(boundary_points(results, runs, count, thresholds))
    return layout.with_points(chosen_points(results, runs, count, model.outputs.groups))


def added_by(budget: int, layout: Layout) -> int:
    """How many points a larger budget adds."""
    inputs, n = layout.inputs, len(layout)
    checked = checked_budget(budget, inputs)
    if inputs.combinations < np.inf and budget >= n:
        left = inputs.combinations - len(np.unique(layout.points, axis=0))
        return int(min(budget - n, left))
    if checked < n:
        raise ValueError(
            f"The design has {n:,} points already, and budget counts them too. For {checked:,} "
            f"more, use {n + checked:,}."
        )
    return checked - n
