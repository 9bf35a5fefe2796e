"""Surrogates of curves and fields, in processor time without the simulator's."""

import time
import tracemalloc
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.stats import qmc

import multishift as ms
from workflow.arrays import Array
from workflow.worker.usage import peak_mb

from . import curve_simulators

TEST_POINTS = 2048
ALONE = 100  # outputs at most, evenly spaced, that are also learned one by one


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def _pooled(errors: Array, true: Array) -> float:
    return float(np.sqrt((errors**2).mean(axis=0).sum() / true.var(axis=0).sum()))


def against_series(name: str, runs: int) -> dict[str, Any]:
    """`on_some` and `alone` are the errors of the two ways on the same outputs."""
    warnings.simplefilter("ignore")
    solve, laws = getattr(curve_simulators, name)
    design, unit = ms.Design.from_inputs(laws, runs), qmc.Sobol(len(laws), seed=11)
    x = np.column_stack(
        [law.ppf(u) for law, u in zip(laws, unit.random(TEST_POINTS).T, strict=True)]
    )
    values, true = (solve(*at.T).reshape(len(at), -1) for at in (design.points(), x))
    fit, seconds = _timed(lambda: design.fit(values))
    errors, (low, high) = fit(x) - true, fit.interval(x)
    some = np.arange(0, true.shape[1], -(-true.shape[1] // ALONE))
    alone = np.column_stack([design.fit(values[:, j], model="series")(x) for j in some])
    return {
        "outputs": true.shape[1],
        "seconds": seconds,
        "error": _pooled(errors, true),
        "estimate": _pooled(fit.error_estimate[None], true),
        "covered": float(np.mean((low <= true) & (true <= high))),
        "on_some": _pooled(errors[:, some], true[:, some]),
        "alone": _pooled(alone - true[:, some], true[:, some]),
        "peak_mb": peak_mb(),
    }


def at_size(side: int, rows: int) -> dict[str, Any]:
    """The plate from 200 runs. The baseline is the mean time of nine outputs, each alone."""
    design = ms.Design.from_inputs([(-1, 1)] * 9, 200)
    values = np.array(
        [curve_simulators.heated_plate(point, (rows, side)) for point in design.points()]
    )
    single = values[:, rows // 6 :: rows // 3 + 1, side // 6 :: side // 3 + 1].reshape(200, -1).T
    design.fit(single[0]).sobol()  # compiles
    baseline = _timed(lambda: [design.fit(column) for column in single])[1] / len(single)
    fit, seconds = _timed(lambda: design.fit(values))
    statistics = _timed(lambda: (fit.to_xarray(), fit.sobol().pooled, fit.quantile([0.05, 0.95])))[
        1
    ]
    tracemalloc.start()
    design.fit(values)
    return {
        "seconds": seconds,
        "baseline": baseline,
        "statistics": statistics,
        "allocated_mb": tracemalloc.get_traced_memory()[1] / 1e6,
        "peak_mb": peak_mb(),
    }
