"""A surrogate as a scikit-learn regressor. It needs scikit-learn 1.6 or later."""

from typing import Any, Self

import numpy as np

try:
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:
    raise ImportError(
        "multishift.sklearn needs scikit-learn 1.6 or later: pip install -U scikit-learn"
    ) from None

from ._api.functions import learn
from ._surrogates.designs.sample import LEAST_POINTS

__all__ = ["SurrogateRegressor"]

_LEVEL, _DEVIATIONS = 0.95, 1.959963984540054


class SurrogateRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """`multishift.learn` as a scikit-learn regressor, for pipelines and cross-validation.

    Args:
        inputs: The inputs' distributions, as for `learn`. Leave it out if an earlier step of a
            pipeline scales the columns.
        model: `"auto"` for the ensemble, or `"series"` for the polynomial alone.
        output_transform: The `transform` of `learn`. It has another name here because scikit-learn
            reserves `transform` for a method.
        keep_outliers: False leaves out a few runs that are far from the rest.

    Attributes:
        surrogate_: The fitted `Surrogate`, with its statistics and intervals. `fit` sets it.

    Example:
        >>> from multishift.sklearn import SurrogateRegressor
        >>> X = np.random.default_rng(0).uniform(0, 1, (30, 2))
        >>> regressor = SurrogateRegressor([(0, 1), (0, 1)]).fit(X, X[:, 0] + 2 * X[:, 1])
        >>> regressor.surrogate_.sobol().total.round(3)
        array([0.2, 0.8])
    """

    def __init__(
        self,
        inputs: Any = None,
        *,
        model: str = "auto",
        output_transform: str = "auto",
        keep_outliers: bool = True,
    ) -> None:
        self.inputs = inputs
        self.model = model
        self.output_transform = output_transform
        self.keep_outliers = keep_outliers

    def fit(self, X: Any, y: Any) -> Self:
        """Fit the surrogate to one output or several.

        Args:
            X: The points, as finite numbers in shape `(n, d)`, with n at least 5. The column names
                of a DataFrame become the inputs' names.
            y: The values, in shape `(n,)`, or `(n, m)` for m outputs.

        Returns:
            This regressor.

        Example:
            >>> from multishift.sklearn import SurrogateRegressor
            >>> X = np.linspace(0, 1, 20).reshape(-1, 1)
            >>> SurrogateRegressor().fit(X, 3 * X[:, 0]).surrogate_.n_samples
            20
        """
        x, y = validate_data(
            self, X, y, dtype=float, multi_output=True, ensure_min_samples=LEAST_POINTS
        )
        self.surrogate_ = learn(
            self._named(x),
            y,
            self.inputs,
            model=self.model,
            transform=self.output_transform,
            keep_outliers=self.keep_outliers,
            progress=False,
        )
        return self

    def predict(self, X: Any, return_std: bool = False) -> Any:
        """Predict the outputs at new points.

        Args:
            X: The points, in shape `(n, d)`.
            return_std: Whether to return standard deviations too. They are those of normal errors
                with the same 95% intervals as `Surrogate.interval` gives.

        Returns:
            The predictions, in shape `(n,)` or `(n, m)`. With `return_std`, a pair of the
            predictions and their standard deviations, both in that shape.

        Example:
            >>> from multishift.sklearn import SurrogateRegressor
            >>> X = np.linspace(0, 1, 20).reshape(-1, 1)
            >>> SurrogateRegressor().fit(X, 3 * X[:, 0]).predict([[0.5]]).round(3)
            array([1.5])
        """
        check_is_fitted(self)
        x = self._named(validate_data(self, X, dtype=float, reset=False))
        values = self.surrogate_(x)
        if not return_std:
            return values
        low, high = self.surrogate_.interval(x, _LEVEL)
        return values, np.maximum(high - values, values - low) / _DEVIATIONS

    def _named(self, x: Any) -> Any:
        names = getattr(self, "feature_names_in_", None)
        return x if names is None else dict(zip(names, x.T, strict=True))
