"""One output's runs, as its processes meet them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import blas, lapack
from scipy.special import expit

from ..._core import random
from ..._core.types import Array
from ..predictors.output import Output
from ..predictors.transform import LOG_RANGE, POWER_RANGE, log_spread
from . import kernel
from .likelihood import Likelihood, Parameters
from .posterior import factored, kriged
from .process import Process
from .scaling import Scaling

CENTRES = 2500  # at most, since the time grows like their cube
_EVEN = 1500  # of them are then spread like the runs; the others go where those fit badly
_MOST_ROWS = 25_000  # more runs add little to a least-squares fit of so many centres
_PIECE = 2000  # runs that join that fit at a time
_JITTER = 1e-11  # the least noise that the centres' correlations can be factored with


@dataclass(frozen=True, eq=False)
class Runs:
    """Rows are given in a shuffled order."""

    scaling: Scaling
    output: Output

    @property
    def powers(self) -> tuple[float, float]:
        """The range of the output's power. A negative one keeps its pole away from the values."""
        output = self.output
        if output.power is not None:
            return output.power, output.power
        if (spread := log_spread(output.values[output.signed])) > POWER_RANGE:
            return (0.0, 0.0) if spread < LOG_RANGE else (1.0, 1.0)
        return (-min(2.0, 1 / spread), 2.0) if spread else (1.0, 1.0)

    def likelihood(self, rows: Array) -> Likelihood:
        """Of these runs."""
        rows, transformed = self._usable(rows), self.powers != (1, 1)
        y = self.output.values[rows] / self.output.transform(0 if transformed else 1).unit
        return Likelihood(self.scaling(self.output.sample.x[rows]), y, transformed)

    def process(self, parameters: Parameters, rows: Array) -> Process:
        """With these parameters, from these runs."""
        rows = self._usable(rows)[:_MOST_ROWS]
        if len(rows) <= CENTRES:
            return self._through(parameters, rows)
        rest = rows[_EVEN:]
        first = self._through(parameters, rows[:_EVEN])
        misses = self.output.misses(rest, first(self.output.sample.x[rest]))
        # Drawn in proportion to the misses, as by Efraimidis and Spirakis.
        keys = np.abs(misses) / np.log1p(-random.uniform(rest.shape, 29))
        centres = np.r_[rows[:_EVEN], rest[np.argsort(keys, kind="stable")[: CENTRES - _EVEN]]]
        return self._regressed(self._through(parameters, centres), rows)

    def _usable(self, rows: Array) -> Array:
        return self.output.usable(1 if self.powers == (1, 1) else 0, rows)

    def _through(self, parameters: Parameters, rows: Array) -> Process:
        """The power is rounded, since a tiny one would cost digits."""
        transform, x = self.output.transform(round(parameters.power, 2)), self.output.sample.x[rows]
        features, roughness = parameters.features, float(expit(parameters.roughness))
        factor, noise = factored(features(self.scaling(x)), roughness, np.exp(parameters.noise))
        g = transform.apply(self.output.values[rows])
        return Process(
            transform, self.scaling, features, roughness, noise, x, g, *kriged(factor, g)
        )

    def _regressed(self, f: Process, rows: Array) -> Process:
        """With weights from all these runs: Silverman's subset of regressors."""
        z = f.features(f.scaling(f.centres))
        factor, m = factored(z, f.roughness, _JITTER)[0], len(f.centres)
        gram, right = np.zeros((m, m), order="F"), np.zeros(m)
        for piece in np.array_split(rows, -(-len(rows) // _PIECE)):
            own = f.features(f.scaling(self.output.sample.x[piece]))
            table = kernel.correlations(own, z, f.roughness).T
            table = blas.dtrsm(1.0, factor, table, trans_a=1, overwrite_b=1)
            blas.dsyrk(1.0, table, 1.0, gram, overwrite_c=1)
            right += table @ (f.transform.apply(self.output.values[piece]) - f.mean)
        gram[np.diag_indices(m)] += max(f.noise, 1e-14 * len(rows))
        _, whitened, fault = lapack.dposv(gram, right, overwrite_a=1)
        return f if fault else replace(f, weights=blas.dtrsv(factor, whitened))
