"""A function's named inputs, and points given by those names."""

import functools
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core import checks
from ..._core.types import Array
from .laws import Law
from .named_points import by_name, labels_of
from .salib import is_problem, read_problem


@dataclass(frozen=True, eq=False)
class Inputs:
    """Independent inputs, in the order of the columns of points.

    If they are `observed`, their ranges are only those of given points, and others may lie outside.
    """

    names: tuple[str, ...]
    laws: tuple[Law, ...]
    groups: dict[str, tuple[str, ...]] | None = None
    observed: bool = False

    def __post_init__(self) -> None:
        for name in (*self.names, *(self.groups or ())):
            if not isinstance(name, str):
                raise TypeError(f"The name {name!r} is not text. Put it in quotes.")
            if not name.strip() or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", name):
                raise ValueError(f"The name {name!r} is blank or not printable. Choose another.")
        if twice := [name for name, count in Counter(self.names).items() if count > 1]:
            raise ValueError(f"Several inputs are named {twice[0]!r}. Give each its own name.")
        if all(law.fixed for law in self.laws):
            raise ValueError(
                "No input varies. Give at least one a range or a law, as in {'x': (0, 1)} or "
                "[(0, 1)]: a number alone is a fixed input."
            )
        checks.integer("The number of inputs", self.d, 1, checks.MAX_D)

    @classmethod
    def of(cls, spec: Any) -> "Inputs":
        """From a mapping of names to laws, a list of laws, or SALib's problem dictionary."""
        if isinstance(spec, Inputs):
            return spec
        member_of = None
        if isinstance(spec, Mapping) and is_problem(spec):
            names, laws, member_of = read_problem(spec)
        elif isinstance(spec, Mapping) or (labels_of(spec) and np.ndim(spec) == 1):
            names, laws = list(spec.keys()), [law for _, law in spec.items()]
        elif isinstance(spec, list | tuple) or (isinstance(spec, np.ndarray) and spec.ndim):
            names, laws = [f"x{j + 1}" for j in range(len(spec))], list(spec)
        else:
            raise TypeError(
                "inputs must be a mapping such as {'radius': (0.05, 0.15)}, a list of laws, or "
                f"SALib's problem dictionary, not of type {type(spec).__name__}."
            )
        names = [str(name) if isinstance(name, str) else name for name in names]
        made: dict[int, Law] = {}  # a law that many inputs share is tabulated once
        for name, law in zip(names, laws, strict=True):
            if id(law) not in made:
                made[id(law)] = Law.of(law, name)
        groups: dict[str, tuple[str, ...]] = {}
        for name, group in zip(names, map(str, member_of or ()), strict=False):
            groups[group] = (*groups.get(group, ()), name)
        return cls(tuple(names), tuple(made[id(law)] for law in laws), groups or None)

    @property
    def d(self) -> int:
        """The number of inputs, with the fixed ones."""
        return len(self.names)

    @property
    def varying(self) -> Array:
        """The columns that are not fixed."""
        return np.flatnonzero([not law.fixed for law in self.laws])

    @property
    def varying_laws(self) -> list[Law]:
        """The laws of those columns."""
        return [law for law in self.laws if not law.fixed]

    @property
    def fixed(self) -> dict[str, float]:
        """The values of the others, by name."""
        return {n: law.low for n, law in zip(self.names, self.laws, strict=True) if law.fixed}

    @property
    def bounds(self) -> Array:
        """The support (low, high) of each input."""
        bounds = np.array([(law.low, law.high) for law in self.laws], dtype=float)
        bounds.flags.writeable = False
        return bounds

    @functools.cached_property
    def scales(self) -> Array:
        """Each input's size: its range, its central 95% under another law, or its fixed value."""
        return np.array(
            [
                (law.high - law.low or abs(law.low))
                if law.table is None
                else np.ptp(law.at_scores([-2, 2]))
                for law in self.laws
            ]
        )

    def at_scores(self, z: Array) -> Array:
        """The points with these normal scores in the inputs that vary."""
        x = np.tile(self.bounds[:, 0], (len(z), 1))
        for j, scores in zip(self.varying, z.T, strict=True):
            x[:, j] = self.laws[j].at_scores(scores)
        return x

    def levels(self, points: Array) -> Array:
        """The probability below each coordinate that varies."""
        from scipy.special import ndtr

        columns = zip(self.varying_laws, points[:, self.varying].T, strict=True)
        return np.column_stack(
            [(x - w.low) / (w.high - w.low) if w.uniform else ndtr(w.scores(x)) for w, x in columns]
        )

    def __str__(self) -> str:
        pairs = zip(self.names, self.laws, strict=True)
        return checks.listing([f"{name} ~ {law.label}" for name, law in pairs])

    def rows(self, x: Any) -> tuple[Array, tuple[int, ...]]:
        """Points of shape (..., d), or given by name, as new rows, and the shape (...).

        With one input the last axis may be left out. Points that miss the support only by
        rounding move onto its edge, unless that is `observed`.
        """
        fixed = self.fixed
        read = by_name(x, self.names, fixed)
        given, d = np.asarray(read), self.d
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
        nearest = np.ascontiguousarray(
            np.clip(rows, *((-np.inf, np.inf) if self.observed else self.bounds.T))
        )
        if not (np.array_equal(nearest, rows) and np.isfinite(rows).all()):
            self._check_rounding(rows, nearest, 2.0**-23 if given.dtype == np.float32 else 2.0**-48)
        return nearest, points.shape[:-1]

    def _check_rounding(self, rows: Array, nearest: Array, rounding: float) -> None:
        with np.errstate(invalid="ignore", over="ignore"):
            inside = np.abs(rows - nearest) <= 1e-9 * self.scales + rounding * np.abs(nearest)
            inside |= rows == nearest.astype(np.float32)  # from a column of single precision
        inside &= np.isfinite(rows)
        if inside.all():
            return
        bad = np.flatnonzero(~inside.all(axis=1))
        j = np.flatnonzero(~inside[bad[0]])[0]
        law, value = self.laws[j], float(rows[bad[0], j])
        if not np.isfinite(value):
            cure = ". Give a finite number."
        elif law.fixed:
            cure = f", but it is fixed at {law.low!r}. To vary it, fit again with a range for it."
        else:
            cure = (
                f", not in [{law.low:.8g}, {law.high:.8g}]. A surrogate holds only where its "
                "inputs' laws do: fit it with a wider law."
            )
        raise ValueError(
            f"Points outside the inputs' ranges or not finite, in rows "
            f"{checks.listing(bad.tolist())} (counting from 0). The first has "
            f"{self.names[j]} = {value!r}{cure}"
        )
