"""The inputs and outputs of a fit: their names, and the shapes of its results."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from .._core import checks
from .._core.absent import Explaining
from .._core.types import Array
from .._outputs.curves import name_of, spans
from .._outputs.outputs import Outputs
from .._surrogates.inputs.inputs import Inputs
from .._surrogates.learning.mixing import pooled
from .._surrogates.predictors.mixture import FEW


def read_only(array: Array) -> Array:
    """A view that cannot change the array."""
    view = array.view()
    view.flags.writeable = False
    return view


class Named(Explaining, ABC):
    """The part of a fit that knows its inputs and outputs by name."""

    _inputs: Inputs
    _outputs: Outputs
    _errors: Array  # one for each output
    __iter__ = None  # or `__getitem__` would make it a sequence

    @abstractmethod
    def _only(self, outputs: Array, scalar: bool) -> Self:
        """The fit of these outputs, without labels."""

    @property
    def inputs(self) -> Inputs:
        """The inputs with their names and distributions, as an `Inputs` object.

        You can pass it as the `inputs` of another surrogate or design.
        """
        return self._inputs

    @property
    def names(self) -> tuple[str, ...]:
        """The d names of the inputs, in the order of the columns of the points."""
        return self._inputs.names

    @property
    def bounds(self) -> Array:
        """The box, or the support of each input's distribution, in shape `(d, 2)`."""
        return self.inputs.bounds

    @property
    def output_names(self) -> tuple[str, ...]:
        """The m names of the outputs.

        They are the column names or labels that the values had. A point of a curve has a name like
        `gain[frequency=10]`. Without labels, a single output is named `value`, and several are
        named `value1`, `value2` and so on.
        """
        return self._outputs.names

    def __getitem__(self, output: str | int) -> Self:
        """Select the fit of one output or one curve.

        Args:
            output: The name of a curve, an entry of `output_names`, or a number that counts all
                outputs from 0.

        Returns:
            A fit of the same kind, with only that output or curve.

        Raises:
            KeyError: If no output or curve has that name.

        Example:
            >>> def bar(x):
            ...     return {"stress": 3 * x[:, 0], "stretch": x[:, 0] / 2}
            >>> fit = ms.surrogate(bar, {"load": (0, 10)}, budget=400)
            >>> round(fit["stretch"].mean(), 3)
            2.5
        """
        label, places = self._outputs.find(output)
        fit = self._only(np.arange(self._outputs.size)[places], isinstance(label, str))
        return fit._labelled(self._outputs.only(label))

    def _judged(self, sizes: Array) -> Array:
        """Errors or standard deviations as a warning or `tol` sees them: pooled by named curve."""
        outputs = self._outputs
        return pooled(sizes, outputs.groups if outputs.given else np.full(len(sizes), -1))

    def _labelled(self, outputs: Outputs) -> Self:
        self._outputs = outputs
        return self

    def _errors_told(self) -> tuple[str, str]:
        """For `repr`: the outputs, and their errors. A curve has their root mean square."""
        outputs, count = self._outputs, len(self._errors)
        parts = zip(outputs.parts, spans(outputs.parts), strict=True)
        if not (outputs.given or count > FEW):
            parts = zip([""] * count, spans(("",) * count), strict=True)
        words, errors = [], []
        for label, place in parts:
            known = self._errors[place][np.isfinite(self._errors[place])]
            errors.append(
                f"{np.hypot.reduce(known) / len(known) ** 0.5:.2g}" if known.size else "nan"
            )
            size = "" if isinstance(label, str) else f"[{' x '.join(map(str, label.shape))}]"
            words.append(name_of(label) + size)
        named = f" ({checks.listing(words, 4)})" if outputs.named and all(words) else ""
        counted = "" if outputs.scalar else f", {count:,} outputs{named}"
        return counted, checks.listing(errors, 4)
