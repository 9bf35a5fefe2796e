"""A function of UQTestFuns or a simulator, with its inputs as SciPy's distributions.

The peers import this, so it must import nothing of multishift: a change there would rerun them.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import uqtestfuns
from scipy import stats
from scipy.stats import qmc

from .methods import group_of
from .simulators import tuning, unseen
from .simulators.solvers import Floats as Floats

Function = Callable[[Floats], Floats]
TEST_SEED, TRAINING_SEED = 11, 3
PIECE = 4096  # points at a time, which bounds the memory
# From the parameters of UQTestFuns' marginals.
LAWS: dict[str, Callable[..., Any]] = {
    "uniform": lambda low, high: stats.uniform(low, high - low),
    "normal": stats.norm,
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
    "logitnormal": lambda mu, sigma: stats.johnsonsb(-mu / sigma, 1 / sigma),
    "gumbel": stats.gumbel_r,
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "beta": lambda a, b, low, high: stats.beta(a, b, low, high - low),
    "triangular": lambda low, high, mode: stats.triang(
        (mode - low) / (high - low), low, high - low
    ),
    "trunc-normal": lambda mu, sigma, low, high: stats.truncnorm(
        (low - mu) / sigma, (high - mu) / sigma, mu, sigma
    ),
}


def sobol_points(d: int, n: int, seed: int) -> Floats:
    """The first n points of a scrambled Sobol sequence."""
    return np.asarray(qmc.Sobol(d, seed=seed).random_base2(math.ceil(math.log2(n)))[:n])


class Case:
    """`laws` names one of the function's input models, and `d` is for a function of any size.

    Points called u are quantiles, in the unit cube. Points called x are in physical units.
    """

    def __init__(
        self, function: str, laws: str | None = None, d: int | None = None, test_points: int = 2**14
    ) -> None:
        self.group = group_of(function)
        if self.group == "formula":
            self._model, self.laws = _formula(function, laws, d)
        elif laws or d:
            raise ValueError(f"{function} has inputs of its own. Remove the keys laws and d.")
        else:
            solve, self.laws = getattr({"tuning": tuning, "unseen": unseen}[self.group], function)
            self._model = lambda x: solve(*x.T)
        self.d = len(self.laws)
        self.unbounded = np.array([np.isinf(law.support()).any() for law in self.laws])
        self.test = sobol_points(self.d, test_points, TEST_SEED)
        self._exact = self(self.physical(self.test))
        self.deviation = float(self._exact.std())

    def __call__(self, x: Floats) -> Floats:
        return np.concatenate([self._model(piece) for piece in _pieces(x)])

    def physical(self, u: Floats) -> Floats:
        """The points with these quantiles."""
        return np.column_stack([law.ppf(u[:, j]) for j, law in enumerate(self.laws)])

    def standardized(self, u: Floats) -> Floats:
        """Unit variance: standard normal for an unbounded input, and uniform for the others."""
        return np.where(self.unbounded, stats.norm.ppf(u), math.sqrt(3) * (2 * u - 1))

    def error(self, predict: Function) -> float:
        """The root mean square error of a function of u, over the standard deviation."""
        predicted = np.concatenate([np.ravel(predict(u)) for u in _pieces(self.test)])
        return math.sqrt(np.mean((predicted - self._exact) ** 2)) / self.deviation

    def coverage(self, interval: Callable[[Floats], tuple[Floats, Floats]]) -> float:
        """The share of the first test points whose values lie within its ends."""
        (low, high), exact = interval(self.test[:PIECE]), self._exact[:PIECE]
        return float(np.mean((low <= exact) & (exact <= high)))


def _pieces(x: Floats) -> list[Floats]:
    return np.array_split(x, math.ceil(len(x) / PIECE))


def _formula(function: str, laws: str | None, d: int | None) -> tuple[Function, list[Any]]:
    """UQTestFuns cuts off the tails past about 8 sigma, and refuses points beyond."""
    try:
        model = uqtestfuns.create(function, d, input_id=laws)
    except (KeyError, ValueError) as error:
        cause = str(error.args[0]).rstrip(".")
        raise ValueError(f"{cause}. Check the case's keys function, laws and d.") from None
    marginals = model.prob_input.marginals
    if model.output_dimension != 1:
        raise ValueError(f"{function} has several outputs. Choose a function with one.")
    unknown = {each.distribution for each in marginals} - LAWS.keys()
    if unknown:
        raise ValueError(
            f"{function} has a {min(unknown)} input, for which SciPy has no distribution."
        )
    domain = np.transpose([(each.lower, each.upper) for each in marginals])
    found = [LAWS[each.distribution](*map(float, each.parameters)) for each in marginals]
    return lambda x: np.asarray(model(np.clip(x, *domain))), found
