"""The inputs and outputs of a fit: their names, and the shapes of its results."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._core import checks
from .._core.absent import Explaining
from .._core.types import Array
from .._outputs.curves import Curve, Names, name_of, spans
from .._outputs.outputs import Labels
from .._surrogates.inputs.inputs import Inputs
from .._surrogates.learning.mixing import pooled
from .._surrogates.predictors.mixture import FEW


def read_only(array: Array) -> Array:
    """A view that cannot change the array."""
    view = array.view()
    view.flags.writeable = False
    return view


class Named(Explaining, ABC):
    """Internally the outputs lie along one axis. Users get them in the shape that they gave."""

    _inputs: Inputs
    _errors: Array  # one for each output
    _scalar: bool
    _labels = Labels()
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
        plain = ["value"] if self._scalar else [f"value{i + 1}" for i in range(len(self._errors))]
        return self._labels.names or tuple(plain)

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
        label, place = self._find(output)
        outputs, inputs = np.arange(len(self._errors))[place], self._labels.inputs
        if isinstance(label, str):
            return self._only(outputs, True)._labelled(Labels((label,), inputs))
        return self._only(outputs, False)._labelled(Labels((), inputs, (label,)))

    def _find(self, output: str | int) -> tuple[str | Curve, slice]:
        if isinstance(output, str):
            for label, place in zip(self._layout, spans(self._layout), strict=True):
                if name_of(label) == output:
                    return label, place
            if output not in self.output_names:
                known = checks.listing(list(map(name_of, self._layout)), FEW)
                raise KeyError(f"There is no output {output!r}. The outputs are: {known}.")
            output = self.output_names.index(output)
        row = checks.integer("output", output, 0, len(self._errors) - 1)
        return self.output_names[row], slice(row, row + 1)

    def _thresholds(self, name: str, given: Any) -> Array:
        """One for each output, or NaN, from the argument with this name."""
        return self._labels.thresholds(name, given, len(self._errors), self._scalar)

    @cached_property
    def _layout(self) -> Names:
        """The outputs as numbers and curves."""
        return self._labels.parts(len(self._errors), self._scalar)

    @property
    def _groups(self) -> Array:
        return self._labels.groups(len(self._errors))

    def _judged(self, sizes: Array) -> Array:
        """Errors or standard deviations as a warning or `tol` sees them: pooled by named curve."""
        return pooled(sizes, self._groups if self._labels.given else np.full(len(sizes), -1))

    def _labelled(self, labels: Labels) -> Self:
        self._labels = labels
        vars(self).pop("_layout", None)
        return self

    @property
    def _shape(self) -> tuple[int, ...]:
        return () if self._scalar else self._labels.shape(len(self._errors))

    def _per_output(self, rows: Array) -> Any:
        """With the outputs first."""
        if self._scalar:
            return rows[0].item() if rows.ndim == 1 else rows[0]
        return rows.reshape(self._shape + rows.shape[1:])

    def _outputs_last(self, rows: Array, shape: tuple[int, ...] | None = None) -> Any:
        """From a row for each output, whose entries take this shape."""
        return rows.T.reshape((rows.shape[1:] if shape is None else shape) + self._shape)[()]

    def _errors_told(self) -> tuple[str, str]:
        """For `repr`: the outputs, and their errors. A curve has their root mean square."""
        count, parts = len(self._errors), zip(self._layout, spans(self._layout), strict=True)
        if not (self._labels.given or count > FEW):
            parts = zip([""] * count, spans(("",) * count), strict=True)
        words, errors = [], []
        for label, place in parts:
            known = self._errors[place][np.isfinite(self._errors[place])]
            errors.append(
                f"{np.hypot.reduce(known) / len(known) ** 0.5:.2g}" if known.size else "nan"
            )
            size = "" if isinstance(label, str) else f"[{' x '.join(map(str, label.shape))}]"
            words.append(name_of(label) + size)
        named = f" ({checks.listing(words, 4)})" if self._labels.names and all(words) else ""
        return "" if self._scalar else f", {count:,} outputs{named}", checks.listing(errors, 4)
