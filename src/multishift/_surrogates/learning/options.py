"""What a user may choose of how a surrogate is learned."""

from dataclasses import dataclass

import numpy as np

from ..._core import checks
from ..._core.types import Array
from ..kinds import KINDS
from ..predictors.predictor import Kind
from ..predictors.transform import LOG_RANGE, NAMES, POWER_RANGE, log_spread, signed


class Untransformable(ValueError):
    """The values do not suit the transform that was asked for."""


@dataclass(frozen=True)
class Learning:
    """The keywords that `surrogate` describes."""

    keep_outliers: bool = True
    model: str = "auto"
    transform: str = "auto"

    def __post_init__(self) -> None:
        checks.choice("model", self.model, checks.MODELS)
        checks.choice("transform", self.transform, checks.TRANSFORMS)

    @property
    def power(self) -> float | None:
        """The power of the transform, unless it is left open."""
        return {name: power for power, name in NAMES.items()}.get(self.transform)

    @property
    def kinds(self) -> list[Kind]:
        """The kinds of predictor that take part."""
        return [KINDS["series"]] if self.model == "series" else list(KINDS.values())

    def check(self, table: Array) -> None:
        """Check that each column of values can take the transform."""
        for i, values in enumerate(table.T if self.power not in (None, 1) else ()):
            if np.isnan(values).all():  # a hole in a field
                continue
            if log_spread(values[signed(values)]) > (POWER_RANGE if self.power else LOG_RANGE):
                which = f" of output {i} (counting from 0)" if table.shape[1] > 1 else ""
                raise Untransformable(
                    f"The transform {self.transform!r} needs values of one sign that stay clear of "
                    f"zero, but those{which} go from {np.nanmin(values):.4g} to "
                    f"{np.nanmax(values):.4g}. Use 'auto' or 'none', or add a constant to them."
                )
