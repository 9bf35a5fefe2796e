"""A surrogate as a regressor of scikit-learn."""

from typing import Any, Self

import numpy as np

try:
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:
    raise ImportError(
        "multishift.sklearn needs scikit-learn 1.6 or later: pip install -U scikit-learn"
    ) from None

from ._api.api import learn
from ._surrogates.designs.sample import LEAST_POINTS

__all__ = ["SurrogateRegressor"]

_LEVEL, _DEVIATIONS = 0.95, 1.959963984540054


class SurrogateRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """`multishift.learn` behind `fit` and `predict`.

    Args:
        inputs: As for `learn`. Leave it out where an earlier step of a pipeline scales the columns.
        model: As for `learn`.
        output_transform: The `transform` of `learn`, a name that scikit-learn keeps for a method.
        keep_outliers: As for `learn`.

    Attributes:
        surrogate_: The `Surrogate`, with its statistics and intervals.
    """

    def __init__(
        self,
        inputs: Any = None,
        *,
        model: str = "auto",
        output_transform: str = "auto",
        keep_outliers: bool = False,
    ) -> None:
        self.inputs = inputs
        self.model = model
        self.output_transform = output_transform
        self.keep_outliers = keep_outliers

    def fit(self, X: Any, y: Any) -> Self:
        """Learn one output or several."""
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
        """With `return_std`, also the standard deviations that give its 95% intervals."""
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
