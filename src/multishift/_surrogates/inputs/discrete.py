"""Discrete inputs, which take only some numbers, and categorical inputs."""

import functools
import numbers
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.headings import folded, inert
from ..._core.types import Array

MAX_VALUES = 2**16
MAX_WORDS = 200  # each is an axis of the predictors
MISSING = "", "nan", "NaN", "None", "<NA>"  # empty cells, unless a category has this name
_CUT = 1e-12  # of an endless tail, which is far below the smallest probability that is resolved
_ROUNDING = 1e-3  # in the sum of the probabilities, as if thirds were typed as 0.333


@dataclass(frozen=True, eq=False)
class Atoms:
    """The values that can occur, in increasing order, and their probabilities.

    For a categorical input, `words` has the categories, and a value is the position of one.
    """

    values: Array
    masses: Array
    words: tuple[str, ...] = ()

    @classmethod
    def of_scipy(cls, law: Any) -> "Atoms":
        """From a discrete distribution with its parameters."""
        if (listed := getattr(getattr(law, "dist", None), "xk", None)) is not None:
            values, masses = listed + (law.support()[0] - listed[0]), law.dist.pk
        else:
            whole, shift = _unshifted(law)
            values = _whole_steps(whole)
            values, masses = values + shift, whole.pmf(values)
        if not abs(masses.sum() - 1) < 1e-6:
            raise ValueError("has probabilities that do not sum to 1. Check its parameters.")
        return cls(values[masses > 0].astype(float), masses[masses > 0] / masses.sum())

    def at_scores(self, z: ArrayLike) -> Array:
        """The quantile at Phi(z)."""
        return np.asarray(self.values[np.searchsorted(self._edges, z)])

    def nearest(self, x: Array) -> Array:
        """The place among the values of that which is nearest to each x."""
        return np.searchsorted(self.values[:-1] / 2 + self.values[1:] / 2, x)

    def levels(self, x: Array, within: Array | float = 0.5) -> Array:
        """The probability below each x, plus the fraction `within` of its own probability."""
        places = self.nearest(x)
        return np.asarray(np.cumsum(self.masses)[places] - (1 - within) * self.masses[places])

    def evened(self, power: float) -> "Atoms":
        """With the probabilities raised to this power."""
        masses = self.masses**power
        return Atoms(self.values, masses / masses.sum(), self.words)

    def shown(self, x: Array) -> Array:
        """The values as a user sees them: the categories, or else the numbers."""
        return np.array(self.words, np.dtypes.StringDType())[x.astype(int)] if self.words else x

    @property
    def allowed(self) -> list[str]:
        """The values as text."""
        return [f"{x:.8g}" if not self.words else x for x in self.shown(self.values).tolist()]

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
        if (found := self._positions.get(word)) is not None:
            return found
        if isinstance(cell, numbers.Real) and cell == cell:
            if not self._numeric:
                return float(cell)
            word = f"{cell:.15g}"
        elif word in MISSING:
            return np.nan
        if (found := self._numeric.get(number_in(word))) is not None:
            return found
        alike = [known for known in self.allowed if folded(known) == folded(word)]
        if len(alike) == 1:
            return self._positions[alike[0]]
        raise ValueError(f"is not one of its categories. {checks.suggestion(word, self.allowed)}")

    def cells(self, z: Array) -> Array:
        """Two rows: the ends of the normal scores that give the same value as each of these."""
        ends, places = np.r_[-np.inf, self._edges, np.inf], np.searchsorted(self._edges, z)
        return np.array([ends[places], ends[places + 1]])

    @functools.cached_property
    def _positions(self) -> dict[str, float]:
        known = list(zip(self.allowed, self.values.tolist(), strict=True))
        return {inert(word): x for word, x in known} | dict(known)

    @functools.cached_property
    def _numeric(self) -> dict[float | None, float | None]:
        """Categories that are the same number, as 1.1 and 1.10, are told apart only as text."""
        counts = Counter(map(number_in, self.allowed))
        found = {number_in(word): self._positions[word] for word in self.allowed}
        return {key: x if counts[key] == 1 else None for key, x in found.items() if key is not None}

    @functools.cached_property
    def _edges(self) -> Array:
        """The normal scores between the values, each from the tail that it lies in."""
        from scipy.special import ndtri

        below, above = np.cumsum(self.masses)[:-1], np.cumsum(self.masses[::-1])[-2::-1]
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
        if isinstance(values, str | bytes | Set | Mapping) or not np.iterable(values):
            raise TypeError(
                f"A choice takes a list, such as ['steel', 'brass'] or [4, 6, 8], not {values!r}."
            )
        self.values = _checked([_plain(x) for x in values])
        self.p = None if p is None else _probabilities(p, len(self.values))

    @property
    def _atoms(self) -> Atoms:
        words = self.values if isinstance(self.values[0], str) else ()
        values = np.array(range(len(words)) if words else self.values, dtype=float)
        masses = np.array(self.p or [1.0] * len(values))
        order = np.argsort(values)
        order = order[masses[order] > 0]
        return Atoms(values[order], masses[order] / masses.sum(), words)

    def __repr__(self) -> str:
        return f"Choice({list(self.values)}{f', p={list(self.p)}' if self.p else ''})"


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return str(value)
    return value.item() if isinstance(value, np.generic) else value


def _checked(values: list[Any]) -> tuple[Any, ...]:
    words = [x for x in values if isinstance(x, str)]
    if words and len(words) < len(values):
        raise TypeError(
            "A choice takes all numbers or all text, not "
            f"{checks.listing(list(map(repr, values)))}. Put quotes around each to make it a "
            "category."
        )
    if not values:
        raise ValueError("A choice needs at least one value.")
    checks.integer("The number of choices", len(values), 1, MAX_WORDS if words else MAX_VALUES)
    for word in words:
        if not word or word != word.strip() or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", word):
            raise ValueError(
                f"The category {word!r} is blank, not printable, or has a space at an end, so a "
                "table could not hold it. Choose another."
            )
    for x in () if words else values:
        checks.real("Each choice", int(x) if isinstance(x, bool) else x)
    if twice := [x for x, count in Counter(values).items() if count > 1]:
        raise ValueError(f"A choice has {twice[0]!r} twice. Give it once, and its weight in p.")
    return tuple(values)


def _probabilities(p: Any, count: int) -> tuple[float, ...]:
    if isinstance(p, str | Set | Mapping) or not np.iterable(p) or len(p := list(p)) != count:
        raise ValueError(f"p must list a probability for each of the {count} values, not {p!r}.")
    masses = tuple(checks.real("Each probability", x) for x in p)
    if min(masses) < 0 or abs(sum(masses) - 1) > _ROUNDING * count**0.5:
        raise ValueError(
            f"The probabilities {checks.listing([f'{x:g}' for x in masses])} sum to "
            f"{sum(masses):.6g}. They must sum to 1, and none may be negative."
        )
    return masses


def _unshifted(law: Any) -> tuple[Any, float]:
    """The distribution without its `loc`, and that. SciPy's pmf is 0 if loc rounds a value."""
    if not hasattr(law, "dist"):
        return law, 0.0
    count, keywords = law.dist.numargs, dict(law.kwds)
    shift = keywords.pop("loc", sum(law.args[count:]))
    return law.dist(*law.args[:count], **keywords), shift


def _whole_steps(law: Any) -> Array:
    """The support without its far ends. SciPy's own quantiles can take for ever in a heavy tail."""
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
    return np.asarray(x[kept])


def number_in(word: str) -> float | None:
    """The number that this text stands for, if any."""
    try:
        return float(word) if re.search(r"\d", word) else None
    except ValueError:
        return None
