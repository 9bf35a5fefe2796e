"""How far the error bars can be believed, on simulators with kinks, jumps, counts or noise."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.stats import qmc

import multishift as ms
from workflow.worker.usage import peak_mb

from . import rough_simulators

BUDGETS = 100, 300
RARE = 0.03  # the probability that is asked for
LEAST_COVERAGE = 0.75
EXACT = 1e-9  # relative errors and widths below this count as this, since they are rounding
_REFERENCE, _TESTED = 2**18, 4096  # new runs for the true statistics, and for errors and intervals


def _holds(fit: dict[str, Any]) -> bool | None:
    low, true, high = fit["low"], fit["true"], fit["high"]
    return bool(low <= true <= high and high - low <= 3 * true) if true else None


# Each with the share of the fits that must meet it. None means that it does not apply.
TARGETS: dict[str, tuple[float, Callable[[dict[str, Any]], bool | None]]] = {
    "95% intervals cover 85% of new runs": (0.95, lambda fit: fit["coverage"] >= 0.85),
    "their mean width is at most 8 errors": (0.95, lambda fit: fit["width"] <= 8),
    "the estimate is within a factor of 3": (0.95, lambda fit: 1 / 3 <= fit["estimate"] <= 3),
    "the standard deviation is within 12%": (0.9, lambda fit: abs(fit["deviation"] - 1) <= 0.12),
    "a probability's interval holds it, and is at most 3 times as wide": (
        0.9,
        _holds,
    ),
}


def judged(name: str, runs: int) -> dict[str, Any]:
    """The figures of one fit. `estimate`, `width` and `deviation` are ratios to true values.

    The probability is that of the upper tail, or of the lower one if that comes closer to `RARE`,
    as it does where the upper end is a plateau. With a plateau at both ends there is none.
    """
    warnings.simplefilter("ignore")
    solve, laws = getattr(rough_simulators, name)
    fit = ms.surrogate(lambda x: solve(*x.T), laws, runs)
    levels = qmc.Sobol(len(laws), seed=11).random(_REFERENCE)
    x = np.column_stack([law.ppf(u) for law, u in zip(laws, levels.T, strict=True)])
    y = solve(*x.T)
    new, true, least = x[:_TESTED], y[:_TESTED], EXACT * y.std()
    error, (low, high) = max(np.sqrt(np.mean((fit(new) - true) ** 2)), least), fit.interval(new)
    upper, lower = np.quantile(y, [1 - RARE, RARE], method="inverted_cdf")
    tails = [({"above": upper}, np.mean(y > upper)), ({"below": lower}, np.mean(y < lower))]
    threshold, share = tails[0] if tails[0][1] > tails[1][1] - RARE / 10 else tails[1]
    found = fit.probability(**threshold)
    return {
        "error": error / y.std(),
        "estimate": max(fit.error_estimate, least) / error,
        "coverage": float(np.mean((low <= true) & (true <= high))),
        "width": max(np.mean(high - low), least) / error,
        "deviation": fit.variance() ** 0.5 / y.std(),
        "true": float(share),
        "low": found.low,
        "high": found.high,
        "peak_mb": peak_mb(),
    }
