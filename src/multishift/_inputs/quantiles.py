"""Tabulate the quantiles of a SciPy law."""

import warnings
from typing import Any

import numpy as np

from .._core.types import Array


def tabulate(law: Any, low: float, high: float, scores: Array) -> Array:
    """The quantiles at Phi(scores), which are symmetric about 0."""
    from scipy.special import ndtr

    p = ndtr(scores[len(scores) // 2 :: -1])
    halves = []
    pair = (law.ppf, law.isf) if hasattr(law, "ppf") else (law.icdf, law.iccdf)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        for sign, quantile in zip((-1, 1), pair, strict=True):
            x = sign * np.clip(quantile(p), low, high)
            halves.append(sign * np.fmax.accumulate(np.where(np.isfinite(x), x, np.nan)))
    return np.maximum.accumulate(np.concatenate([halves[0][::-1], halves[1][1:]]))
