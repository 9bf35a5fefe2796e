"""The distribution of one input, held as a table of its quantiles or of its values."""

import difflib
import functools
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.polynomial import polyder, polyfit, polyval
from numpy.typing import ArrayLike

from .._core import checks
from .._core.types import Array, record
from .._core.warning import warn
from .conventions import ADVICE, misreading
from .discrete import Atoms, Choice
from .quantiles import tabulate

# A table has so many steps on each side of the median, up to this normal score. Files hold it.
_HALF = 3072
_REACH = 12
_STEP = _REACH / _HALF
SCORES = np.linspace(-_REACH, _REACH, 2 * _HALF + 1)
SCORES.flags.writeable = False
_EDGE = 1e-12  # the least level, so that the end of a range has a finite score
_FORMS = (
    "Give a pair (low, high), a number to fix it, a distribution of SciPy such as "
    "scipy.stats.norm(0, 1) or {distribution: norm, loc: 0, scale: 1}, or a choice such as "
    "Choice(['steel', 'brass']) or {choice: [steel, brass]}."
)
_USUAL_NAMES = {"gauss": "norm", "gaussian": "norm", "weibull": "weibull_min"}
_SEVERAL = "describes several variables. Give each its own input, and tie them with correlation."


@record
class Law:
    """A distribution on [low, high]: fixed, uniform, on `atoms`, or a `table` of quantiles.

    The table has the quantiles at the normal `SCORES`.
    """

    label: str
    low: float
    high: float
    table: Array | None = None
    atoms: Atoms | None = None

    @classmethod
    def of(cls, spec: object, name: str) -> "Law":
        """Read a number, pair, SciPy distribution, `Choice` or mapping. Errors cite `name`."""
        try:
            if isinstance(spec, Mapping):
                spec = _chosen(spec) if "choice" in spec else _named(spec)
            law = _law(spec)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"Input {name!r}: {error}") from None
        advice = misreading(spec)
        if advice:
            low, high = law.at_scores([-2, 2])
            warn(
                f"Input {name!r}: {law.label} lies mostly between {low:.8g} and {high:.8g}. If "
                f"you did not mean that: {advice}"
            )
        return law

    @classmethod
    def on(cls, atoms: Atoms, label: str = "") -> "Law":
        """The discrete distribution on these atoms."""
        return cls(_short(label), float(atoms.values[0]), float(atoms.values[-1]), None, atoms)

    @property
    def words(self) -> tuple[str, ...]:
        """The categories of a categorical input. Other inputs have none."""
        return self.atoms.words if self.atoms else ()

    @property
    def fixed(self) -> bool:
        """Whether the input has one value only."""
        return self.low == self.high

    @property
    def uniform(self) -> bool:
        """Whether the distribution is uniform on an interval."""
        return self.table is None and not self.fixed and not self.atoms

    @functools.cached_property
    def indicators(self) -> "list[Law]":
        """An axis of 0 or 1 for each category, if there are three or more.

        Two categories need no more than one axis, which implies no order.
        """
        if not (self.atoms and self.words and len(self.atoms.masses) > 2):
            return []
        return [Law.on(Atoms(np.arange(2.0), np.array([1 - p, p]))) for p in self.atoms.masses]

    def at_scores(self, z: ArrayLike) -> Array:
        """The quantile at Phi(z). Beyond its ends, a table keeps its last value."""
        from scipy.special import ndtr

        scores = np.asarray(z, dtype=float)
        if self.atoms:
            return self.atoms.at_scores(scores)
        if self.table is None:
            inward = (self.high - self.low) * ndtr(-np.abs(scores))
            return np.asarray(np.where(scores > 0, self.high - inward, self.low + inward))
        steps = np.clip(scores, -_REACH, _REACH) / _STEP
        below = np.fmin(np.floor(steps), _HALF - 1)
        t = steps - below
        cell = below.astype(np.intp) + _HALF
        start, end, left, right, error = (row[cell] for row in self._cells)
        rise = end - start
        cubic = t * (left + t * (3 * rise - 2 * left - right + t * (left + right - 2 * rise)))
        quartic = error * (t * (1 - t)) ** 2
        return np.asarray(np.clip(start + (cubic + quartic), start, end))

    def scores(self, x: Array) -> Array:
        """Roughly the inverse of `at_scores`."""
        if self.table is None:
            from scipy.special import ndtri

            return np.asarray(ndtri(np.clip(self.levels(x), _EDGE, 1 - _EDGE)))
        return np.interp(x, self.table, SCORES)

    def levels(self, x: Array, within: Array | float = 0.5) -> Array:
        """The probability below each x, plus the fraction `within` of that of x itself."""
        from scipy.special import ndtr

        if self.atoms:
            places = self.atoms.nearest(x)
            masses = self.atoms.masses
            return np.asarray(np.cumsum(masses)[places] - (1 - within) * masses[places])
        return (x - self.low) / (self.high - self.low) if self.uniform else ndtr(self.scores(x))

    @functools.cached_property
    def _cells(self) -> tuple[Array, ...]:
        """For each step of the table: its two ends, the slopes there, and the cubic's error.

        The slopes are of order 6, and limited so that the cubics are monotone. Each comes from the
        smoothest seven entries around it, so that a kink spoils one cell only. The leading error
        of a cubic is corrected only where the table is smooth and the cubic stays monotone.
        """
        assert self.table is not None
        rises = np.diff(self.table)
        rough = np.pad(np.abs(np.diff(rises, 5)), 6, constant_values=np.inf)
        first = np.argmin(sliding_window_view(rough, 7) * _OFF_CENTRE, axis=1)
        windows = sliding_window_view(np.pad(rises, 6), 6)[np.arange(len(SCORES)) + first]
        most = 3 * sliding_window_view(np.pad(rises, 1, mode="edge"), 2).min(axis=1)
        slopes = (windows * _DERIVATIVE[6 - first]).sum(axis=1).clip(0, most)
        left = slopes[:-1]
        right = slopes[1:]

        changes = np.pad(np.diff(left + right - 2 * rises), 1, mode="edge") / 4
        error = (changes[:-1] + changes[1:]) / 2
        smooth = np.abs(np.diff(changes)) < np.abs(error)
        small = (np.abs(error) < 0.01 * np.minimum(left, right)) & (left + right < 3 * rises)
        return self.table[:-1], self.table[1:], left, right, error * (smooth & small)


_OFF_CENTRE = 64, 16, 4, 1, 4, 16, 64  # penalties, so that a centred stencil is preferred
# Row k: the derivative at the k-th of seven equidistant points, from the six differences. Its
# entries are sixtieths, and rounding to those makes them the same on every machine.
_UNIT_STEPS = polyfit(range(7), np.tri(7, 6, -1), 6)
_DERIVATIVE = np.round(60 * polyval(np.arange(7), polyder(_UNIT_STEPS)).T) / 60

NORMAL = Law("norm()", -math.inf, math.inf, SCORES)


def at_scores(laws: Sequence[Law], z: Array) -> Array:
    """The values of independent variables, from a column of normal scores for each."""
    return np.column_stack(list(map(Law.at_scores, laws, z.T)))


def levels(laws: list[Law], x: Array) -> Array:
    """The probabilities below the values of variables, in a column for each."""
    return np.column_stack(list(map(Law.levels, laws, x.T)))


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
    if isinstance(spec, str | tuple | list | None):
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
    """The choice for {choice: [steel, brass], p: [0.7, 0.3]}."""
    for key in spec:
        if key not in ("choice", "p"):
            raise ValueError(f"unknown key {key!r}. Beside choice, p gives the probabilities.")
    return Choice(spec["choice"], spec.get("p"))


def _from_choice(choice: Choice) -> Law:
    words = choice.values if isinstance(choice.values[0], str) else ()
    values = np.array(range(len(words)) if words else choice.values, dtype=float)
    masses = np.array(choice.p or [1.0] * len(values))
    order = np.argsort(values)
    order = order[masses[order] > 0]
    atoms = Atoms(values[order], masses[order] / masses.sum(), words)
    shown = atoms.allowed
    if np.ptp(atoms.masses):
        shown = [f"{value}: {p:.4g}" for value, p in zip(shown, atoms.masses, strict=True)]
    return Law.on(atoms, f"choice({', '.join(shown)})")


def _named(spec: Mapping[Any, Any]) -> Any:
    """The frozen distribution for {distribution: norm, loc: 0, scale: 1}."""
    from scipy import stats

    given = dict(spec)
    name = given.pop("distribution", None)
    if not isinstance(name, str):
        raise ValueError(f"{dict(spec)!r} names no distribution. {_FORMS}")
    kinds = stats.rv_continuous | stats.rv_discrete
    families = {key: law for key, law in vars(stats).items() if isinstance(law, kinds)}
    if name not in families:
        close = difflib.get_close_matches(_USUAL_NAMES.get(name.lower(), name.lower()), families)
        hint = f"Did you mean {close[0]!r}? " if close else ""
        raise ValueError(
            f"unknown distribution {name!r}. {hint}Use a name from scipy.stats, such as norm, "
            "lognorm, triang, beta or randint. For listed values, write {choice: [steel, brass]}."
        )
    family = families[name]
    shapes = (family.shapes or "").replace(",", " ").split()
    keys = [*shapes, "loc"]
    if isinstance(family, stats.rv_continuous):
        keys.append("scale")
    takes = f"SciPy's {name} takes {', '.join(keys[:-1])} and {keys[-1]}. {ADVICE.get(name, '')}"
    for key, value in given.items():
        if key not in keys:
            raise ValueError(f"unknown parameter {key!r}. {takes}".strip())
        if value not in (-math.inf, math.inf):  # truncnorm may have an open end
            checks.real(key, value)
    for key in shapes:
        if key not in given:
            raise ValueError(f"the parameter {key!r} is missing. {takes}".strip())
    # The label shows the parameters in this order, whatever the mapping's is.
    rest = {key: given[key] for key in ("loc", "scale") if key in given}
    return family(*map(given.get, shapes), **rest)


def _from_scipy(law: Any) -> Law:
    """Read a distribution of SciPy's classic or newer kind."""
    from scipy import stats

    # SciPy does not export most of its base classes, so they are known by their names.
    family = getattr(law, "dist", law)
    kind = family if isinstance(family, type) else type(family)
    bases = {base.__name__ for base in kind.__mro__}
    discrete = bases & {"rv_discrete", "DiscreteDistribution"}
    if bases & {"multi_rv_frozen", "multi_rv_generic"}:
        raise ValueError(f"the distribution {_SEVERAL}")
    if not discrete and not bases & {"rv_continuous", "ContinuousDistribution", "Mixture"}:
        raise TypeError(f"an object of type {type(law).__name__} is not a distribution. {_FORMS}")
    if law is kind:
        raise TypeError(f"{law.__name__} is a class. Call it with its parameters.")
    if law is family and "rv_generic" in bases:
        if law.numargs or kind is type(vars(stats).get(law.name)):
            given = filter(None, [law.shapes, "" if discrete else "loc=..., scale=..."])
            raise TypeError(
                f"the distribution has no parameters yet. Call it: {law.name}({', '.join(given)})."
            )
        law = law()

    label = _label(law)
    with np.errstate(all="ignore"):
        low, high = law.support()
    if np.ndim(low) or np.ndim(high):
        raise ValueError(f"{label} has arrays as parameters, so it {_SEVERAL}")
    low, high = float(low), float(high)
    if not (low < high or (discrete and low == high)):
        raise ValueError(
            f"{label} has invalid parameters. The scale must be positive and finite, and SciPy's "
            "manual gives the range of the others. To fix an input, give a number."
        )
    if kind in (type(stats.uniform), getattr(stats, "Uniform", None)):
        return _uniform(low, high)
    try:
        if discrete:
            return Law.on(Atoms.of_scipy(law), label)
        table = tabulate(law, low, high, SCORES[_HALF:])
    except ValueError as error:
        raise ValueError(f"{label} {error}") from None
    table.flags.writeable = False
    return Law(label, low, high, table)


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
