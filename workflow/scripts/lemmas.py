"""The paper's results on fibers and shifts, as inequalities at each grid point of one d."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from multishift import Space
from multishift._method.frequencies.cross import cross_radius, hyperbolic_cross, supremum
from multishift._method.frequencies.fibers import Fibers, group_fibers
from multishift._method.primes import primes_from
from multishift._method.shifts.baselines import random_shifts
from multishift._method.shifts.gram import certify, exponential_sums
from multishift._method.shifts.shifts import ShiftSearch, capacity_bound
from multishift._method.space.indices import IndexSet
from workflow.arrays import Array
from workflow.artifacts.datasets import read_fibers, read_space
from workflow.artifacts.files import read, run_dataset, write
from workflow.worker.job import Job

Check = tuple[str, float, float]  # its name, what was measured, and what that must not exceed
SEEDS = 2**15  # Lemma 2 gets this many over N draws at a grid point, and at most 32


def run(job: Job) -> None:
    """One row for each check that applies, and for Lemma 2 one for each seed."""
    rows = []
    for paths in zip(job.input["frequencies"], job.input["shifts"], strict=True):
        source, shifts = read(paths[0], "frequencies"), read(paths[1], "shifts")
        space, fibers = read_space(source), read_fibers(source)
        checks = [*_lemma_1(space, fibers), *_lemma_2(fibers, job.t, job.seed)]
        if fibers.R > 1:
            checks += _on_shifts(space, source.attrs["M"], fibers, shifts, job.t)
        rows += [
            {"check": name, "d": job.d, "N": fibers.N, "value": float(value), "bound": float(bound)}
            for name, value, bound in checks
        ]
    write(job.output["lemmas"], "summary", run_dataset(rows, kind="lemmas"), job)


def _lemma_1(space: Space, fibers: Fibers) -> Iterator[Check]:
    """Lemma 1 is about the theorems' M, whatever the experiment's is."""
    N, M = fibers.N, supremum(space, fibers.N / 2)
    if N == 2 or space.gamma.max() > 1 or M <= 1 or cross_radius(space, M) <= 1:
        return
    cross, reach = group_fibers(hyperbolic_cross(space, M), fibers.g, N), M ** (1 / space.alpha)
    m = math.ceil(math.log2(reach))
    product = np.prod(1 + space.gamma ** (1 / space.alpha) * m)
    yield "cross", len(cross.frequencies), N / 2
    yield "zero", cross.lengths[0], 1
    yield "fiber", cross.R, 2 / m * min(np.float64(1 + m / 2) ** space.d, reach * product)


def _lemma_2(fibers: Fibers, t: float, seed: int) -> Iterator[Check]:
    for draw in range(min(32, round(SEEDS / fibers.N))):
        shifts = random_shifts(fibers, "simplified", t, seed + draw)
        yield "random", 1 - t, certify(fibers, shifts).lambda_min


def _on_shifts(
    space: Space, M: float, fibers: Fibers, file: xr.Dataset, t: float
) -> Iterator[Check]:
    search, d, R = ShiftSearch(fibers, t), space.d, fibers.R
    parts = np.split(file["shifts"].values, np.cumsum(file["S"].values)[:-1])
    shifts = dict(zip(file["strategy"].values, parts, strict=True))
    yield "curve_sums", _greatest_sum(search.H, shifts["polynomial"]), t / (R - 1)
    if space.gamma.max() <= 1:  # for Lemma 3
        reach = (2 * max(1, 2 ** (space.alpha - 1)) * M) ** (1 / space.alpha)
        enough = math.floor(max(reach, d, ((d - 1) * (R - 1) / t) ** 2)) + 1
        yield "curve_prime", len(shifts["polynomial"]), next(primes_from(enough))
    if d > 1 and file["construction"].sel(strategy="single") == "single":
        yield "capacity", capacity_bound(space, fibers.N, M), len(shifts["single"])
    V = int(search.X[-1])
    if V > 1:
        try:
            points = search.crt_bound().points
        except ValueError:  # past the limit on shifts
            return
        # On these lattices a sum depends on h through |h . z| alone.
        _, first = np.unique(np.abs(search.H.dot(search.z)), return_index=True)
        size = (R - 1) * math.log(V)
        yield "prime_sums", _greatest_sum(search.H.take(first), points), t / (R - 1)
        yield "prime_count", len(points), 8 * size**2 / (0.32 * t**2 * math.log(4 * size))


def _greatest_sum(H: IndexSet, points: Array) -> float:
    return float(np.abs(exponential_sums(H, points)).max())
