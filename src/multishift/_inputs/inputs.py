"""A function's named inputs, and points given by those names."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._core import checks
from .._core.types import Array, record
from .copula import correlation_matrix
from .discrete import UNPRINTABLE, Atoms
from .laws import NORMAL, Law, at_scores, levels
from .named_points import by_name, default_names, labels_of
from .salib import is_problem, read_problem


@record
class Inputs:
    """The inputs of a design or a fit, in the order of the columns of its points.

    You get this object as `design.inputs` or `fit.inputs`, and can pass it as the `inputs` of
    another surrogate or design. Printing it shows the distributions.

    Example:
        >>> inputs = ms.Design.from_inputs({"load": (500, 1500), "length": 2.0}, 20).inputs
        >>> inputs.names, inputs.fixed
        (('load', 'length'), {'length': 2.0})
    """

    names: tuple[str, ...]
    """The d names of the inputs."""
    laws: tuple[Law, ...]
    groups: dict[str, tuple[str, ...]] | None = None
    """The groups of a SALib problem, each with the names of its inputs, or None.

    `Approximation.sobol` accepts this mapping as its `groups`.
    """
    observed: bool = False
    """Whether the ranges were taken from given points, so that other points may lie outside."""
    correlation: Array | None = None
    """The correlations of the inputs' normal scores in shape `(d, d)`, or None if independent."""

    def __post_init__(self) -> None:
        for name in (*self.names, *(self.groups or ())):
            if not isinstance(name, str):
                raise TypeError(f"The name {name!r} is not text. Put it in quotes.")
            if not name.strip() or UNPRINTABLE.search(name):
                raise ValueError(f"The name {name!r} is blank or not printable. Choose another.")
        for name, count in Counter(self.names).items():
            if count > 1:
                raise ValueError(f"Several inputs are named {name!r}. Give each its own name.")
        if not self.varying_laws:
            raise ValueError(
                "No input varies. Give at least one a range or a distribution, as in {'x': (0, 1)} "
                "or [(0, 1)]: a number alone is a fixed input."
            )
        checks.integer("The number of inputs", self.d, 1, checks.MAX_D)
        checks.integer("The number of inputs and categories", len(self.axes), 1, checks.MAX_D)

    @classmethod
    def of(cls, spec: Any, correlation: Any = None) -> "Inputs":
        """Read a mapping of names to distributions, a list of them, or a SALib problem."""
        if isinstance(spec, Inputs):
            return spec.correlated(correlation)
        member_of: list[Any] = []
        if isinstance(spec, Mapping) and is_problem(spec):
            names, laws, member_of = read_problem(spec)
        elif isinstance(spec, Mapping) or (labels_of(spec) and np.ndim(spec) == 1):
            names = list(spec.keys())
            laws = [law for _, law in spec.items()]
        elif isinstance(spec, list | tuple) or (isinstance(spec, np.ndarray) and spec.ndim):
            names = default_names(len(spec))
            laws = list(spec)
        else:
            raise TypeError(
                "inputs must be a mapping such as {'radius': (0.05, 0.15)}, a list of "
                f"distributions, or SALib's problem dictionary, not of type {type(spec).__name__}."
            )
        names = [str(name) if isinstance(name, str) else name for name in names]
        made: dict[int, Law] = {}  # a distribution that many inputs share is tabulated once
        for name, law in zip(names, laws, strict=True):
            if id(law) not in made:
                made[id(law)] = Law.of(law, name)
        groups: dict[str, tuple[str, ...]] = {}
        for name, group in zip(names, map(str, member_of), strict=False):
            groups[group] = (*groups.get(group, ()), name)
        inputs = cls(tuple(names), tuple(made[id(law)] for law in laws), groups or None)
        return inputs.correlated(correlation)

    def correlated(self, spec: Any) -> "Inputs":
        """The same inputs with another correlation. None leaves theirs as it is."""
        if spec is None:
            return self
        return replace(self, correlation=correlation_matrix(spec, self.names, self.laws))

    @property
    def d(self) -> int:
        """The number of inputs, including the fixed ones."""
        return len(self.names)

    @property
    def varying(self) -> Array:
        """The columns that are not fixed."""
        return np.flatnonzero([not law.fixed for law in self.laws])

    @property
    def varying_laws(self) -> list[Law]:
        """The distributions of the inputs that are not fixed."""
        return [law for law in self.laws if not law.fixed]

    @property
    def fixed(self) -> dict[str, float]:
        """The values of the fixed inputs, by name."""
        return {n: law.low for n, law in zip(self.names, self.laws, strict=True) if law.fixed}

    @cached_property
    def words(self) -> dict[str, Atoms]:
        """The categorical inputs, by name."""
        pairs = zip(self.names, self.laws, strict=True)
        return {name: law.atoms for name, law in pairs if law.atoms and law.words}

    @property
    def combinations(self) -> float:
        """The number of different points, which is infinite if an input is continuous."""
        laws = self.varying_laws
        return math.prod(float(len(law.atoms.values)) if law.atoms else math.inf for law in laws)

    @property
    def plain(self) -> bool:
        """Whether the inputs are independent and continuous."""
        return self.correlation is None and not any(law.atoms for law in self.varying_laws)

    @property
    def pairs(self) -> list[tuple[str, str, float]]:
        """Each pair of correlated inputs, with its correlation."""
        if self.correlation is None:
            return []
        places = np.argwhere(np.triu(self.correlation, 1))
        return [(self.names[i], self.names[j], float(self.correlation[i, j])) for i, j in places]

    @cached_property
    def linked(self) -> Array:
        """Marks each varying input that is correlated with another."""
        matrix = np.eye(self.d) if self.correlation is None else self.correlation
        return np.asarray(np.count_nonzero(matrix[self.varying], axis=1) > 1)

    @cached_property
    def factor(self) -> Array | None:
        """The Cholesky factor of the correlations among the varying inputs."""
        if self.correlation is None:
            return None
        return np.linalg.cholesky(self.correlation[np.ix_(self.varying, self.varying)])

    @cached_property
    def independent(self) -> list[Law]:
        """The independent variables behind the varying inputs. Correlated ones become normal."""
        laws = zip(self.varying_laws, self.linked, strict=True)
        return [NORMAL if linked else law for law, linked in laws]

    def from_independent(self, v: Array) -> Array:
        """The points on the `axes`, for rows of the `independent` variables."""
        if self.factor is not None:
            columns = np.flatnonzero(self.linked)
            scores = self.factor[np.ix_(columns, columns)] @ v.T[columns]
            v = v.copy()
            v[:, columns] = at_scores([self.laws[j] for j in self.varying[columns]], scores.T)
        return self.coded(v)

    @cached_property
    def axes(self) -> list[Law]:
        """What a predictor sees: the varying inputs, with some categorical ones split up.

        An input with three or more categories becomes one axis of 0 or 1 for each category.
        """
        return [axis for law in self.varying_laws for axis in law.indicators or [law]]

    @cached_property
    def owners(self) -> Array:
        """For each of the `axes`, the place of its input among the varying ones."""
        return np.array(
            [j for j, law in enumerate(self.varying_laws) for _ in law.indicators or [law]]
        )

    def coded(self, x: Array) -> Array:
        """The points on the `axes`, for rows of the varying inputs."""
        if len(self.axes) == x.shape[1]:
            return x
        pairs = zip(self.varying_laws, x.T[..., None], strict=True)
        columns = [v == law.atoms.values if law.atoms and law.indicators else v for law, v in pairs]
        return np.hstack(columns, dtype=float)

    def seen(self, points: Array) -> Array:
        """The points on the `axes`, for rows of all inputs."""
        return self.coded(points[:, self.varying])

    @property
    def bounds(self) -> Array:
        """The support `(low, high)` of each input's distribution, in shape `(d, 2)`."""
        bounds = np.array([(law.low, law.high) for law in self.laws], dtype=float)
        bounds.flags.writeable = False
        return bounds

    @cached_property
    def scales(self) -> Array:
        """Each input's size: its range if uniform, its value if fixed, or else its central 95%."""
        return np.array(
            [
                (law.high - law.low or abs(law.low))
                if law.table is None
                else np.ptp(law.at_scores([-2, 2]))
                for law in self.laws
            ]
        )

    def at_scores(self, z: Array, reach: float = np.inf) -> Array:
        """The points for independent normal scores, one for each input that varies.

        Correlated scores are held within `reach`.
        """
        if self.factor is not None:
            z = np.clip(z @ self.factor.T, -reach, reach)
        x = np.tile(self.bounds[:, 0], (len(z), 1))
        for j, scores in zip(self.varying, z.T, strict=True):
            x[:, j] = self.laws[j].at_scores(scores)
        return x

    def scores(self, points: Array) -> Array:
        """Roughly the inverse of `at_scores`."""
        z = np.array([self.laws[j].scores(points[:, j]) for j in self.varying])
        return (z if self.factor is None else np.linalg.solve(self.factor, z)).T

    def levels(self, points: Array) -> Array:
        """The probability below each point on each of the `axes`."""
        return levels(self.axes, self.seen(points))

    def columns(self, points: Array) -> dict[str, Array]:
        """Split points into named columns, with categories in place of their positions.

        Args:
            points: An array of shape `(n, d)`, such as `design.points()`.

        Returns:
            A dictionary from each input's name to an array of shape `(n,)`.

        Example:
            >>> design = ms.Design.from_inputs({"alloy": ms.Choice(["steel", "brass"])}, 10)
            >>> sorted(design.inputs.columns(design.points())["alloy"].tolist())
            ['brass', 'steel']
        """
        columns = dict(zip(self.names, points.T, strict=True))
        return columns | {name: atoms.shown(columns[name]) for name, atoms in self.words.items()}

    def __str__(self) -> str:
        pairs = zip(self.names, self.laws, strict=True)
        laws = checks.listing([f"{name} ~ {law.label}" for name, law in pairs])
        ties = checks.listing([f"{one} and {other} {r:g}" for one, other, r in self.pairs], 4)
        return f"{laws}; correlation: {ties}" if ties else laws

    def rows(self, x: Any) -> tuple[Array, tuple[int, ...]]:
        """New rows for points of shape (..., d) or given by name, and the shape (...).

        With one input the last axis may be left out. Points that miss the support only by
        rounding move onto its edge, unless that is `observed`.
        """
        fixed = self.fixed
        read = by_name(x, self.names, fixed, self.words)
        given = np.asarray(read)
        d = self.d
        if given.dtype.kind not in "fiubO":
            raise TypeError(f"The points must be real numbers, not of type {given.dtype}.")
        points = given.astype(float, copy=False)
        if d == 1 and read is x and (points.ndim < 2 or points.shape[-1] != 1):
            points = points[..., None]
        if points.shape[-1:] != (d,):
            cure = " Transpose them." if points.shape[:1] == (d,) else ""
            raise ValueError(
                f"The points must have shape (n, {d}), not {given.shape}: a column for each of "
                f"{checks.listing(self.names)}{', fixed or not' if fixed else ''}.{cure}"
            )
        rows = points.reshape(-1, d)
        nearest = rows.copy()
        if not self.observed:
            nearest.clip(*self.bounds.T, out=nearest)
        for j, law in enumerate(self.laws):
            if law.atoms:
                nearest[:, j] = law.atoms.values[law.atoms.nearest(rows[:, j])]
        if not (np.array_equal(nearest, rows) and np.isfinite(rows).all()):
            self._check_rounding(rows, nearest, 2.0**-23 if given.dtype == np.float32 else 2.0**-48)
        return nearest, points.shape[:-1]

    def _check_rounding(self, rows: Array, nearest: Array, rounding: float) -> None:
        """Refuse rows that differ from the nearest allowed points by more than rounding."""
        with np.errstate(invalid="ignore", over="ignore"):
            inside = np.abs(rows - nearest) <= 1e-9 * self.scales + rounding * np.abs(nearest)
            inside |= rows == nearest.astype(np.float32)  # from a column of single precision
        inside &= np.isfinite(rows)
        if inside.all():
            return
        bad = np.flatnonzero(~inside.all(axis=1))
        j = np.flatnonzero(~inside[bad[0]])[0]
        law = self.laws[j]
        value = float(rows[bad[0], j])
        if not np.isfinite(value):
            cure = ". Give a finite number."
        elif law.atoms:
            cure = f", but it can only be {checks.listing(law.atoms.allowed, 20)}."
            if law.words:
                cure += " In an array, give a category as its position, counting from 0."
        elif law.fixed:
            cure = f", but it is fixed at {law.low!r}. To vary it, fit again with a range for it."
        else:
            cure = (
                f", not in [{law.low:.8g}, {law.high:.8g}]. A surrogate holds only within its "
                "inputs' distributions: fit it with a wider distribution."
            )
        raise ValueError(
            f"Points outside the inputs' ranges or not finite, in rows "
            f"{checks.listing(bad.tolist())} (counting from 0). The first has "
            f"{self.names[j]} = {value!r}{cure}"
        )
