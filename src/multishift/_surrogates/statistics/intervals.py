"""How far a Sobol index may lie from the true one."""

from collections.abc import Iterable

import numpy as np

from ..._core.types import Array
from ..predictors.decomposition import Doubt

_SPREAD = 6.0  # 2 x 1.96 for an error like noise; the rest is measured, since it is not


def margins(
    shares: Array, deviation: Array, doubts: Iterable[Doubt], floor: Array | float, total: bool
) -> tuple[Array, Array]:
    """The ends of 95% intervals, for a row of shares and a column of deviations for some outputs.

    With an error e of relative size eps, a part f_u of the fit gains 2 <f_u, e> + |e_u|^2 in
    variance. A fit to n samples leaves the first term at about eps sqrt(S / n). The second is at
    most eps^2, and belongs mostly to interactions: it raises total indices, and lowers the others.
    """
    linear = unexplained = np.zeros(np.shape(deviation))
    for doubt in doubts:
        share = (doubt.error / (np.hypot(doubt.error, deviation) + 5e-324)) ** 2
        linear = linear + share / doubt.samples  # NaN, where there is no estimate, gives NaN
        unexplained = unexplained + share
    both = _SPREAD * np.sqrt(linear) * np.sqrt(np.maximum(shares * (1 - shares), 0) + linear)
    down = both + unexplained * shares * (0.5 if total else 1.5)
    up = both + unexplained * (1 - shares) * (1.5 + unexplained if total else 0.25)
    return np.clip(shares - down - floor, 0, 1), np.clip(shares + up + floor, 0, 1)
