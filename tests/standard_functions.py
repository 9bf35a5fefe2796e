"""Standard test functions, with closed forms for their Sobol indices where known."""

from typing import Any, NamedTuple

import numpy as np


class Standard(NamedTuple):
    f: Any
    d: int
    bounds: Any = (0, 1)
    first: Any = None
    total: Any = None


def franke(u):
    x, y = 9 * u.T
    return (
        0.75 * np.exp(-((x - 2) ** 2) / 4 - (y - 2) ** 2 / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2) / 4 - (y - 3) ** 2 / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def ishigami(x):
    return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2


def friedman(x):
    a, b, c, d, e = x.T
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def borehole(x):
    well, reach, upper, head, lower, foot, length, conductivity = x.T
    log = np.log(reach / well)
    resistance = 1 + 2 * length * upper / (log * well**2 * conductivity) + upper / lower
    return 2 * np.pi * upper * (head - foot) / (log * resistance)


def product_indices(variances):
    whole = np.prod(1 + variances) - 1
    return variances / whole, variances / (1 + variances) * (whole + 1) / whole


_V1, _V2, _V13 = (1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
_V = _V1 + _V2 + _V13
_A = np.array([0, 1, 4.5, 9, 99, 99])
_SLOPES = np.arange(1, 21)
_WELL = [(0.05, 0.15), (100, 5e4), (63070, 115600), (990, 1110), (63.1, 116), (700, 820)]

STANDARD = {
    "runge": Standard(lambda x: 1 / (1 + 25 * x[:, 0] ** 2), 1, (-1, 1), [1], [1]),
    "forrester": Standard(lambda x: (6 * x[:, 0] - 2) ** 2 * np.sin(12 * x[:, 0] - 4), 1),
    "franke": Standard(franke, 2),
    "cone": Standard(lambda x: np.hypot(x[:, 0] - 0.4, x[:, 1] - 0.55), 2),
    "ishigami": Standard(
        ishigami,
        3,
        (-np.pi, np.pi),
        np.array([_V1, _V2, 0]) / _V,
        np.array([_V1 + _V13, _V2, _V13]) / _V,
    ),
    "corner_peak": Standard(lambda x: (1 + x.sum(axis=1) / 2) ** -5, 4),
    "friedman": Standard(friedman, 5),
    "sobol_g": Standard(
        lambda x: np.prod((np.abs(4 * x - 2) + _A) / (1 + _A), axis=1),
        6,
        (0, 1),
        *product_indices(1 / (3 * (1 + _A) ** 2)),
    ),
    "borehole": Standard(borehole, 8, [*_WELL, (1120, 1680), (9855, 12045)]),
    "oscillatory": Standard(lambda x: np.cos(1 + x.sum(axis=1) / 2), 10),
    "root_of_sum": Standard(lambda x: np.sqrt(1 + x.sum(axis=1)), 20),
    "last_matters_most": Standard(
        lambda x: x @ _SLOPES, 20, (0, 1), *[_SLOPES**2 / np.sum(_SLOPES**2)] * 2
    ),
}
