"""Put together the outputs of several points and several calls."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._core.types import Array
from .._core.warning import warn
from .curves import Names, has_curves
from .grids import ABSCISSA, conformed, described, form_of, usual_names


def warn_of_other_labels(some: Names, others: Names) -> None:
    """Warn that labels differ. They are then no names, but data such as the places of peaks."""
    warn(
        f"The function labels its outputs {described(some)} at one point and "
        f"{described(others)} at another, so they are taken by position. If that is not "
        "meant, give the same labels at every point."
    )


@dataclass
class Aligner:
    """Holds the outputs of several calls to the order and the grids of the first labels.

    Attributes:
        names: The labels that the outputs are held to, if any have been seen.
        limited: Whether more outputs than a surrogate takes are refused.
    """

    names: Names = ()
    limited: bool = False
    _by_position = False

    def aligned(self, values: Array, names: Names) -> Array:
        """One call's values, whose last axis has these labels, in the order of the first."""
        if self._by_position or not names:
            return values
        self.names = self.names or names
        if names == self.names or form_of(names) == form_of(self.names):
            return conformed(values, names, self.names)
        if has_curves(names + self.names):
            if np.isfinite(values).any():
                raise ValueError(
                    f"One run gave {described(self.names)}, and another {described(names)}. Give "
                    f"the same outputs in every run. {ABSCISSA}"
                )
            return np.full(values.shape[:-1], np.nan)
        if len(names) == len(self.names):
            warn_of_other_labels(self.names, names)
            self.names, self._by_position = (), True
        return values


def joined(parts: Sequence[Array]) -> Array:
    """Join the values of several calls. A lone NaN is a run in which every output failed."""
    shapes = {part.shape[1:] for part in parts if part.ndim > 1 or np.isfinite(part).any()}
    if len(shapes) > 1:
        raise ValueError(
            f"The function gave its points values of the shapes {sorted(shapes)}. Return the same "
            f"number of outputs each time. {ABSCISSA}"
        )
    shape = shapes.pop() if shapes else ()
    return np.concatenate(
        [p if p.shape[1:] == shape else np.full((len(p), *shape), np.nan) for p in parts]
    )


def stacked(rows: Sequence[tuple[Array, Names]]) -> tuple[Array, Names]:
    """The outputs of single points, one row after the other."""
    usual = usual_names([names for values, names in rows if names and np.isfinite(values).any()])
    aligner = Aligner(usual if has_curves(usual) else ())
    arrays = [aligner.aligned(*row) for row in rows]
    if len({array.shape for array in arrays}) == 1:
        return np.array(arrays), aligner.names
    return joined([array[None] for array in arrays]), aligner.names
