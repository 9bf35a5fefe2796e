"""The distribution of one input, held as a table of its quantiles or of its values."""

import difflib
import functools
import math
import numbers
import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.types import Array
from .conventions import ADVICE, misreading
from .discrete import Atoms, Choice
from .quantiles import tabulate

SCORES = np.linspace(-12, 12, 6145)
SCORES.flags.writeable = False
_STEP = float(SCORES[1] - SCORES[0])
_EDGE = 1e-12  # the least level, so that the end of a range has a finite score
_FORMS = (
    "Give a pair (low, high), a number to fix it, a distribution of SciPy such as "
    "scipy.stats.norm(0, 1) or {distribution: norm, loc: 0, scale: 1}, or a choice such as "
    "Choice(['steel', 'brass']) or {choice: [steel, brass]}."
)
_SEVERAL = "describes several variables. Give each its own input, and tie them with correlation."


@dataclass(frozen=True, eq=False)
class Law:
    """A distribution on [low, high]: fixed, uniform, on `atoms`, or a `table` of quantiles.

    The quantiles are those at SCORES.
    """

    label: str
    low: float
    high: float
    table: Array | None = None
    atoms: Atoms | None = None

    @classmethod
    def of(cls, spec: object, name: str) -> "Law":
        """From a number, pair, SciPy distribution, `Choice` or mapping. Errors cite `name`."""
        try:
            if isinstance(spec, Mapping):
                spec = _chosen(spec) if "choice" in spec else _named(spec)
            law = _law(spec)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"Input {name!r}: {error}") from None
        if advice := misreading(spec):
            low, high = law.at_scores([-2, 2])
            warnings.warn(
                f"Input {name!r}: {law.label} lies mostly between {low:.8g} and {high:.8g}. If "
                f"you did not mean that: {advice}",
                stacklevel=2,
            )
        return law

    @classmethod
    def on(cls, atoms: Atoms, label: str = "") -> "Law":
        """A discrete one."""
        return cls(_short(label), float(atoms.values[0]), float(atoms.values[-1]), None, atoms)

    @property
    def words(self) -> tuple[str, ...]:
        """Those of a choice of words."""
        return self.atoms.words if self.atoms else ()

    @property
    def fixed(self) -> bool:
        """Whether the input has one value only."""
        return self.low == self.high

    @property
    def uniform(self) -> bool:
        """Whether the distribution is uniform on an interval."""
        return self.table is None and not self.fixed and not self.atoms

    def at_scores(self, z: ArrayLike) -> Array:
        """The quantile at Phi(z). Beyond its ends, a table keeps its last value."""
        scores = np.asarray(z, dtype=float)
        if self.atoms:
            return self.atoms.at_scores(scores)
        if self.table is None:
            from scipy.special import ndtr

            inward = (self.high - self.low) * ndtr(-np.abs(scores))
            return np.asarray(np.where(scores > 0, self.high - inward, self.low + inward))
        steps = np.clip(scores, SCORES[0], SCORES[-1]) / _STEP
        below = np.fmin(np.floor(steps), len(SCORES) // 2 - 1)
        t, i = steps - below, below.astype(np.intp) + len(SCORES) // 2
        start, end = self.table[i], self.table[i + 1]
        left, right = self._slopes[i], self._slopes[i + 1]
        rise = end - start
        cubic = t * (left + t * (3 * rise - 2 * left - right + t * (left + right - 2 * rise)))
        quartic = self._quartic[i] * (t * (1 - t)) ** 2
        return np.asarray(np.clip(start + (cubic + quartic), start, end))

    def scores(self, x: Array) -> Array:
        """Roughly the inverse of `at_scores`."""
        if self.table is None:
            from scipy.special import ndtri

            return np.asarray(ndtri(np.clip(self.levels(x), _EDGE, 1 - _EDGE)))
        return np.asarray(np.interp(x, self.table, SCORES))

    def levels(self, x: Array) -> Array:
        """The probability below x, with half of its own."""
        from scipy.special import ndtr

        if self.atoms:
            return self.atoms.levels(x)
        return (x - self.low) / (self.high - self.low) if self.uniform else ndtr(self.scores(x))

    @functools.cached_property
    def _quartic(self) -> Array:
        """Each cubic's leading error, where the distribution is smooth and they stay monotone."""
        assert self.table is not None
        rises, left, right = np.diff(self.table), self._slopes[:-1], self._slopes[1:]
        changes = np.pad(np.diff(left + right - 2 * rises), 1, mode="edge") / 4
        mean = (changes[:-1] + changes[1:]) / 2
        smooth = np.abs(np.diff(changes)) < np.abs(mean)
        small = (np.abs(mean) < 0.01 * np.minimum(left, right)) & (left + right < 3 * rises)
        return np.asarray(mean * (smooth & small))

    @functools.cached_property
    def _slopes(self) -> Array:
        """Slopes for each step, of order 6, and limited so that the cubics between are monotone.

        Each comes from the smoothest seven entries around it, so that a kink spoils one cell only.
        """
        assert self.table is not None
        rises = np.diff(self.table)
        rough = np.pad(np.abs(np.diff(rises, 5)), 6, constant_values=np.inf)
        off_centre = np.array([64, 16, 4, 1, 4, 16, 64])
        first = np.argmin(sliding_window_view(rough, 7) * off_centre, axis=1)
        windows = sliding_window_view(np.pad(rises, 6), 6)[np.arange(len(SCORES)) + first]
        slopes = (windows * _DERIVATIVE[6 - first]).sum(axis=1)
        most = 3 * sliding_window_view(np.pad(rises, 1, mode="edge"), 2).min(axis=1)
        return np.asarray(np.clip(slopes, 0, most))


# Row k: the derivative at the k-th of seven equidistant points, from the six differences.
_DERIVATIVE = (
    np.array(
        [
            [147, -213, 237, -163, 62, -10],
            [10, 87, -63, 37, -13, 2],
            [-2, 22, 57, -23, 7, -1],
            [1, -8, 37, 37, -8, 1],
            [-1, 7, -23, 57, 22, -2],
            [2, -13, 37, -63, 87, 10],
            [-10, 62, -163, 237, -213, 147],
        ]
    )
    / 60
)


NORMAL = Law("norm()", -math.inf, math.inf, SCORES)


def _law(spec: Any) -> Law:
    if isinstance(spec, Law):
        return spec
    if isinstance(spec, Choice):
        return _from_choice(spec)
    if hasattr(spec, "__array__"):
        spec = np.asarray(spec).tolist()
    if isinstance(spec, numbers.Real):
        value = checks.real("a fixed value", spec)
        return Law(f"fixed({value:.8g})", value, value)
    if isinstance(spec, tuple | list) and len(spec) == 2:
        return _uniform(*spec)
    if spec is None or isinstance(spec, str | tuple | list):
        raise TypeError(f"{spec!r} is not a distribution. {_FORMS}")
    return _from_scipy(spec)


def _uniform(first: object, second: object) -> Law:
    try:
        low, high = checks.real("low", first), checks.real("high", second)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error} {_FORMS}") from None
    if not 0 < high - low < math.inf:
        raise ValueError(
            f"({low:.8g}, {high:.8g}) is a range, and needs low < high at a finite distance. "
            f"{_FORMS}"
        )
    return Law(f"uniform({low:.8g}, {high:.8g})", low, high)


def _chosen(spec: Mapping[Any, Any]) -> Choice:
    if unknown := [key for key in spec if key not in ("choice", "p")]:
        raise ValueError(f"unknown key {unknown[0]!r}. Beside choice, p gives the probabilities.")
    return Choice(spec["choice"], spec.get("p"))


def _from_choice(choice: Choice) -> Law:
    atoms = choice._atoms
    weights = [f": {p:.4g}" * bool(np.ptp(atoms.masses)) for p in atoms.masses]
    return Law.on(atoms, f"choice({', '.join(map(str.__add__, atoms.allowed, weights))})")


def _named(spec: Mapping[Any, Any]) -> Any:
    """The frozen distribution for {distribution: norm, loc: 0, scale: 1}."""
    from scipy import stats

    given = dict(spec)
    name = given.pop("distribution", None)
    if not isinstance(name, str):
        raise ValueError(f"{dict(spec)!r} names no distribution. {_FORMS}")
    family = vars(stats).get(name)
    if not isinstance(family, kinds := stats.rv_continuous | stats.rv_discrete):
        known = [key for key, law in vars(stats).items() if isinstance(law, kinds)]
        usual = {"gauss": "norm", "gaussian": "norm", "weibull": "weibull_min"}
        close = difflib.get_close_matches(usual.get(name.lower(), name.lower()), known, n=1)
        hint = f"Did you mean {close[0]!r}? " if close else ""
        raise ValueError(
            f"unknown distribution {name!r}. {hint}Use a name from scipy.stats, such as norm, "
            "lognorm, triang, beta or randint. For listed values, write {choice: [steel, brass]}."
        )
    shapes = (family.shapes or "").replace(",", " ").split()
    keys = [*shapes, "loc", *["scale"] * isinstance(family, stats.rv_continuous)]
    takes = f"SciPy's {name} takes {', '.join(keys[:-1])} and {keys[-1]}."
    takes += f" {ADVICE[name]}" if name in ADVICE else ""
    if unknown := [key for key in given if key not in keys]:
        raise ValueError(f"unknown parameter {unknown[0]!r}. {takes}")
    if missing := [key for key in shapes if key not in given]:
        raise ValueError(f"the parameter {missing[0]!r} is missing. {takes}")
    for key, value in given.items():
        if value not in (-math.inf, math.inf):  # truncnorm may have an open end
            checks.real(key, value)
    rest = {key: given[key] for key in ("loc", "scale") if key in given}
    return family(*(given[key] for key in shapes), **rest)


def _from_scipy(law: Any) -> Law:
    law = _frozen(law)
    label = _label(law)
    with np.errstate(all="ignore"):
        ends = law.support()
    if np.ndim(ends[0]) or np.ndim(ends[1]):
        raise ValueError(f"{label} has arrays as parameters, so it {_SEVERAL}")
    low, high = map(float, ends)
    discrete = _is_discrete(law)
    if not (low < high or (discrete and low == high)):
        raise ValueError(
            f"{label} has invalid parameters. The scale must be positive and finite, and SciPy's "
            "manual gives the range of the others. To fix an input, give a number."
        )
    stats = sys.modules["scipy.stats"]
    if type(getattr(law, "dist", law)) in (type(stats.uniform), getattr(stats, "Uniform", None)):
        return _uniform(low, high)
    try:
        if discrete:
            return Law.on(Atoms.of_scipy(law), label)
        table = tabulate(law, low, high, SCORES)
    except ValueError as error:
        raise ValueError(f"{label} {error}") from None
    table.flags.writeable = False
    return Law(label, low, high, table)


def _is_discrete(law: Any) -> bool:
    kinds = {kind.__name__ for kind in type(getattr(law, "dist", law)).__mro__}
    return bool(kinds & {"rv_discrete", "DiscreteDistribution"})


def _frozen(law: Any) -> Any:
    """One distribution of SciPy, with its parameters."""
    from scipy import stats

    kinds = {kind.__name__ for kind in (law if isinstance(law, type) else type(law)).__mro__}
    family = getattr(law, "dist", law)
    if kinds & {"multi_rv_frozen", "multi_rv_generic"}:
        raise ValueError(f"the distribution {_SEVERAL}")
    families = stats.rv_continuous | stats.rv_discrete
    if isinstance(law, families):
        if law.numargs or type(law) is type(vars(stats).get(law.name)):
            given = [law.shapes, "" if _is_discrete(law) else "loc=..., scale=..."]
            call = f"{law.name}({', '.join(filter(None, given))})"
            raise TypeError(f"the distribution has no parameters yet. Call it: {call}.")
        return law()
    if not isinstance(family, families) and not kinds & {
        "rv_continuous",
        "ContinuousDistribution",
        "DiscreteDistribution",
        "Mixture",
    }:
        raise TypeError(f"an object of type {type(law).__name__} is not a distribution. {_FORMS}")
    if isinstance(law, type):
        raise TypeError(f"{law.__name__} is a class. Call it with its parameters.")
    return law


def _label(law: Any) -> str:
    def text(value: Any) -> str:
        return f"{value:.8g}" if isinstance(value, numbers.Real) else str(value)

    if hasattr(law, "dist"):
        name = law.dist.name
        if name in (None, "Distribution"):
            name = type(law.dist).__name__
        given = [*map(text, law.args), *(f"{key}={text(v)}" for key, v in law.kwds.items())]
        label = f"{name}({', '.join(given)})"
    else:
        label = (
            " ".join(str(law).split()).replace("( [ ", "([").replace(", ]", "]").replace(", )", ")")
        )
    return _short(label)


def _short(label: str) -> str:
    return label if len(label) <= 80 else label[:77] + "..."
