"""The simulators that the learner's constants were chosen on."""

import numpy as np
from scipy import stats

from .solvers import Floats, about, final, over, states, summit, tridiagonal


@over((0.8, 1.2), (2.4, 3.2), (0.8, 1.4), (1.5, 3), (0.85, 1.15))
def brusselator(a: Floats, b: Floats, x: Floats, y: Floats, speed: Floats) -> Floats:
    """The second species of an oscillating reaction, after about one period."""

    def rate(_: float, s: Floats) -> list[Floats]:
        turnover = s[0] ** 2 * s[1] - b * s[0]
        return [speed * (a - s[0] + turnover), -speed * turnover]

    return final(rate, [x, y], 6.0, 400)[1]


@over((50, 80), (0.15, 0.5), (0.2, 0.35), (0.05, 0.3), stats.norm(0, 3), (0.9, 1.25), (10, 30))
def golf_carry(
    speed: Floats,
    angle: Floats,
    drag: Floats,
    lift: Floats,
    wind: Floats,
    density: Floats,
    decay: Floats,
) -> Floats:
    """How far a spinning ball flies in a sheared wind."""

    def rate(t: float, s: Floats) -> list[Floats]:
        u, v = s[2] - wind * np.tanh(0.4 + s[1] / 15), s[3]
        push, spin = 0.0156 * density * np.hypot(u, v), lift * np.exp(-t / decay)
        return [s[2], s[3], -push * (drag * u + spin * v), push * (spin * u - drag * v) - 9.81]

    start = [0.0, 0.0, speed * np.cos(angle), speed * np.sin(angle)]
    path = np.array(list(states(rate, start, 12.0, 600)))
    landed, points = np.argmax(path[:, 1] < 0, axis=0), np.arange(len(speed))
    high, low = path[landed - 1, :, points].T, path[landed, :, points].T
    return np.asarray(high[0] + (low[0] - high[0]) * high[1] / (high[1] - low[1]))


@over(*(about(m, s) for m, s in [(1, 0.4), (30, 0.2), (50, 0.3), (8, 0.3), (22, 0.25), (4, 0.4)]))
def drug_trough(
    uptake: Floats, blood: Floats, tissue: Floats, flow: Floats, most: Floats, half: Floats
) -> Floats:
    """The level in the blood a day after a dose, with a clearance that saturates."""

    def rate(t: float, s: Floats) -> list[Floats]:
        exchange, dose = flow * (s[0] - s[1]), 400 * uptake * np.exp(-uptake * t)
        return [(dose - exchange - most * s[0] / (half + s[0])) / blood, exchange / tissue]

    return final(rate, [0 * blood, 0.0], 24.0, 300)[0]


@over(*[(5, 20)] * 10)
def truss_sag(*areas: Floats) -> Floats:
    """The deflection of the tip of a cantilever of ten bars."""
    nodes = np.array([[2, 1], [2, 0], [1, 1], [1, 0], [0, 1], [0, 0]], dtype=float)
    bars = (4, 2), (2, 0), (5, 3), (3, 1), (2, 3), (0, 1), (4, 3), (5, 2), (2, 1), (3, 0)
    strains = np.zeros((10, 6, 2))
    for strain, (i, j) in zip(strains, bars, strict=True):
        along = nodes[j] - nodes[i]
        strain[j] = along / np.linalg.norm(along) ** 1.5
        strain[i] = -strain[j]
    free = strains[:, :4].reshape(10, 8)
    stiffness = np.einsum("bn,bi,bj->nij", areas, free, free)
    load = np.array([0, 0, 0, -1, 0, 0, 0, -1.0])
    return -np.linalg.solve(stiffness, load[:, None])[:, 3, 0]


@over((0.5, 2), (0.05, 0.3), (0.6, 1.5), (0.5, 2), (0.4, 1.2), (0.8, 1.6))
def filter_surge(
    coil: Floats, loss: Floats, capacitor: Floats, load: Floats, knee: Floats, mains: Floats
) -> Floats:
    """The greatest current, after it is switched on, in a filter whose coil saturates."""

    def current(flux: Floats) -> Floats:
        return flux / coil * (1 + (flux / knee) ** 2 / 2)

    def rate(t: float, s: Floats) -> list[Floats]:
        i = current(s[0])
        return [np.sin(mains * t) - loss * i - s[1], (i - s[1] / (3 * load)) / capacitor]

    return summit([np.abs(current(s[0])) for s in states(rate, [0 * coil, 0.0], 15.0, 400)])


@over(*[stats.norm()] * 14)
def aquifer_head(*modes: Floats) -> Floats:
    """The water table in the middle of a layered aquifer with recharge, between two rivers."""
    k, x = np.arange(1, 15), (np.arange(41) + 0.5) / 41
    shapes = np.cos(np.pi * x[:, None] * (k - 1) + k**2) / k**0.7
    conductivity = np.exp(0.6 * shapes @ modes) * 41**2
    left, right = conductivity[:-1], conductivity[1:]
    supply = np.full(left.shape, 2.0)
    supply[0] += left[0]
    return np.asarray(np.sqrt(tridiagonal(-left, left + right, -right, supply)[15]))
