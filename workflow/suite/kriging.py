"""scikit-learn's Gaussian process on Sobol points, with a length scale for each input."""

import contextlib
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from .case import TRAINING_SEED, Case, Floats, Function, sobol_points
from .trial import Model, Setting

TUNING_POINTS = 512  # the likelihood is maximized on these, since each step costs their cube
JITTERS = (1e-10, 1e-8, 1e-6)  # the least that lets the covariance be factored


def kriging(case: Case, budget: int) -> Iterator[Setting]:
    """A kernel for analytic functions and a rougher one, on the values or their logarithm."""
    scales = {"length_scale": np.full(case.d, 3.0), "length_scale_bounds": (0.05, 1e4)}
    shapes = {"Gaussian": kernels.RBF(**scales), "Matern 5/2": kernels.Matern(**scales, nu=2.5)}
    u = sobol_points(case.d, budget, TRAINING_SEED)
    signs = set(np.sign(case(case.physical(u))).tolist())
    for name, shape in shapes.items():
        yield Setting(name, partial(_fit, case, u, shape))
        if signs in ({1}, {-1}):
            yield Setting(f"{name}, logarithm", partial(_of_logarithm, case, u, shape, min(signs)))


def _of_logarithm(case: Case, u: Floats, shape: Any, sign: float, f: Function) -> Model:
    model = _fit(case, u, shape, lambda x: np.log(sign * f(x)))
    return Model(lambda u: sign * np.exp(model.predict(u)))


def _fit(case: Case, u: Floats, shape: Any, f: Function) -> Model:
    z, values = case.standardized(u), f(case.physical(u))
    signal, noise = kernels.ConstantKernel(1, (1e-2, 1e5)), kernels.WhiteKernel(1e-3, (1e-10, 1))
    tuner = GaussianProcessRegressor(signal * shape + noise, normalize_y=True)
    # The noise of a deterministic function ends at its bound, as does an idle input's scale.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        tuner.fit(z[:TUNING_POINTS], values[:TUNING_POINTS])
    process = GaussianProcessRegressor(tuner.kernel_, optimizer=None, normalize_y=True)
    for jitter in JITTERS:
        with contextlib.suppress(np.linalg.LinAlgError):
            process.set_params(alpha=jitter).fit(z, values)
            return Model(lambda u: process.predict(case.standardized(u)))
    return Model(lambda u: np.full(len(u), np.nan))
