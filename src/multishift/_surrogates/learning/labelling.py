"""Tell which runs belong to a second regime: a plateau, or the other side of a jump."""

import numpy as np

from ..._core.types import Array
from ..._inputs.laws import levels
from ..kinds import quick_predictions
from ..predictors.output import Output
from .selection import Learned

_TIES = 3  # runs that make a plateau, where the other values have no ties
_RESOLVED = 2e-3  # a smooth fit with this relative error has no jump worth the search
_RUNS_FOR_EACH = 3  # term of the trend that a jump must stand out of
_PROMISING = 0.65  # what a step must leave of the trend's misses. In plain noise it leaves 0.6.
_ROUNDS = 5  # of moving runs to the side that predicts them better
_HOPE = 0.85  # by which each round must lower the sides' error, from that of one smooth fit
_RARE = 0.05  # of the runs, up to which they may be strays, or outliers
_CLIFF = 20  # times the next largest miss, by which strays are missed
_REMOTE = 30  # times the usual spread, for values. An input so far out may explain any value.
_APART = 0.45  # the two sides' error over that of one smooth fit, below which they are real


def most_strays(runs: int) -> int:
    """How many of so many runs may be outliers. More are a regime in any case."""
    return max(2, int(_RARE * runs))


def plateau(output: Output) -> Array | None:
    """Marks the runs that share the most common value, if that is no accident of rounding."""
    values, counts = np.unique(output.values[output.rows], return_counts=True)
    # There may be three plateaus. The fourth count shows how often values agree by accident.
    if counts.max() < _TIES * np.sort(np.r_[counts, 1, 1, 1])[-4] ** 1.5:
        return None
    return np.asarray(output.values == values[counts.argmax()])


def jump(smooth: Learned) -> Array | None:
    """Marks the runs on the smaller side of a jump, or else a few that are far from all others.

    Either must leave far less error than one fit does. A peak or a heavy tail is no jump: there
    one fit is better at most runs.
    """
    output = smooth.output
    if smooth.error < _RESOLVED * output.deviation:
        return None
    rival = smooth.misses
    for search in _sides, _strays:
        marks, misses = search(smooth)
        judged = misses[smooth.rows]
        if not (0 < marks.sum() < len(output.rows) and _beats(judged, rival)):
            continue
        # Like the sides, and unlike a fold, one quick fit has seen any repeats of a run.
        if _beats(judged, _misses(output, np.zeros_like(marks))[smooth.rows]):
            return marks if 2 * marks.sum() < len(output.rows) else ~marks & np.isfinite(misses)
    return None


def far_tail(smooth: Learned) -> Array | None:
    """Marks the values far from the rest, as near a pole, if they spoil the fit at most runs."""
    output = smooth.output
    distances = np.abs(output.values - np.nanmedian(output.values)) / output.deviation
    usual = np.nanmedian(distances)
    marks = distances > _REMOTE * usual
    return marks if marks.any() and 0 < _APART * usual < np.median(smooth.misses) else None


def _beats(misses: Array, rival: Array) -> bool:
    """Whether the misses are far less than the rival's in all, and no larger at most runs."""
    far_less = np.linalg.norm(misses) < _APART * np.linalg.norm(rival)
    return bool(far_less and np.median(misses) <= np.median(rival))


def _misses(output: Output, others: Array) -> Array:
    """The relative error at every run of a quick fit without the `others`."""
    return np.abs(output.misses(np.arange(len(others)), quick_predictions(output.without(others))))


def _sides(smooth: Learned) -> tuple[Array, Array]:
    """Marks one side of a step, and gives the misses of two fits. Each run joins the better one."""
    output = smooth.output
    marks = _above_step(smooth)
    misses = np.full(len(marks), np.inf)
    for turn in range(_ROUNDS):
        if not 0 < marks.sum() < len(output.rows):
            break
        before = marks
        first = _misses(output, marks)
        second = _misses(output, ~marks)
        marks = second < first
        misses = np.minimum(first, second)
        ratio = np.linalg.norm(misses[smooth.rows]) / np.linalg.norm(smooth.misses)
        if np.array_equal(before, marks) or ratio > _HOPE**turn:
            break
    return marks, misses


def _strays(smooth: Learned) -> tuple[Array, Array]:
    """Marks the few runs that a fit to the others misses by far more than any of those."""
    output = smooth.output
    rival = smooth.misses
    count = most_strays(len(output.rows))
    misses = np.abs(output.values - np.nanmedian(output.values)) / output.deviation
    least = np.nanmedian(misses)
    marks = np.zeros(len(misses), dtype=bool)
    if rival.max() < _CLIFF * np.median(rival):
        return marks, misses
    misses[smooth.rows] = np.sqrt(rival * misses[smooth.rows])
    for _ in range(2):  # a wild run spoils the fit at its neighbours, which hides a second one
        misses = _misses(output, misses > np.sort(misses[output.rows])[-count - 1])
    ordered = np.sort(misses[output.rows])[-count - 1 :]
    cliffs = ordered[1:] > np.maximum(_CLIFF * ordered[:-1], least)
    if cliffs.any():
        marks = misses > ordered[cliffs.argmax()]
    return marks, misses * ~marks


def stand_apart(output: Output, marks: Array) -> bool:
    """Whether these runs lie beyond a cliff, and not at the top of a peak or of a heavy tail.

    There the misses of a fit to the other runs climb by steps of which none stands out.
    """
    low, middle, high = np.quantile(output.sample.x, [0.25, 0.5, 0.75], axis=0)
    if (np.abs(output.sample.x[marks] - middle) > _REMOTE * (high - low))[:, low < high].any():
        return False
    misses = _misses(output, marks)
    least = misses[marks].min()
    most = misses[marks].max()
    return bool(least > np.nanmax(misses[~marks]) * np.clip(most / (least + 1e-300), 2, _CLIFF))


def _above_step(smooth: Learned) -> Array:
    """Marks the runs that lie above the step which best mends a quadratic trend.

    The step is tried between any two runs, in several orders: by their values, by what the trend
    leaves, along each input, and along the direction in which the smooth fit is steepest.
    """
    output = smooth.output
    x = output.sample.x[output.rows]
    y = output.values[output.rows] / output.deviation
    u = levels(output.sample.inputs.axes, x) - 0.5
    n, d = u.shape
    i, j = np.triu_indices(d if d < 30 else 0, 1)
    terms = np.ones((n, 1))
    for more in u, u**2, u[:, i] * u[:, j]:
        if _RUNS_FOR_EACH * (terms.shape[1] + more.shape[1]) <= n:
            terms = np.hstack([terms, more])
    basis = np.linalg.qr(terms)[0]
    rest = y - basis @ (y @ basis)
    slopes = smooth.predictor.gradient(x[:500]) / output.deviation * x.std(axis=0)
    steepest = np.linalg.eigh(slopes.T @ slopes)[1][:, -1] / (x.std(axis=0) + 1e-300)
    best = _PROMISING**2 * rest @ rest
    upper = np.zeros(len(output.values), dtype=bool)
    for key in y, rest, x @ steepest, *x.T[:30]:
        order = np.argsort(key, kind="stable")
        sizes = np.arange(1, n + 1) - (np.cumsum(basis[order], axis=0) ** 2).sum(axis=1)
        marks = key > key[order[np.argmax(np.cumsum(rest[order]) ** 2 / (sizes + 1e-6))]]
        for _ in range(_ROUNDS):
            step = marks - basis @ (marks @ basis)
            height = step @ rest / (step @ step + 1e-9)
            left = rest - height * step
            marks = (left + height * (marks - 0.5)) * height > 0
        if left @ left < best:
            best = left @ left
            upper[output.rows] = marks
    return upper
