"""Where the failed runs lie."""

import itertools
import math

import numpy as np
from scipy.special import xlogy

from ..._core.types import Array
from ..._inputs.inputs import Inputs

_CONDITIONS = 4  # a box with more is no help to a reader
_EVIDENCE = 4.0  # the log likelihood ratio that it must keep: odds of about 50 to 1


def failure_region(inputs: Inputs, x: Array, failed: Array) -> str | None:
    """A box that holds far more of the failures than chance would put there, in words.

    Bounds are added one at a time, each the best for the likelihood ratio of two failure rates
    against one. The box must beat the logarithm of the number of boxes like it.
    """
    n = len(x)
    total = int(failed.sum())
    if not 2 < total < n:
        return None
    x = inputs.seen(x)
    cost = math.log(2 * len(inputs.axes) * math.sqrt(n))
    rows = np.arange(n)
    bounds = {}
    best = _EVIDENCE
    region = None
    for conditions in range(1, _CONDITIONS + 1):
        steps = []
        for (j, law), sign in itertools.product(enumerate(inputs.axes), (1, -1)):
            order = rows[np.argsort(-sign * x[rows, j], kind="stable")]
            gain = _gain(np.cumsum(failed[order])[:-1], total, n)
            if law.atoms:  # no bound lies between equal values
                gain[np.diff(x[order, j]) == 0] = 0
            steps.append((gain.max(), j, sign, order[: gain.argmax() + 2]))
        gain, j, sign, order = max(steps, key=lambda step: step[0])
        rows = order[:-1]
        bounds[j, sign] = _condition(inputs, j, sign, x[order[-2:], j].mean())
        if gain - conditions * cost > best:
            best = gain - conditions * cost
            words = " and ".join(bounds[key] for key in sorted(bounds, key=lambda key: key[0]))
            region = f"{words} ({failed[rows].sum():,} of the {len(rows):,} runs there)"
        if len(rows) < 3:
            break
    return region


def _condition(inputs: Inputs, axis: int, sign: int, bound: float) -> str:
    """In words, that an axis lies above the bound for the sign 1, and below it for -1."""
    j = inputs.varying[inputs.owners[axis]]
    name = inputs.names[j]
    if name not in inputs.words:
        # The digits resolve about a thousandth of the input's range.
        digits = 3 + max(0, int(math.log10(abs(bound) / inputs.scales[j] + 1e-9) + 0.5))
        return f"{name} {'>' if sign > 0 else '<'} {bound:.{digits}g}"
    categories = inputs.words[name].allowed
    if len(categories) == 2:
        return f"{name} is {categories[sign > 0]}"
    category = categories[axis - np.searchsorted(inputs.owners, inputs.owners[axis])]
    return f"{name} is {category}" if sign > 0 else f"{name} is not {category}"


def _gain(inside: Array, total: int, n: int) -> Array:
    """The log likelihood ratio if the first 1, 2, ... runs, with so many failures, fail more."""

    def likelihood(failures: Array | int, runs: Array | int) -> Array:
        rate = np.divide(failures, runs)
        return np.asarray(xlogy(failures, rate) + xlogy(runs - failures, 1 - rate))

    runs = np.arange(1, len(inside) + 1)
    gain = likelihood(inside, runs) + likelihood(total - inside, n - runs) - likelihood(total, n)
    return np.where(inside * n > total * runs, gain, 0)
