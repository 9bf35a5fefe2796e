"""What every fit has: values, statistics and plots."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._core.files import PathLike
from .._core.types import Array
from .._inputs.inputs import Inputs
from .._outputs.curves import name_of
from .._surrogates.models import sensitivity
from .._surrogates.models.distribution import probabilities, quantiles
from .._surrogates.models.model import Model
from . import plots
from .results import Probability, SobolIndices, dataset_of, sobol_indices


class Approximation:
    """A fitted model of a function, which you call like the function itself.

    Every fit is an `Approximation`. `surrogate`, `learn` and a design from inputs or points give a
    `Surrogate`. `approximate`, `solve_poisson` and a design for a `Space` give a
    `SeriesApproximation`, which is a Fourier or cosine series on a box.

    Statistics and errors are taken under the inputs' distributions, which are uniform for a series
    on a box. With d inputs and m outputs, each result has an axis of length m, or the axes of the
    field if the outputs form one. With a single output that axis is left out.

    The methods whose names begin with `plot` need Matplotlib, which the extra `plot` installs.

    Example:
        >>> def f(x):
        ...     return np.column_stack([x[:, 0] + x[:, 1], x[:, 0] * x[:, 1]])
        >>> fit = ms.surrogate(f, {"a": (0, 1), "b": (0, 1)}, budget=400)
        >>> fit(np.full((5, 2), 0.5)).shape
        (5, 2)
        >>> fit.mean().round(3).tolist()
        [1.0, 0.25]
    """

    __iter__ = None  # or `__getitem__` would make it a sequence

    def __init__(self, model: Model) -> None:
        self._model = model

    @property
    def inputs(self) -> Inputs:
        """The inputs with their names and distributions, as an `Inputs` object.

        You can pass it as the `inputs` of another surrogate or design.
        """
        return self._model.inputs

    @property
    def names(self) -> tuple[str, ...]:
        """The d names of the inputs, in the order of the columns of the points."""
        return self.inputs.names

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
        return self._model.outputs.names

    @property
    def parts(self) -> tuple[str, ...]:
        """The names of the single numbers and the curves that make up the outputs, in order.

        `fit[name]` selects each of them.
        """
        return tuple(map(name_of, self._model.outputs.parts))

    @property
    def n_samples(self) -> int:
        """The number of points at which the function was run, including the runs that failed."""
        return self._model.n_samples

    @property
    def error_estimate(self) -> Any:
        """The estimated L2 (root mean square) error of each output, in the output's units.

        It is a number, or an array of shape `(m,)` for m outputs. It comes from the same samples
        as the fit, and for a surrogate it is based on cross-validation. It is not a bound, and
        cannot see a peak or a region that no run touched. Noise in the values counts as error. It
        is NaN if there are no samples to spare, as in a lattice design with as many frequencies as
        points.
        """
        return self._model.outputs.leading(self._model.errors)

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
        return type(self)(self._model.select(output))

    def renamed(self, names: Sequence[str]) -> Self:
        """Return the same fit with other names for its outputs.

        Args:
            names: A name for each single output, and one for each curve.

        Returns:
            A fit of the same kind.

        Example:
            >>> fit = ms.surrogate(lambda x: x * [3, 2], [(0, 1), (0, 1)], budget=20)
            >>> fit.renamed(["stress", "stretch"]).output_names
            ('stress', 'stretch')
        """
        outputs = self._model.outputs.renamed(names)
        return type(self)(self._model.only(np.arange(outputs.size), outputs))

    def __call__(self, x: Any) -> Any:
        """Predict the outputs at some points. For a noisy simulator these are its expected values.

        Args:
            x: Points of shape `(..., d)`. With one input, the last axis may be left out. A mapping,
                or a pandas or xarray object, is read by the inputs' names or by the column names of
                the table that was fitted, and may leave out fixed inputs. Give a category as itself
                or as its position in its `Choice`. A series reads any other table by position.

        Returns:
            The predictions in shape `(...)`, or `(..., m)` for m outputs.

        Raises:
            ValueError: If a point lies outside the box, or outside the support of the inputs'
                distributions. This does not apply to ranges that `learn` took from the runs.

        Warns:
            UserWarning: If a point lies far beyond the runs, so that a surrogate extrapolates.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] * x[:, 1], {"a": (1, 3), "b": 4.0}, 400)
            >>> fit([[1.5, 4], [2, 4]]).round(3)
            array([6., 8.])
            >>> fit({"a": [1.5, 2]}).round(3)
            array([6., 8.])
        """
        points, shape = self._model.read(x)
        return self._model.outputs.trailing(self._model.predict(points), shape)

    def gradient(self, x: Any) -> Array:
        """Return the gradient of the fit at some points.

        The derivative with respect to a fixed or a categorical input is 0. A cosine series has zero
        slope across the boundary of its box, so its gradient is inaccurate close to the boundary.

        Args:
            x: Points of shape `(..., d)`, or points given by name, as for calling the fit.

        Returns:
            An array of shape `(..., d)`, or `(..., m, d)` for m outputs.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] * x[:, 1], {"a": (1, 3), "b": (2, 4)}, 400)
            >>> fit.gradient({"a": 2, "b": 3}).round(3)
            array([3., 2.])
        """
        model = self._model
        points, shape = model.read(x)
        return model.gradient(points).reshape(*shape, *model.outputs.shape, model.inputs.d)

    def mean(self) -> Any:
        """Return the mean of each output under the inputs' distributions.

        It is infinite or NaN if an input's tail is so heavy that the mean does not exist. Otherwise
        it is the mean of the fit, and is exact for a series on a box. For a surrogate it is exact
        too, unless the surrogate has a transform, Gaussian processes, correlated inputs, more than
        21 categories or more than 20 outputs. It is then computed numerically.

        Returns:
            A number, or an array of shape `(m,)` for m outputs.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] ** 2, {"load": (0, 3)}, budget=400)
            >>> round(fit.mean(), 3)
            3.0
        """
        self._model.check_assumptions()
        return self._model.outputs.leading(self._model.means)

    def std(self) -> Any:
        """Return the standard deviation of each output, which is the root of its `variance`.

        Returns:
            A number, or an array of shape `(m,)` for m outputs.

        Example:
            >>> fit = ms.surrogate(lambda x: 6 * x[:, 0], {"load": (0, 1)}, budget=400)
            >>> round(fit.std(), 3)
            1.732
        """
        self._model.check_assumptions()
        return self._model.outputs.leading(self._model.deviations)

    def variance(self) -> Any:
        """Return the variance of each output under the inputs' distributions.

        For a surrogate it includes the simulator's noise, and is infinite if an input's tail is so
        heavy that it does not exist. It is exact in the same cases as `mean`.

        Returns:
            A number, or an array of shape `(m,)` for m outputs.

        Example:
            >>> fit = ms.surrogate(lambda x: 6 * x[:, 0], {"load": (0, 1)}, budget=400)
            >>> round(fit.variance(), 3)
            3.0
        """
        deviation = self.std()
        return deviation * deviation  # a float's power would raise an error on overflow

    def quantile(self, q: ArrayLike) -> Any:
        """Return quantiles of each output.

        They are those of a run, so for a surrogate they include the simulator's noise. They come
        from 131,071 lattice points. A surrogate with more than 20 outputs uses 2,048 to 32,768
        points, or more if that is needed to leave 131 points beyond each quantile. For `q` below
        0.001 or above 0.999, the tail is sampled as for `probability`.
        Complex values have no quantiles.

        Args:
            q: A probability from 0 to 1, or an array of them.

        Returns:
            The quantiles in the shape of `q`, followed by an axis of length m for m outputs.

        Warns:
            UserWarning: If a quantile in a far tail has no run near it, so that the fit
                extrapolates there.

        Example:
            >>> fit = ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, budget=400)
            >>> fit.quantile([0.05, 0.5, 0.95]).round(1).tolist()
            [1.5, 15.0, 28.5]
        """
        levels = np.asarray(q)
        if levels.dtype.kind not in "fiu" or not ((levels >= 0) & (levels <= 1)).all():
            raise ValueError(f"q must be probabilities from 0 to 1, such as 0.95, not {q!r}.")
        return self._model.outputs.trailing(quantiles(self._model, levels.ravel()), levels.shape)

    def probability(self, *, below: Any = None, above: Any = None) -> Probability:
        """Estimate the probability that an output lies strictly below or above a threshold.

        Give either `below` or `above`. The estimate comes from sampling the fit, so it costs no
        runs, and it resolves probabilities down to 1e-8. It is the probability for a run, so it
        includes a simulator's noise and its infinite values. Its 95% interval covers both the error
        of sampling and the error of the fit.

        Args:
            below: The threshold, for the probability of a smaller value. Give a number, an array in
                the shape of the outputs, or a mapping from output names to numbers. An output that
                the mapping does not name gets NaN.
            above: The threshold, for the probability of a larger value, in the same forms.

        Returns:
            A `Probability`, which unpacks as `p, low, high`. Each is a number, or an array in the
            shape of the outputs.

        Warns:
            UserWarning: If no run is near the threshold, in which case the interval is wide. Also
                if some runs gave no value, because `p` does not count those runs.

        Example:
            >>> fit = ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, budget=400)
            >>> p, low, high = fit.probability(above=27)
            >>> round(p, 2)
            0.1
        """
        if (below is None) == (above is None):
            raise TypeError(
                "Give one of below= and above=, as in probability(below=0). For values outside a "
                "range, add the two probabilities."
            )
        outputs = self._model.outputs
        if above is None:
            rows = probabilities(self._model, outputs.thresholds("below", below), 1)
        else:
            rows = probabilities(self._model, outputs.thresholds("above", above), -1)
        return Probability(*map(outputs.leading, rows))

    def tails(self, *, below: Any = None, above: Any = None, q: Sequence[float] = ()) -> Any:
        """Return probabilities beyond thresholds, and quantiles, as one table.

        Args:
            below: Thresholds, as for `probability`.
            above: More thresholds, which may be given together with `below`.
            q: The probabilities of the quantiles.

        Returns:
            A pandas DataFrame with a row for each output and question. Its columns are `output`,
            `statistic`, `at` (the threshold, or the quantile's probability), `value`, and for a
            probability the ends `low` and `high` of its 95% interval.

        Example:
            >>> fit = ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, budget=400)
            >>> fit.tails(above=27, q=[0.5]).value.round(2).tolist()
            [0.1, 15.0]
        """
        import pandas as pd

        names = self.output_names
        rows: list[tuple[Any, ...]] = []
        for side, threshold in ("below", below), ("above", above):
            if threshold is not None:
                answers = map(np.ravel, self.probability(**{side: threshold}))
                thresholds = self._model.outputs.thresholds(side, threshold)
                columns = zip(names, thresholds, *answers, strict=True)
                rows += [(name, f"probability {side}", *row) for name, *row in columns]
        for level, values in zip(q, self.quantile(q) if len(q) else (), strict=True):
            pairs = zip(names, np.ravel(values), strict=True)
            rows += [(name, "quantile", level, value, np.nan, np.nan) for name, value in pairs]
        table = pd.DataFrame(rows, columns=["output", "statistic", "at", "value", "low", "high"])
        return table.dropna(subset="at", ignore_index=True)

    def sobol(self, groups: Mapping[str, Any] | None = None) -> SobolIndices:
        """Return the Sobol sensitivity indices, with their 95% intervals.

        An input's first-order index is the fraction of the output's variance that it explains
        alone. Its total index adds all its interactions with other inputs. All indices are 0 for a
        constant function. A simulator's noise belongs to no input, and has the fraction `noise`.

        Args:
            groups: A mapping from names to lists of inputs, such as `fit.inputs.groups`. Each group
                then takes the place of an input, and its first-order index includes the
                interactions within the group.

        Returns:
            A `SobolIndices`, which unpacks as `first, total`. Each has shape `(d,)`, or `(m, d)`
            for m outputs. With `groups`, the last axis has an entry for each group.

        Raises:
            ValueError: If some inputs are correlated, and `groups` does not keep them together.
                `shapley` gives an effect for each correlated input.

        Warns:
            UserWarning: If the fit is poor. `sobol` calls `warn_if_poor`.

        Example:
            >>> fit = ms.surrogate(lambda x: x @ [1, 2, 0], [(0, 1), (0, 1), (0, 1)], 400)
            >>> first, total = fit.sobol()
            >>> total.round(3).tolist()
            [0.2, 0.8, 0.0]
            >>> fit.sobol({"active": ["x1", "x2"], "idle": ["x3"]}).total.round(3).tolist()
            [1.0, 0.0]
        """
        return sobol_indices(self._model, groups)

    def shapley(self, *, pooled: bool = False) -> Any:
        """Return the Shapley effects, which divide the variance among the inputs.

        Unlike Sobol indices, Shapley effects sum to 1 and allow correlated inputs. They divide an
        interaction, or the effect of correlated inputs, evenly among the inputs that take part. So
        an input that the function ignores still has an effect if it is correlated with one that
        matters. All effects are 0 for a constant function. For a noisy simulator they divide the
        variance that the inputs explain, and they are NaN if the variance is infinite.

        Args:
            pooled: Whether to take all outputs as a whole. The result is then the mean over the
                outputs, weighted by their variances, in shape `(d,)`.

        Returns:
            Each input's fraction of the variance, in shape `(d,)`, or `(m, d)` for m outputs.

        Warns:
            UserWarning: If the fit is poor, as `warn_if_poor` judges it.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] + 2 * x[:, 1], [(0, 1), (0, 1)], 400)
            >>> fit.shapley().round(3)
            array([0.2, 0.8])
        """
        model = self._model
        model.check_assumptions()
        sensitivity.warn_if_poor(model)
        if pooled:
            return sensitivity.pooled_mean(model.deviations, model.effects)
        return model.outputs.leading(model.effects)

    def to_xarray(self) -> Any:
        """Collect the main statistics in an xarray Dataset, on the outputs' coordinates.

        Outputs that share no grid lie along the dimension `output`. To get one curve on its own
        coordinate, select it first, as in `fit["gain"].to_xarray()`.

        Returns:
            A Dataset with the variables `mean`, `std`, `error_estimate`, `sobol_first` and
            `sobol_total`. The indices also have the dimension `input`. If inputs are correlated,
            the variable `shapley` takes the place of the Sobol indices.

        Example:
            >>> fit = ms.surrogate(lambda x: x[:, 0] + 2 * x[:, 1], [(0, 1), (0, 1)], 400)
            >>> round(fit.to_xarray().sobol_total.sel(input="x2").item(), 3)
            0.8
        """
        if self.inputs.correlation is None:
            first, total = self.sobol()
            shares = {"sobol_first": first, "sobol_total": total}
        else:
            shares = {"shapley": self.shapley()}
        return dataset_of(self._model, shares)

    def warn_if_poor(self, stacklevel: int = 1) -> None:
        """Warn if an output's `error_estimate` is more than half of its standard deviation.

        Such a fit explains little of the variance, so its sensitivity indices may be far off. A
        named curve is judged as a whole, by its pooled error.

        Args:
            stacklevel: Which caller the warning points to, as in `warnings.warn`.

        Example:
            >>> fit = ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, budget=400)
            >>> fit.warn_if_poor()  # silent, because this fit is exact
        """
        sensitivity.warn_if_poor(self._model, stacklevel - 1)

    def save(self, path: PathLike) -> None:
        """Write the fit to a NetCDF file, which `load` reads.

        The file of a surrogate includes its runs.

        Args:
            path: The file to write. An existing file is replaced atomically.

        Example:
            >>> ms.surrogate(lambda x: 3 * x[:, 0], {"load": (0, 10)}, 400).save("fit.nc")
            >>> round(ms.load("fit.nc").mean(), 3)
            15.0
        """
        from .._files.stored.storage import write_stored

        write_stored(path, self._model)

    plot_curve = plots.plot_curve
    plot_distribution = plots.plot_distribution
    plot_effects = plots.plot_effects
    plot_shapley = plots.plot_shapley
    plot_slice = plots.plot_slice
    plot_sobol = plots.plot_sobol
