"""The best series for one output.

A large sample first races the models on growing parts of it. Then they race on the folds. The
winner goes on to learn from all the runs.
"""

from dataclasses import replace

import numpy as np

from ..designs.sample import Sample
from ..predictors.output import FEW_RUNS, FOLDS, Output
from ..predictors.predictor import Candidate, Learner
from ..predictors.transform import Transform
from .expansion import Expansion
from .forms import Bases, Form, Models
from .race import Entry, Race
from .terms import degrees_on, single_terms

_GROWTH = 3.5  # from one part to the next, so that all earlier heats cost less than the last
_LEAST_PART = 170  # runs; a race on fewer ranks the models by luck
_RESTARTS = 5  # a bound on the time, since each must halve the error
_RESOLVED, _LEAST_DEGREE = 1.3, 16  # the degree that runs resolve, times their widest gap
# Of the squared coefficients beyond half that degree, the share beyond the whole: the least that
# counts as a slow decay, and that of a kink, which a fit shrinks.
_SLOW, _KINK = 0.003, 1 / 8
_TRUST = 0.6  # true errors fall like this power of the model's own mean square, as measured


def learner(sample: Sample) -> Learner:
    """The learner of series. All outputs share the polynomials."""
    bases = Bases(sample)
    return lambda output, _: [_candidate(bases, output)]


def _candidate(bases: Bases, output: Output) -> Candidate:
    if output.constant:
        basis = bases.basis(bases.choice("default"))
        zero = np.zeros(1, dtype=int)
        constant = single_terms(len(basis), zero, zero), output.values[output.rows[:1]]
        return Candidate(Expansion(Transform(), basis, *constant))
    models = Models(bases, output)
    n = len(output.rows)
    held = output.folds.held
    race = Race(models)
    few = n <= FEW_RUNS
    if not few:
        for size in _part_sizes(n):
            race.on_part(size)
    for i in range(len(held)):
        race.on_folds(held[: i + 1])
    winner = race.leader
    model = models.learned(winner.latest, output.rows)
    if few:
        model = _restarted(models, model, winner)
    gains = np.minimum([model.error / fit.error for fit in winner.fits], 1) ** _TRUST
    fits = list(map(models.expansion, winner.fits))
    return Candidate(models.expansion(model), fits, gains, _between_runs(output, model))


def _between_runs(output: Output, model: Form) -> float:
    """The relative size of the degrees that the widest gaps between the runs cannot resolve.

    Along one input the runs lie in clumps, which give each other away in cross-validation. So only
    coefficients that still fall slowly at those degrees show that a kink or a step lies in a gap.
    """
    assert model.state
    terms = model.state.terms
    energy = model.state.coefficients**2
    levels = np.sort(output.sample.inputs.levels(output.sample.points[output.rows]), axis=0)
    hidden = 0.0
    for axis, gap in enumerate(np.diff(levels, axis=0).max(axis=0)):
        resolved = max(_RESOLVED / (gap + 1e-9), _LEAST_DEGREE)
        degrees = degrees_on(terms, axis)
        upper = energy @ (2 * degrees > resolved)
        if energy @ (degrees > resolved) > _SLOW * upper:
            hidden += _KINK * upper
    return float(np.sqrt(hidden))


def _part_sizes(n: int) -> list[int]:
    """The sizes of the growing parts of n runs. None of the parts reaches into a fold."""
    sizes = [int(n * (1 - 1 / FOLDS) / _GROWTH**k) for k in range(12, 0, -1)]
    return [size for size in sizes if size >= _LEAST_PART] or [int(0.4 * n)]


def _restarted(models: Models, model: Form, winner: Entry) -> Form:
    """Few runs can stall on wrong terms, so start again: from the best fold, then the best terms.

    A model's own error runs low, so a new one must halve it.
    """
    rows = models.output.rows
    best = min(winner.fits, key=lambda fit: fit.error)
    if best is not winner.latest:
        other = models.learned(best, rows)
        model = other if other.error < model.error / 2 else model
    for _ in range(_RESTARTS):
        assert model.state
        pruned = replace(model, state=model.state.largest(len(rows) // 4))
        other = models.learned(pruned, rows)
        if not other.error < model.error / 2:
            break
        model = other
    return model
