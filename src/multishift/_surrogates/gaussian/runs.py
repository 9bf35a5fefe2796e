"""One output's runs, as its processes meet them."""

from dataclasses import replace

import numpy as np
from scipy.linalg import blas, lapack

from ..._core.types import Array
from ..._method import random
from ..predictors.output import Output
from ..predictors.transform import LOG_RANGE, POWER_RANGE, log_spread
from .kernel import factored, kriged, whitened
from .likelihood import Likelihood, Parameters
from .process import Process
from .scaling import Scaling

_EXACT = 5000  # runs, up to which each is a centre. Their correlations take 200 MB.
_CENTRES = 2500  # beyond that, since the time grows like their square
_EVEN = 1500  # of them lie like the runs, and the rest where those fit badly
_MOST_ROWS = 25_000  # more runs add little to a least-squares fit of the centres
_PIECE = 2000  # runs that join at a time
_JITTER = 1e-11  # the least noise that the centres' correlations can be factored with
_ROUNDING = 1e-14  # of the Gram matrix, for each run


class TrainingSet:
    """The likelihood and the processes of any of an output's runs, given in a shuffled order.

    Attributes:
        powers: The range of the output's power.
    """

    def __init__(self, output: Output) -> None:
        self.output = output
        self.scaling = Scaling.of(output.sample)
        self.powers = _powers(output)
        self._regressions: dict[Parameters, _Regression] = {}

    def likelihood(self, rows: Array) -> Likelihood:
        """The likelihood of these runs."""
        rows = self._usable(rows)
        transformed = self.powers != (1, 1)
        y = self.output.values[rows] / self.output.transform(0 if transformed else 1).unit
        return Likelihood(self.scaling(self.output.sample.x[rows]), y, transformed)

    def process(self, parameters: Parameters, rows: Array) -> Process:
        """The process through these runs. If they are very many, a later call must add to them."""
        rows = self._usable(rows)[:_MOST_ROWS]
        if len(rows) <= _CENTRES or len(self.output.rows) <= _EXACT:
            return self._through(parameters, rows)
        if parameters not in self._regressions:
            self._regressions[parameters] = _Regression(self._on_centres(parameters, rows))
        x = self.output.sample.x[rows]
        y = self.output.values[rows]
        return self._regressions[parameters].fit(x, y)

    def _on_centres(self, parameters: Parameters, rows: Array) -> Process:
        rest = rows[_EVEN:]
        first = self._through(parameters, rows[:_EVEN])
        misses = self.output.misses(rest, first(self.output.sample.x[rest]))
        # Drawn in proportion to the misses, as by Efraimidis and Spirakis.
        keys = np.abs(misses) / np.log1p(-random.uniform(rest.shape, 29))
        centres = np.r_[rows[:_EVEN], rest[np.argsort(keys, kind="stable")[: _CENTRES - _EVEN]]]
        return self._through(parameters, centres)

    def _usable(self, rows: Array) -> Array:
        return self.output.usable(1 if self.powers == (1, 1) else 0, rows)

    def _through(self, parameters: Parameters, rows: Array) -> Process:
        """A process with each run as a centre. Its power is rounded: a tiny one costs digits."""
        transform = self.output.transform(round(parameters.power, 2))
        x = self.output.sample.x[rows]
        features = parameters.features
        roughness = parameters.w
        factor, noise = factored(features(self.scaling(x)), roughness, np.exp(parameters.noise))
        g = transform.apply(self.output.values[rows])
        return Process(
            transform, self.scaling, features, roughness, noise, x, g, *kriged(factor, g)
        )


def _powers(output: Output) -> tuple[float, float]:
    """The range of an output's power. A negative one keeps its pole away from the values."""
    if output.power is not None:
        return output.power, output.power
    spread = log_spread(output.values[output.signed])
    if spread > POWER_RANGE:
        return (0.0, 0.0) if spread < LOG_RANGE else (1.0, 1.0)
    return (-min(2.0, 1 / spread), 2.0) if spread else (1.0, 1.0)


class _Regression:
    """Weights for a process from more runs than it has centres, in time that grows like the runs.

    This is the subset of regressors (Rasmussen and Williams, Gaussian Processes for Machine
    Learning, section 8.3.1). The sums over the runs are kept, so that a fold's fit costs the full
    one nothing.
    """

    def __init__(self, process: Process) -> None:
        self._process = process
        self._factor = factored(process.z, process.roughness, _JITTER)[0]
        m = len(process.centres)
        self._gram = np.zeros((m, m), order="F")
        self._right = np.zeros(m)
        self._count = 0

    def fit(self, x: Array, y: Array) -> Process:
        """The process fitted to these runs, which must begin with the runs of the last call."""
        f = self._process
        for low in range(self._count, len(y), _PIECE):
            table = whitened(self._factor, f.z, f.place(x[low : low + _PIECE]), f.roughness)
            blas.dsyrk(1.0, table, 1.0, self._gram, overwrite_c=1)
            self._right += table @ (f.transform.apply(y[low : low + _PIECE]) - f.mean)
        self._count = len(y)
        gram = self._gram.copy(order="F")
        # What the centres cannot explain of the process acts as noise.
        unexplained = max(1 - gram.trace() / len(y), _ROUNDING * len(y))
        gram[np.diag_indices(len(gram))] += f.noise + unexplained
        _, solution, fault = lapack.dposv(gram, self._right, overwrite_a=1)
        return f if fault else replace(f, weights=blas.dtrsv(self._factor, solution))
