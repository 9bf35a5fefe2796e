"""Weights for a process from more runs than it has centres, in time that grows like the runs.

This is the subset of regressors (Rasmussen and Williams, Gaussian Processes for Machine Learning,
section 8.3.1).
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import blas, lapack

from ..._core.types import Array
from .posterior import factored, whitened
from .process import Process

_PIECE = 2000  # runs that join at a time
_JITTER = 1e-11  # the least noise that the centres' correlations can be factored with
_ROUNDING = 1e-14  # of the Gram matrix, for each run


class Regression:
    """Sums over the runs, which are kept so that a fold's fit costs the full one nothing."""

    def __init__(self, process: Process) -> None:
        self._process = process
        self._z = process.place(process.centres)
        self._factor = factored(self._z, process.roughness, _JITTER)[0]
        m = len(process.centres)
        self._gram = np.zeros((m, m), order="F")
        self._right = np.zeros(m)
        self._count = 0

    def fit(self, x: Array, y: Array) -> Process:
        """The process fitted to these runs, which must begin with the runs of the last call."""
        f = self._process
        for low in range(self._count, len(y), _PIECE):
            table = whitened(self._factor, self._z, f.place(x[low : low + _PIECE]), f.roughness)
            blas.dsyrk(1.0, table, 1.0, self._gram, overwrite_c=1)
            self._right += table @ (f.transform.apply(y[low : low + _PIECE]) - f.mean)
        self._count = len(y)
        gram = self._gram.copy(order="F")
        # What the centres cannot explain of the process acts as noise.
        unexplained = max(1 - gram.trace() / len(y), _ROUNDING * len(y))
        gram[np.diag_indices(len(gram))] += f.noise + unexplained
        _, solution, fault = lapack.dposv(gram, self._right, overwrite_a=1)
        return f if fault else replace(f, weights=blas.dtrsv(self._factor, solution))
