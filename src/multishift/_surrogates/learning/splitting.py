"""Learn an output as one smooth function, or as regimes with a fit on each side."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..._core.types import Array
from ..designs.sample import LEAST_POINTS
from ..kinds import learn_gate
from ..predictors.blend import Blend
from ..predictors.output import Output
from ..predictors.predictor import Candidate
from ..predictors.transform import Transform
from .labelling import far_tail, jump, most_strays, plateau, stand_apart
from .regimes import Regimes, Side
from .selection import Learned

_DEPTH = 4  # of regimes within regimes
_LEAST_RUNS = 12  # with fewer, no regime can be told from a slope
_EXACT = 1e-9  # a smooth fit with this relative error needs no regimes
_TELLING = 0.65  # of the smooth fit's error, below which a jump has earned its labels
_ROOM = 3  # spans of the values, beyond which no side may stray
_REACHED = 0.9  # of a plateau's runs, at which the slope's own fit must have reached it
_LONE = 0.1  # of its value: the error of a regime that has a single run
_SLIGHT = 0.005  # a smaller doubt about the regime is all but never borne out
_STEEPER = 0.12  # left-out runs at an edge overstate a relative error by this power, as measured
_CLOSED = -1e30  # the latent mean of a gate that always takes the first side

Smooth = Callable[[Output], Learned]


def learn_regimes(
    smooth: Smooth, output: Output, split: bool, drop: bool, depth: int = _DEPTH
) -> Learned:
    """The better of a `smooth` fit and of two regimes, each of which is learned in the same way.

    Args:
        split: Whether regimes may be learned at all.
        drop: Whether the runs of a rare regime are left out, as outliers.
    """
    whole = smooth(output)
    settled = len(output.rows) < _LEAST_RUNS or whole.error <= _EXACT * output.deviation
    if settled or not depth or not (split or drop):
        return whole

    learn_side = partial(learn_regimes, smooth, split=True, drop=False, depth=depth - 1)
    flat = plateau(output)
    marks = jump(whole) if flat is None else flat
    few = marks is not None and marks.sum() <= most_strays(len(output.rows))
    if marks is not None and (not few or flat is not None or stand_apart(output, marks)):
        if few and drop:
            return learn_regimes(smooth, output.without(marks), split, drop, depth - 1)
        if split:
            both, evidence = _two_sided(whole, marks, learn_side)
            # A plateau is certain, and no smooth fit can give the chance of being exactly on it.
            if flat is not None or evidence < _TELLING:
                return both
    marks = far_tail(whole)
    if split and marks is not None:
        both = _two_sided(whole, marks, learn_side)[0]
        if np.median(both.misses) < _TELLING * np.median(whole.misses):
            return both
    return whole


def _two_sided(whole: Learned, marks: Array, learn: Smooth) -> tuple[Learned, float]:
    """The fit with the marked runs as its second regime, and the evidence against it.

    The series of `whole` stays a member, with no weight. The evidence is the error within the
    regimes over that of `whole`, times the price of the labels. Sorting plain noise into two halves
    also lowers the error, but no gate can foretell the halves.
    """
    output = whole.output
    sample = output.sample
    rows = output.rows
    unit = output.deviation
    gate, chances = learn_gate(sample, rows, marks)
    part = replace(output, whole=False)
    sides = _side(part.without(marks), learn), _side(part.without(~marks), learn)
    regimes = Regimes(_limits(output, marks), gate, sides)
    levels = regimes.levels(sample.x)
    weights = sample.law_weights[rows]
    weights /= weights.sum()
    squares = ((levels[1] - levels[0]) / unit) ** 2
    price = np.exp(-np.log(np.abs(1 - marks - chances)[rows] + 1e-3).mean())
    misplaced = weights @ ((chances - marks) ** 2 * squares)[rows]
    # Few runs lie on the wrong side of a gate, so its own doubt steadies their error.
    doubts = np.maximum(chances * (1 - chances) - _SLIGHT, 0)
    between = np.sqrt(misplaced * (weights @ (doubts * squares)[rows]))
    # Where a slope runs into a plateau, the limit alone may draw a sharper edge than the gate.
    overshoot = weights @ (marks * squares)[rows]
    if np.mean(squares[marks] == 0) > _REACHED and overshoot <= misplaced:
        regimes = replace(regimes, gate=replace(gate, mean=_CLOSED))
        chances = 0 * chances
        between = overshoot
    within = weights @ (np.where(marks, sides[1].error, sides[0].error)[rows] / unit) ** 2
    error = float(np.sqrt(within + between))
    error *= unit * np.clip(error**_STEEPER, 0.5, 1)
    left_out = regimes.held(np.array([side.left_out for side in sides]))
    first, second = np.where(np.isnan(left_out), levels, left_out)
    predictions = (first + chances * (second - first))[whole.rows]
    predictor = Blend.of([whole.predictor.parts[0][1], regimes], [0.0, 1.0])
    best = Candidate(predictor)
    both = replace(whole, candidate=best, predictor=predictor, error=error, predictions=predictions)
    return both, float(price * unit * within**0.5 / whole.error)


def _limits(output: Output, marks: Array) -> Transform:
    """The limits of both sides: a plateau at the least or largest value, or 0 for a kept sign."""
    transform = output.transform(1.0)
    ends = np.sort(output.values[output.rows] / transform.unit)[[0, -1]]
    flat = (output.values[marks, None] / transform.unit == ends).all(axis=0) & (marks.sum() > 1)
    wide = np.clip(ends + _ROOM * (ends - ends[::-1]), transform.low, transform.high)
    return Transform(1.0, transform.unit, *np.where(flat, ends, wide).tolist())


def _side(output: Output, learn: Smooth) -> Side:
    """The fit to one regime. With too few runs it is a constant, which is known only roughly."""
    values = output.values
    known = np.isfinite(values)
    if output.sample.count(known) >= LEAST_POINTS or (output.constant and known.sum() > 1):
        fit = learn(output)
        return Side(fit.predictor, fit.error, values, fit.left_out)
    flat = replace(output, values=0 * values + np.nanmean(values))
    error = np.nanmax(np.abs(values - flat.values)) or _LONE * abs(np.nanmean(values))
    return Side(learn(flat).predictor, error, values, flat.values)
