"""Discrete inputs, which take only some numbers, and categorical inputs."""

import numbers
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.headings import folded, inert
from .._core.types import Array, record

MAX_VALUES = 2**16
MAX_WORDS = 200  # each is an axis of the predictors
MISSING = "", "nan", "NaN", "None", "<NA>"  # empty cells, unless a category has this name
UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")  # in a name or a category
_CUT = 1e-12  # of an endless tail, which is far below the smallest probability that is resolved
_ROUNDING = 1e-3  # in the sum of the probabilities, as if thirds were typed as 0.333


@record
class Atoms:
    """The values that can occur, in increasing order, and their probabilities.

    For a categorical input, `words` has the categories, and a value is the position of one.
    """

    values: Array
    masses: Array
    words: tuple[str, ...] = ()

    @classmethod
    def of_scipy(cls, law: Any) -> "Atoms":
        """The atoms of a discrete distribution of SciPy that has its parameters."""
        family = getattr(law, "dist", None)
        if hasattr(family, "xk"):  # it lists its values
            values = law.dist.xk + (law.support()[0] - law.dist.xk[0])
            masses = law.dist.pk
        else:
            shift = 0
            if family:  # SciPy's pmf is 0 if `loc` rounds a value, so that is added afterwards
                shapes, shift, _ = family._parse_args(*law.args, **law.kwds)
                law = family(*shapes)
            steps, masses = _whole_steps(law)
            values = steps + shift
        if not abs(masses.sum() - 1) < 1e-6:
            raise ValueError("has probabilities that do not sum to 1. Check its parameters.")
        return cls(values[masses > 0].astype(float), masses[masses > 0] / masses.sum())

    def at_scores(self, z: ArrayLike) -> Array:
        """The quantile at Phi(z)."""
        return self.values[np.searchsorted(self._edges, z)]

    def nearest(self, x: Array) -> Array:
        """The position, among the values, of the one that is nearest to each x."""
        return np.searchsorted(self.values[:-1] / 2 + self.values[1:] / 2, x)

    def evened(self, power: float) -> "Atoms":
        """The same values, with their probabilities raised to this power."""
        masses = self.masses**power
        return Atoms(self.values, masses / masses.sum(), self.words)

    def shown(self, x: Array) -> Array:
        """The values as a user sees them: the categories, or else the numbers."""
        return np.array(self.words, np.dtypes.StringDType())[x.astype(int)] if self.words else x

    @property
    def allowed(self) -> list[str]:
        """The values as text."""
        return [self.words[int(x)] if self.words else f"{x:.8g}" for x in self.values]

    def position(self, cell: object) -> float:
        """The position of the category in a table's cell, or NaN for an empty cell.

        A spreadsheet may have turned the category into a number, or put an apostrophe before it.
        Letter case matters only where it tells two categories apart.
        A cell that is a number, and not text, is taken as a position, unless some category looks
        like a number.
        """
        cell = cell.decode(errors="replace") if isinstance(cell, bytes) else cell
        word = cell.strip() if isinstance(cell, str) else str(cell)
        if not isinstance(cell, str) and word in MISSING:  # None is no category called None
            return np.nan
        if word in self._positions:
            return self._positions[word]
        if isinstance(cell, numbers.Real) and cell == cell:
            if not self._numeric:
                return float(cell)
            word = f"{cell:.15g}"
        elif word in MISSING:
            return np.nan
        alike = self._numeric.get(number_in(word), [])
        if len(alike) != 1:
            alike = [known for known in self.allowed if folded(known) == folded(word)]
        if len(alike) == 1:
            return self._positions[alike[0]]
        raise ValueError(f"is not one of its categories. {checks.suggestion(word, self.allowed)}")

    def cells(self, z: Array) -> Array:
        """Two rows: the ends of the normal scores that give the same value as each of these."""
        ends = np.r_[-np.inf, self._edges, np.inf]
        places = np.searchsorted(self._edges, z)
        return np.array([ends[places], ends[places + 1]])

    @cached_property
    def _positions(self) -> dict[str, float]:
        """The position of each category, also as a spreadsheet's cell has it."""
        plain = dict(zip(self.allowed, self.values.tolist(), strict=True))
        return {inert(word): x for word, x in plain.items()} | plain

    @cached_property
    def _numeric(self) -> dict[float | None, list[str]]:
        """The categories that look like each number. There may be several, as 1.1 and 1.10."""
        categories: dict[float | None, list[str]] = {}
        for word in self.allowed:
            categories.setdefault(number_in(word), []).append(word)
        categories.pop(None, None)
        return categories

    @cached_property
    def _edges(self) -> Array:
        """The normal scores between the values, each from the tail that it lies in."""
        from scipy.special import ndtri

        below = np.cumsum(self.masses)[:-1]
        above = np.cumsum(self.masses[::-1])[-2::-1]
        return np.asarray(np.sign(above - below) * ndtri(np.minimum(below, above)))


class Choice:
    """An input that takes one of some numbers, or one of some categories.

    Categories are given as text, and have no order. A Python function receives a category as its
    position in `values`, counting from 0, and receives a number as it is. Programs, tables and
    points given by name use the category itself. A fit takes the output to be a smooth function of
    a choice of numbers.

    Args:
        values: A list of up to 65,536 distinct numbers, or of up to 200 distinct categories. The
            two cannot be mixed.
        p: The probability of each value. They must sum to 1. By default they are equal.

    Attributes:
        values: The numbers or categories, as a tuple.
        p: Their probabilities as a tuple, or None if none were given.

    Example:
        >>> alloy = ms.Choice(["steel", "brass"], p=[0.7, 0.3])
        >>> density = np.array([7850, 8500])
        >>> fit = ms.surrogate(lambda x: density[x[:, 0].astype(int)], {"alloy": alloy}, 10)
        >>> round(fit.mean()), round(fit({"alloy": "brass"}))
        (8045, 8500)
    """

    def __init__(self, values: Iterable[float] | Iterable[str], p: ArrayLike | None = None) -> None:
        if not _is_list(values):
            raise TypeError(
                f"A choice takes a list, such as ['steel', 'brass'] or [4, 6, 8], not {values!r}."
            )
        self.values = _checked([x.item() if isinstance(x, np.generic) else x for x in values])
        self.p = None if p is None else _probabilities(p, len(self.values))

    def __repr__(self) -> str:
        return f"Choice({list(self.values)}{f', p={list(self.p)}' if self.p else ''})"


def _is_list(given: Any) -> bool:
    """Whether it has items in an order."""
    return np.iterable(given) and not isinstance(given, str | bytes | Set | Mapping)


def _checked(values: list[Any]) -> tuple[Any, ...]:
    """The values of a choice, which must be distinct numbers or distinct categories."""
    if not values:
        raise ValueError("A choice needs at least one value.")
    worded = isinstance(values[0], str)
    checks.integer("The number of choices", len(values), 1, MAX_WORDS if worded else MAX_VALUES)
    for x in values:
        if isinstance(x, str) != worded:
            raise TypeError(
                "A choice takes all numbers or all text, not "
                f"{checks.listing(list(map(repr, values)))}. Put quotes around each to make it a "
                "category."
            )
        if not worded:
            checks.real("Each choice", int(x) if isinstance(x, bool) else x)
        elif not x or x != x.strip() or UNPRINTABLE.search(x):
            raise ValueError(
                f"The category {x!r} is blank, not printable, or has a space at an end, so a "
                "table could not hold it. Choose another."
            )
    for x, count in Counter(values).items():
        if count > 1:
            raise ValueError(f"A choice has {x!r} twice. Give it once, and its weight in p.")
    return tuple(map(str, values) if worded else values)


def _probabilities(p: Any, count: int) -> tuple[float, ...]:
    if _is_list(p):
        p = list(p)
    if not isinstance(p, list) or len(p) != count:
        raise ValueError(f"p must list a probability for each of the {count} values, not {p!r}.")
    masses = tuple(checks.real("Each probability", x) for x in p)
    if min(masses) < 0 or abs(sum(masses) - 1) > _ROUNDING * count**0.5:
        raise ValueError(
            f"The probabilities {checks.listing([f'{x:g}' for x in masses])} sum to "
            f"{sum(masses):.6g}. They must sum to 1, and none may be negative."
        )
    return masses


def _whole_steps(law: Any) -> tuple[Array, Array]:
    """The support without its far ends, and its probabilities.

    SciPy's quantiles are not used, since they can take for ever in a heavy tail.
    """
    low, high = law.support()
    x = np.arange(-MAX_VALUES, MAX_VALUES + 1.0) + float(law.median())
    x = x[(low <= x) & (x <= high)]
    masses = law.pmf(x)
    kept = (np.cumsum(masses) > _CUT) & (np.cumsum(masses[::-1])[::-1] > _CUT)
    if kept.sum() > MAX_VALUES or (len(x) > MAX_VALUES and masses.sum() < 1 - 1e-9):
        raise ValueError(
            f"has more than {MAX_VALUES:,} values. Use a continuous distribution, and round it in "
            "the simulator."
        )
    return x[kept], masses[kept]


def number_in(word: str) -> float | None:
    """The number that this text stands for, if any."""
    try:
        return float(word) if re.search(r"\d", word) else None
    except ValueError:
        return None
