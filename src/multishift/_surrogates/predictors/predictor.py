"""A predictor, and all that choosing, statistics and files know of its kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..._core.types import Array, record
from ..designs.sample import Sample
from .decomposition import Decomposition, Doubt
from .output import Output
from .transform import Transform

NORMAL_95 = 1.96  # deviations that hold 95% of a normal error


class Outlook(NamedTuple):
    """The covariances of a predictor's errors, for the choice of further runs among candidates.

    Attributes:
        variances: Of a run at each candidate, in units of its own.
        among: Gives one candidate's covariances with all, in those units.
        across: A row for each candidate: its covariances with the errors at some targets.
    """

    variances: Array
    among: Callable[[int], Array]
    across: Array


class Posterior(ABC):
    """What a predictor knows of its own errors, in its transform's unit and up to a factor."""

    @abstractmethod
    def spread(self, x: Array, left_out: bool = False) -> Array:
        """The errors' size at each point. With `left_out`, as if there were no run there."""

    @abstractmethod
    def outlook(self, runs: Array, candidates: Array, targets: Array) -> Outlook:
        """The errors' covariances, once there are runs at all the points `runs`."""


@record
class Predictor(ABC):
    """What is learned for one output: a function of the inputs' axes.

    Attributes:
        kind: Its key in `KINDS`, and its name in files.
        transform: It learns the values after this, and undoes it in all that it returns.
    """

    kind: ClassVar[str]
    transform: Transform

    @abstractmethod
    def __call__(self, x: Array) -> Array:
        """The values at points of shape (n, d)."""

    @abstractmethod
    def gradient(self, x: Array) -> Array:
        """The gradients in shape (n, d)."""

    def posterior(self) -> Posterior | None:
        """The predictor's posterior, if it has one. Making it takes time."""
        return None

    @property
    def name(self) -> str:
        """What a user is told that it is."""
        return "mean" if self.transform.low == self.transform.high else self.kind

    @property
    def parts(self) -> "list[tuple[float, Predictor]]":
        """The weights and the members of a blend. Any other predictor is its own."""
        return [(1.0, self)]

    @property
    def cost(self) -> int:
        """The number of costly terms that a value takes."""
        return 0


class Candidate(NamedTuple):
    """What one kind has learned of an output.

    Attributes:
        predictor: From all the runs.
        fits: One for each fold, learned without it. A predictor that is exact has none.
        gains: For each of those, the factor by which the missing runs should lower its error.
        hidden: A relative error that it has between the runs, where no fold can show it.
    """

    predictor: Predictor
    fits: Sequence[Predictor] = ()
    gains: Array = np.empty(0)
    hidden: float = 0.0


# The number is the score of the best candidate so far, for a learner that cannot come near it.
Learner = Callable[[Output, float], list[Candidate]]


class Kind(NamedTuple):
    """The functions behind one class of predictor.

    Attributes:
        learner: Prepares for a sample, once for all its outputs.
        pack: NetCDF variables, as (dimensions, array), for these predictors on so many axes.
            Those of each predictor lie along the dimension "output". Transforms are left out.
        unpack: The inverse, from a dataset, the number of axes and the transforms.
        shortcut: A decomposition that needs no sampling, for a predictor with its error. Without
            one, the statistics are sampled.
    """

    learner: Callable[[Sample], Learner]
    pack: Callable[[Sequence[Any], int], dict[str, Any]]
    unpack: Callable[[Any, int, list[Transform]], Sequence[Predictor]]
    shortcut: Callable[[Any, Sample, Doubt], Decomposition | None] | None = None
