"""Ridge regression that learns its terms, and a prior variance for each.

Each round solves for the coefficients, scores the neighbours of the present terms against the
residual, and gives every term a variance between its own size and what its parents predict. The
own size is the update of sparse Bayesian learning (Tipping, JMLR 1, 2001). The constants are
empirical: docs/surrogates.md says what the suite loses without each device.
"""

import math
from collections.abc import Callable

import numpy as np

from ..._core.types import Array, record
from .neighbours import neighbours
from .ridge import Operator, solve
from .terms import LEVELS, SIMPLE, simplest_terms, single_terms, top_degrees, without

FILL = 1.1  # terms for each sample, at most: the prior lets a few more than samples help
_ROUNDS = 60  # a bound on the time; fits stall far earlier
_LEAST_NOISE = 0.05  # of the posterior variance: the terms left out act as noise
_USEFUL = 15  # a term this far below what the samples can resolve still helps
_STALLED = 0.8  # an error that falls no further than to this part in two rounds has stalled,
_UNEXPLAINED = 0.1  # but one above this gets four, since such a fit may yet break through
_OWN, _INHERITED = 0.55, 0.45  # exponents of a term's own size and its parents': about even
_FLOOR = 30  # a prior is too small by at most this factor, or a term with no parent would die out
_FAINT = 5e-4  # of a score's variance: a neighbour that is expected to be smaller is not scored
_GROWTH, _MORE = 1.5, 20  # a round's terms over the last one's, so that scores stay fresh
_SEARCH_EVERY = 4  # rounds between quick searches for terms with no parent
_QUICK, _WIDE = 500, 25_000  # terms that a quick search tries, and one at a stall
_CHANCE = 8  # a squared score of this many variances, nearly 3 deviations, is no longer chance,
_SURPRISE = 0.3  # and this part of the excess counts in full, whatever the prior says
_KINKED = 12  # an input that has got beyond this degree is searched to twice its degree
_BROAD_DECAY = 4  # a broad start's variances fall by e^4 to its last degree: flat, yet ordered


@record
class Problem:
    """Values of unit variance, with weights of mean 1.

    Attributes:
        operator: Makes the matrix for any terms.
        limits: The highest degree on each axis.
        most: The most terms.
        goal: A mean square error that is small enough.
    """

    y: Array
    weights: Array
    operator: Callable[[Array], Operator]
    limits: Array
    most: int
    goal: float


@record
class State:
    """Terms by falling prior variance.

    `error` is the mean square error that the model expects of itself. It can be far too low, but
    its ratio between two fits of one function is telling.
    """

    terms: Array
    coefficients: Array
    variances: Array
    error: float

    @classmethod
    def first(cls, limits: Array) -> "State":
        """The constant, and the first two degrees of each variable."""
        d = len(limits)
        curved = np.flatnonzero(limits > 1)
        degrees = np.r_[0, np.ones(d, dtype=int), np.full(len(curved), 2)]
        terms = single_terms(d, np.r_[0, np.arange(d), curved], degrees)
        return cls(terms, np.zeros(len(terms)), np.array([1, 1 / d, 0.2 / d])[degrees], 0.1)

    @classmethod
    def broad(cls, limits: Array, count: int) -> "State":
        """About `count` terms of least total degree, and little noise.

        A narrow peak or a quick wave spreads over so many terms that none stands out alone. From
        `first`, it passes for noise.
        """
        terms = cls.first(limits).terms
        while True:
            degrees = (terms % LEVELS).sum(axis=1)
            order = np.argsort(degrees, kind="stable")[:count]
            terms = terms[order]
            degrees = degrees[order]
            new = neighbours(terms, 0.7**degrees, limits, 2 * count, 1e-300)[1]
            if not len(new) or (len(terms) == count and degrees[-1] <= (new % LEVELS).sum(1).min()):
                break
            terms = np.concatenate([terms, new])
        variances = np.exp(-_BROAD_DECAY * degrees / degrees[-1])
        return cls(terms, np.zeros(len(terms)), np.r_[1, variances[1:] / variances.sum()], 1e-3)

    def largest(self, count: int) -> "State":
        """The constant and the largest terms, `count` in all."""
        sizes = np.where(self.terms[:, 0] > 0, np.abs(self.coefficients), np.inf)
        keep = np.argsort(-sizes, kind="stable")[: max(count, 1)]
        keep.sort()
        return State(self.terms[keep], self.coefficients[keep], self.variances[keep], self.error)


def learn(problem: Problem, state: State) -> State:
    """Run rounds until the error stalls or meets the goal."""
    y = problem.y
    weights = problem.weights
    n = len(problem.y)
    d = len(problem.limits)
    terms = state.terms
    c = state.coefficients
    w = state.variances
    noise = state.error
    errors: list[float] = []
    searched = math.inf  # the error at the last wide search
    while True:
        matrix = problem.operator(terms)
        size = _sizes(matrix, weights)
        residual = y - matrix.forward(c)
        for _ in range(1 if errors else 2):  # at first the noise is only a guess
            c, spread = solve(matrix, weights, size, w, noise, c, residual)
            residual = y - matrix.forward(c)
            spare = max(n - (1 - spread / w).sum(), 1)
            unsure = float(spread @ size)
            noise = max(float(weights @ residual**2 / spare), _LEAST_NOISE * unsure, 1e-33)
        errors.append(noise + unsure)
        state = State(terms, c, w, errors[-1])
        back = 4 if state.error > _UNEXPLAINED else 2
        stalled = len(errors) > back and errors[-1] > _STALLED * errors[-1 - back]
        if state.error < problem.goal or len(errors) > _ROUNDS:
            return state
        if stalled and state.error > searched / 2:
            return state
        # The constant keeps a wide prior, since it is every term's ancestor.
        squares = np.where(terms[:, 0] > 0, c * c + spread, 1)
        scores = _Scores(problem, weights * residual / spare, state.error / n)
        most = 3 * max(len(terms), 100)
        prior, new, guess = neighbours(terms, squares, problem.limits, most, scores.noise * _FAINT)
        if stalled or len(errors) % _SEARCH_EVERY == 1:
            orphans = _orphans(terms, scores, _WIDE if stalled else _QUICK)
            if stalled and not len(orphans):
                return state
            searched = state.error if stalled else searched
            orphans = without(orphans, new, d)
            new = np.concatenate([new, orphans])
            guess = np.append(guess, np.zeros(len(orphans)))
        squares = np.append(squares, scores.sizes(new, guess))
        prior = np.append(prior, guess)
        w = squares**_OWN * np.maximum(prior, squares / _FLOOR) ** _INHERITED
        w[: len(terms)][terms[:, 0] == 0] = 1 + w.max()
        useful = int(np.count_nonzero(w > scores.noise / _USEFUL)) + 2 * d
        keep = np.argsort(-w)[: int(min(problem.most, _GROWTH * len(terms) + _MORE, useful))]
        terms = np.concatenate([terms, new]).take(keep, axis=0)
        c = np.append(c, np.zeros(len(new)))[keep]
        w = w[keep]


def _sizes(matrix: Operator, weights: Array) -> Array:
    """The mean square of each term."""
    return np.maximum(matrix.squares(weights) / len(weights), 1e-12)


@record
class _Scores:
    """What the residual says of terms that are not in the fit. `noise` is a score's variance."""

    problem: Problem
    residual: Array
    noise: float

    def of(self, terms: Array) -> tuple[Array, Array]:
        """Each term's coefficient if it were added, and the variance of that."""
        if not len(terms):
            return np.empty(0), np.empty(0)
        matrix = self.problem.operator(terms)
        size = _sizes(matrix, self.problem.weights)
        return matrix.adjoint(self.residual) / size, self.noise / size

    def sizes(self, terms: Array, prior: Array) -> Array:
        """The posterior mean square, and more for a score that chance does not explain."""
        score, variance = self.of(terms)
        prior = np.maximum(prior, variance / _FLOOR)
        shrink = prior / (prior + variance)
        surprise = np.maximum(score**2 - _CHANCE * variance, 0)
        return np.asarray((shrink * score) ** 2 + shrink * variance + _SURPRISE * surprise)


def _orphans(terms: Array, scores: _Scores, most: int) -> Array:
    """New terms that stand out in the residual, although no parent announces them."""
    d = len(scores.problem.limits)
    limits = scores.problem.limits
    top = top_degrees(terms[~terms[:, 1:2].any(axis=1)], d)  # of the terms in one variable
    # A kink needs hundreds of degrees, which steps of two would be slow to reach.
    far = np.where(top > _KINKED, np.minimum(2 * top, limits), 0)
    axes, degrees = np.nonzero(np.arange(SIMPLE + 1, far.max() + 1) <= far[:, None])
    most = min(most, 60 * d * d)
    tried = np.concatenate([simplest_terms(d, most), single_terms(d, axes, degrees + SIMPLE + 1)])
    if limits.min() < SIMPLE:
        tried = tried[(tried % LEVELS <= limits[tried // LEVELS]).all(axis=1)]
    score, variance = scores.of(tried)
    # The largest of m squared normal scores is about 2 log m, so a few pass by chance.
    outstanding = tried[score**2 > max(6, 2 * math.log(len(tried) + 1) - 3) * variance]
    return without(outstanding, terms, d)
