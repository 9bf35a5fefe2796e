"""One measurement for each process, so that its peak memory is its own."""

import json
import os
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.fft

import multishift as ms
from multishift._method.frequencies.ranking import cheapest
from multishift._method.series.evaluate import Evaluator
from multishift._method.series.series import Series
from workflow.arrays import Array
from workflow.functions.f1 import f1
from workflow.functions.poisson import poisson_source
from workflow.rivals.sparse_grid import deepest, make_grid
from workflow.sources import ROOT
from workflow.suite.methods import installed
from workflow.worker.usage import peak_mb

from .first_call import cold_and_warm

Result = dict[str, Any]
TERMS, POINTS = 100_000, 10_000


def paper_space(d: int, alpha: float) -> ms.Space:
    """A space with the paper's weights."""
    return ms.Space(d, alpha, 2.0 ** (-np.arange(d) / 10))


def seconds(work: Callable[[], object]) -> float:
    """The time of one call."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def race(ours: Callable[[], object], baseline: Callable[[], object], rounds: int = 5) -> Result:
    """The best time of each. They take turns, so that a busy machine slows both."""
    ours()
    peak = peak_mb()
    best = np.min([(seconds(ours), seconds(baseline)) for _ in range(rounds)], axis=0)
    return {"seconds": best[0], "baseline": best[1], "peak_mb": peak}


def design() -> Result:
    """CBC, M, the cross, fibers, shifts and the certificate."""
    N = 1048573
    x = np.random.default_rng(0).random((N - 1) // 2)

    def transforms() -> None:
        for _ in range(49):
            scipy.fft.irfft(scipy.fft.rfft(x), len(x))

    return race(lambda: ms.Design.from_lattice(paper_space(50, 1), N).certificate, transforms)


def long_design(N: int) -> Result:
    """A design at d = 2, once, so that the process's peak is its own."""

    def work(size: int) -> object:
        return ms.Design.from_lattice(paper_space(2, 2.5), size).certificate

    work(65537)
    return {"seconds": seconds(lambda: work(N)), "peak_mb": peak_mb()}


def _values() -> tuple[ms.SeriesDesign, Array]:
    chosen = ms.Design.from_lattice(paper_space(4, 2.5), 262147)
    return chosen, np.random.default_rng(0).random(chosen.n_samples)


def fit() -> Result:
    """The fit from given values."""
    chosen, values = _values()
    return race(lambda: chosen.fit(values), lambda: scipy.fft.rfft(values.reshape(-1, chosen.N)))


def fit_callable(strategy: str) -> Result:
    """The memory that the fit itself allocates."""
    ms.Design.from_lattice(paper_space(4, 2.5), 31).fit(f1)
    chosen = ms.Design.from_lattice(paper_space(4, 2.5), 262147, strategy=strategy)
    tracemalloc.start()
    chosen.fit(f1)
    return {"S": len(chosen.shifts), "peak_mb": tracemalloc.get_traced_memory()[1] / 1e6}


def _series(d: int, basis: str) -> tuple[Series, Array]:
    """Random coefficients of equal size on a hyperbolic cross, and scattered points."""
    rng, fourier = np.random.default_rng(0), basis == "fourier"
    k = cheapest(paper_space(d, 1.5), TERMS, 2.0 if fourier else 1.0)
    k = k.signed() if fourier else k
    c = rng.standard_normal(len(k)) + (1j * rng.standard_normal(len(k)) if fourier else 0)
    return Series(basis, k, c[None], True), rng.random((POINTS, d))


def evaluate(d: int, basis: str) -> Result:
    """Each call includes sorting the terms, which an approximation does only once."""
    series, x = _series(d, basis)
    k, c = series.frequencies.dense(), series.coefficients[0]
    if basis == "fourier":
        direct = [(np.exp(2j * np.pi * k @ point) @ c).real for point in x[:20]]
    else:
        direct = [
            np.where(k, 2**0.5 * np.cos(np.pi * k * point), 1).prod(1) @ c for point in x[:20]
        ]
    deviation = np.abs(Evaluator(series).values(x[:20])[0] - direct).max() / np.abs(c).sum()
    grid = None
    if installed("tasmanian"):
        grid = make_grid("fourier", d, "level", deepest("fourier", d, "level", 2 * TERMS))
        grid.loadNeededValues(f1(grid.getNeededPoints())[:, None])
    found = race(lambda: Evaluator(series).values(x), lambda: grid and grid.evaluateBatch(x[:200]))
    return found | {
        "nanoseconds": 1e9 * found["seconds"] / (len(c) * len(x)),
        "baseline": grid and 1e9 * found["baseline"] / (200 * grid.getNumPoints()),
        "deviation": deviation,
    }


def speed_up(basis: str | None) -> Result:
    """The fit, or evaluation in a basis, on two threads and on one."""
    if basis is None:
        chosen, values = _values()
    else:
        series, x = _series(4, basis)
        evaluator = Evaluator(series)

    def on(threads: int) -> object:
        os.environ["MULTISHIFT_NUM_THREADS"] = str(threads)
        return chosen.fit(values) if basis is None else evaluator.values(x)

    return race(lambda: on(2), lambda: on(1), rounds=7 if basis is None else 30)


def budget(d: int, basis: str, samples: int) -> Result:
    """`from_budget` and the fit, with the function's own time."""
    space, f = (
        (paper_space(d, 2.5), f1) if basis == "fourier" else (paper_space(d, 1.5), poisson_source)
    )

    def work() -> None:
        ms.Design.from_budget(space, samples, basis).fit(f)

    ms.Design.from_budget(space, 40_000, basis).fit(f)
    tracemalloc.start()
    work()
    allocated = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    best = min(seconds(work) for _ in range(3 if samples < 10**6 else 1))
    return {"seconds": best, "allocated_mb": allocated, "peak_mb": peak_mb()}


def against_kriging(function: str, samples: int) -> Result:
    """`surrogate` with its error estimate, and scikit-learn's Gaussian process."""
    from . import surrogates

    return surrogates.against_kriging(function, samples)


def surrogate(function: str, samples: int) -> Result:
    """`surrogate` alone."""
    from . import surrogates

    return surrogates.at_size(function, samples)


def runner(work: str, *arguments: Any) -> Result:
    """The workers or the store."""
    from . import running

    return dict(getattr(running, work)(*arguments))


def reading(shuffled: bool) -> Result:
    """A values file of over 100 MB, against pandas reading its cells as text."""
    import pandas as pd

    from multishift.io import read_values

    design = ms.Design.from_budget(ms.Space(4), 1_100_000)
    table = pd.DataFrame(design.points(), columns=design.names).eval("stress = x1 * x2 + x3")
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "values.csv")
        (table.sample(frac=1, random_state=0) if shuffled else table).to_csv(path, index=False)
        del table
        return race(
            lambda: read_values([path], design),
            lambda: pd.read_csv(path, dtype=object),
            rounds=2,
        )


def curve(name: str, runs: int = 200) -> Result:
    """The pooled error of a curve, against series of its outputs alone."""
    from .curves import against_series

    return against_series(name, runs)


def rough(name: str, runs: int) -> Result:
    """The error bars of one fit to a rough or noisy simulator."""
    from .rough import judged

    return judged(name, runs)


def field(side: int, rows: int) -> Result:
    """The cost of a field, against that of one of its outputs."""
    from .curves import at_size

    return at_size(side, rows)


def failure(name: str) -> Result:
    """A probability of failure, against OpenTURNS."""
    from .reliability import against_peers

    return against_peers(name)


def rare(name: str) -> Result:
    """The time of a small probability, against that of the fit."""
    from .reliability import against_fit

    return against_fit(name)


def first_call() -> Result:
    """The README's example."""
    return cold_and_warm(ROOT / "README.md")


def study() -> Result:
    """The workflow against its own stages in one process."""
    from .study import compare

    return compare()


def slurm() -> Result:
    """The quick study on a one-node Slurm against a local run."""
    from .study import on_slurm

    return on_slurm()


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*json.loads(sys.argv[2]))))
