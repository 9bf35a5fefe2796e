"""What the simulators share. A function takes one array for each input, named by its arguments."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Floats = NDArray[np.float64]


# A function, with a distribution of SciPy for each of its arguments.
Simulator = tuple[Callable[..., Floats], list[Any]]
Rate = Callable[[float, Floats], Any]  # the derivative of a state, at a time


def over(*laws: Any) -> Callable[[Callable[..., Floats]], Simulator]:
    """A pair is a uniform range."""
    made = [stats.uniform(law[0], law[1] - law[0]) if type(law) is tuple else law for law in laws]
    return lambda solve: (solve, made)


def about(median: float, spread: float) -> Any:
    """A lognormal distribution."""
    return stats.lognorm(spread, scale=median)


def states(rate: Rate, start: Any, end: float, steps: int) -> Iterator[Floats]:
    """The state after each step of Ralston's third-order method."""
    y, h = np.array(np.broadcast_arrays(*start), dtype=float), end / steps
    for t in h * np.arange(steps):
        first = np.asarray(rate(t, y))
        second = np.asarray(rate(t + h / 2, y + h / 2 * first))
        third = np.asarray(rate(t + 3 * h / 4, y + 3 * h / 4 * second))
        y = y + h / 9 * (2 * first + 3 * second + 4 * third)
        yield y


def final(rate: Rate, start: Any, end: float, steps: int) -> list[Floats]:
    """Each variable in the last of the `states`."""
    return list(deque(states(rate, start, end, steps), maxlen=1)[0])


def summit(path: Any) -> Floats:
    """The greatest value along the first axis, from a parabola through three steps."""
    path = np.asarray(path)
    top = np.clip(path.argmax(axis=0), 1, len(path) - 2)
    before, at, after = (path[top + i, np.arange(path.shape[1])] for i in (-1, 0, 1))
    bend = np.minimum(before - 2 * at + after, -1e-300)
    shift = np.clip((before - after) / 2, bend, -bend) / bend
    return np.asarray(at + shift * (after - before) / 2 + shift**2 * bend / 2)


def tridiagonal(below: Floats, diagonal: Floats, above: Floats, right: Floats) -> Floats:
    """The solution of a system along the first axis, by elimination."""
    pivots, x = np.array(diagonal), np.array(right)
    for i in range(1, len(x)):
        factor = below[i] / pivots[i - 1]
        pivots[i] -= factor * above[i - 1]
        x[i] -= factor * x[i - 1]
    x[-1] /= pivots[-1]
    for i in range(len(x) - 2, -1, -1):
        x[i] = (x[i] - above[i] * x[i + 1]) / pivots[i]
    return x
