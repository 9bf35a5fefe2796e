"""Where the failed runs lie."""

import math

import numpy as np
from scipy.special import xlogy

from ..._core.types import Array
from ..inputs.inputs import Inputs

_CONDITIONS = 4  # a box with more is no help to a reader
_EVIDENCE = 4.0  # the log likelihood ratio that it must keep: odds of about 50 to 1


def failure_region(inputs: Inputs, x: Array, failed: Array) -> str | None:
    """A box that holds far more of the failures than chance would put there, in words.

    Bounds are added one at a time, each the best for the likelihood ratio of two failure rates
    against one. The box must beat the logarithm of the number of boxes like it.
    """
    n, total = len(x), int(failed.sum())
    if not 2 < total < n:
        return None
    x, cost = inputs.seen(x), math.log(2 * len(inputs.axes) * math.sqrt(n))
    rows, bounds = np.arange(n), dict[tuple[int, int], float]()
    best, region = _EVIDENCE, None
    for conditions in range(1, _CONDITIONS + 1):
        steps = []
        for j in range(x.shape[1]):
            for sign in 1, -1:
                order = rows[np.argsort(-sign * x[rows, j], kind="stable")]
                gain = _gain(np.cumsum(failed[order])[:-1], total, n)
                if inputs.axes[j].atoms:  # no bound lies between equal values
                    gain[np.diff(x[order, j]) == 0] = 0
                steps.append((gain.max(), -j, sign, order[: gain.argmax() + 2]))
        gain, j, sign, order = max(steps, key=lambda step: step[:3])
        rows, bounds[-j, sign] = order[:-1], x[order[-2:], -j].mean()
        if gain - conditions * cost > best:
            best = gain - conditions * cost
            words = " and ".join(
                _condition(inputs, j, sign, bound)
                for (j, sign), bound in sorted(bounds.items(), key=lambda item: item[0][0])
            )
            region = f"{words} ({failed[rows].sum():,} of the {len(rows):,} runs there)"
        if len(rows) < 3:
            break
    return region


def _condition(inputs: Inputs, axis: int, sign: int, bound: float) -> str:
    j, own = inputs.varying[inputs.owners[axis]], inputs.owners == inputs.owners[axis]
    name, atoms = inputs.names[j], inputs.laws[j].atoms
    if not atoms or not atoms.words:
        return f"{name} {'>' if sign > 0 else '<'} {_short(bound, inputs.scales[j])}"
    if own.sum() == 1:
        return f"{name} is {atoms.allowed[sign > 0]}"
    return f"{name} is {'not ' * (sign < 0)}{atoms.allowed[own[:axis].sum()]}"


def _gain(inside: Array, total: int, n: int) -> Array:
    """The log likelihood ratio if the first 1, 2, ... runs, with so many failures, fail more."""

    def likelihood(failures: Array | int, runs: Array | int) -> Array:
        rate = np.divide(failures, runs)
        return np.asarray(xlogy(failures, rate) + xlogy(runs - failures, 1 - rate))

    runs = np.arange(1, len(inside) + 1)
    gain = likelihood(inside, runs) + likelihood(total - inside, n - runs) - likelihood(total, n)
    return np.where(inside * n > total * runs, gain, 0)


def _short(bound: float, scale: float) -> str:
    """To about a thousandth of the input's range."""
    return f"{bound:.{3 + max(0, int(math.log10(abs(bound) / scale + 1e-9) + 0.5))}g}"
