"""The two probabilistic shift sets that the paper compares with, each at 99% success."""

import math

from .. import random
from ..frequencies.fibers import Fibers
from .gram import ShiftSet
from .shifts import check_shift_count


def random_shifts(fibers: Fibers, strategy: str, t: float, seed: int) -> ShiftSet:
    """Uniform shifts.

    "probabilistic" (Cai et al.): R groups of ceil(2 K R ln N), with K = 1 + ln(100 R^2) / ln N.
    "simplified" (Lemma 2): ceil(2 K R ln N / t^2) in all, with K = 1 + ln(100) / ln N.
    """
    N = fibers.N
    R = fibers.R
    if strategy == "probabilistic":
        group = math.ceil(2 * R * math.log(100 * R**2 * N))
        S = R * group
    else:
        group = S = math.ceil(min(2 * R * math.log(100 * N) / t / t, 2.0**62))
    check_shift_count(S)
    return ShiftSet(random.uniform((S, fibers.frequencies.d), seed, 3), strategy, group)
