"""Choose and learn a model for one output, and estimate its error.

A large sample first races the models on growing parts of it. Then come folds, each of which leaves
out an eighth. The winner goes on to learn from all the runs.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._core import random
from ..._core.types import Array
from ..designs.layout import law_points
from ..polynomial.expansion import Expansion
from ..polynomial.models import Model, Output
from ..polynomial.race import Entry, Race
from ..polynomial.terms import single_terms
from ..predictors.transform import Transform

_PARTS = 8
_GROWTH = 3.5  # from one part to the next
_TRUSTED = 1e-3  # below this relative error, a transformed series may go far beyond the values


@dataclass(frozen=True, eq=False)
class Learned:
    """An output's expansion, its estimated error, and predictions of `rows` made without them."""

    expansion: Expansion
    error: float
    rows: Array
    predictions: Array


def select(output: Output, all_folds: bool = False) -> Learned:
    """Learn one output. With `all_folds`, every run is predicted without itself."""
    values, n = output.values[output.rows], len(output.rows)
    if (values == values[0]).all():
        basis, zero = output.samples.basis(output.samples.choice("default")), np.zeros(1, dtype=int)
        flat = Expansion(basis, single_terms(len(basis), zero, zero), values[:1], Transform())
        return Learned(flat, 0.0, output.rows, values)
    order = output.rows[np.argsort(random.words(n, 19))]
    count = _PARTS if n <= 320 else 4 if n <= 1500 else 2 if n <= 4000 else 1
    folds = np.array_split(order[::-1], min(n, _PARTS))[: None if all_folds else count]
    race = Race(output, order)
    for size in _part_sizes(n) if count < _PARTS else ():
        race.on_part(size)
    for i in range(len(folds)):
        race.on_folds(folds[: i + 1])
    winner = race.leader
    model = output.learned(winner.latest, output.rows)
    if count == _PARTS:
        model = _restarted(output, model, winner)
    expansion, error = output.expansion(model), _estimate(output, model, winner, folds)
    if error < _TRUSTED:
        expansion = replace(expansion, transform=Transform.of(model.power, values, trusted=True))
    predictions = np.concatenate(winner.predictions)
    return Learned(expansion, error * output.deviation, np.concatenate(folds), predictions)


def _part_sizes(n: int) -> list[int]:
    """None reaches into a fold."""
    sizes = [int(n * (1 - 1 / _PARTS) / _GROWTH**k) for k in range(12, 0, -1)]
    return [size for size in sizes if size >= 170] or [int(0.4 * n)]


def _restarted(output: Output, model: Model, winner: Entry) -> Model:
    """Few runs can stall on wrong terms, so start again: from the best fold, then the best terms.

    A model's own error runs low, so a new one must halve it.
    """
    best = min(winner.fits, key=lambda fit: fit.error)
    if best is not winner.latest:
        other = output.learned(best, output.rows)
        model = other if other.error < model.error / 2 else model
    for _ in range(5):
        assert model.state
        pruned = replace(model, state=model.state.largest(len(output.rows) // 4))
        if not (other := output.learned(pruned, output.rows)).error < model.error / 2:
            break
        model = other
    return model


def _estimate(output: Output, model: Model, winner: Entry, folds: list[Array]) -> float:
    """The root mean square error of the model, over the standard deviation.

    A fold's fit has fewer runs, so its errors are scaled by what the model expects to have gained
    since. The two worst runs count like the third, unless the full fit misses them too: they are
    mostly the outermost, which it need not extrapolate to. Where no runs fall, an error shows only
    in how far the fits differ. The exponent and the factor are measured; see docs/surrogates.md.
    """
    gains = np.minimum([model.error / fit.error for fit in winner.fits], 1) ** 0.6
    misses = map(output.misses, folds, winner.predictions)
    scaled = np.concatenate([gain * miss for gain, miss in zip(gains, misses, strict=True)])
    rows, final = np.concatenate(folds), output.expansion(model)
    weights = output.samples.law_weights[rows]
    squares = weights * scaled**2
    cap = np.sort(squares)[-1 - min(2, len(rows) // 40)]
    still = weights * output.misses(rows, final(output.samples.x[rows])) ** 2
    left_out = np.minimum(squares, np.maximum(cap, still)).sum() / weights.sum()
    inputs = output.samples.layout.inputs
    x = law_points(inputs, 16381 if len(inputs.varying) <= 64 else 1021)[:, inputs.varying]
    values = final(x) / output.deviation
    apart = [
        np.mean((output.expansion(f)(x) / output.deviation - values) ** 2) for f in winner.fits
    ]
    return max(math.sqrt(left_out), 1.6 * math.sqrt(np.mean(gains**2 * apart)))
