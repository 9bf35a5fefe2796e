"""Runs that a fit chooses."""

import itertools
import time

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

import multishift as ms
from multishift._surrogates.designs.rounds import first_round, next_round
from multishift._surrogates.learning import choice

SQUARE = [(0, 1)] * 2


def bump(x):
    return np.exp(-60 * ((x - [0.7, 0.6]) ** 2).sum(axis=-1)) + x[..., 0] / 10


@pytest.mark.long
def test_chosen_runs_beat_the_lattice_on_a_bump():
    x = np.random.default_rng(0).random((4000, 2))
    fits = [ms.surrogate(bump, SQUARE, 70, adaptive=adaptive) for adaptive in (False, True)]
    plain, adaptive = (np.std(fit(x) - bump(x)) for fit in fits)
    assert adaptive < plain / 2
    assert np.array_equal(fits[1].values, bump(fits[1].design.points()))


def test_a_batch_keeps_the_old_points_and_spreads_out():
    inputs = {"a": (0, 1), "k": 5, "b": stats.beta(2, 2)}
    fit = ms.surrogate(lambda x: np.c_[bump(x[:, ::2]), x[:, 0]], inputs, 30)
    x = fit.extended(50).points()
    assert np.array_equal(x[:30], fit.design.points())
    assert (x[:, 1] == 5).all()
    assert pdist(x[30:]).min() > 0.02
    assert fit.extended(30).n_samples == 30
    with pytest.raises(ValueError, match="For 20 more, use 50"):
        fit.extended(20)


def test_new_runs_avoid_where_runs_fail():
    def broken(x):
        return np.where(x.sum(axis=1) > 1.2, np.nan, bump(x))

    with pytest.warns(UserWarning, match="runs failed"):
        fit = ms.surrogate(broken, SQUARE, 60)
    assert fit.n_failed > 15
    assert np.isnan(broken(fit.extended(90).points()[60:])).sum() <= 2


@pytest.mark.parametrize(
    ("budget", "workers"), [*itertools.product([10, 57, 200, 5000], [1, 8, 64])]
)
def test_every_batch_but_the_last_fills_the_workers(budget, workers):
    sizes = [0, first_round(budget, workers)]
    while sizes[-1] < budget:
        sizes.append(next_round(sizes[-1], budget, workers))
    assert sizes[-1] == budget
    assert len(sizes) < 10
    assert not (np.diff(sizes)[:-1] % workers).any()


@pytest.mark.long
def test_a_stopped_call_goes_on_with_the_same_points(tmp_path, monkeypatch):
    log, stop = tmp_path / "calls", tmp_path / "stop"

    def f(x):
        if stop.exists() and log.exists() and len(log.read_text().splitlines()) == 26:
            raise KeyboardInterrupt
        with log.open("a") as file:
            print(*x, file=file)
        return bump(x)

    options = {"adaptive": True, "vectorized": False, "model": "series", "store": tmp_path / "runs"}
    stop.touch()
    with pytest.raises(KeyboardInterrupt):
        ms.surrogate(f, SQUARE, 36, **options)
    stop.unlink()
    monkeypatch.setattr(choice, "_WIDER", 1.1)  # as if another machine would choose otherwise
    for budget in 36, 36, 30, 42:
        fit = ms.surrogate(f, SQUARE, budget, recheck=False, **options)  # f reads its own log
        assert np.array_equal(fit.values, bump(fit.design.points()))
    calls = log.read_text().splitlines()
    assert len(calls) == len(set(calls)) == fit.n_samples == 42


@pytest.mark.long
def test_batches_suit_the_workers(tmp_path):
    from concurrent.futures import ThreadPoolExecutor

    def f(x):
        time.sleep(0.001)
        return bump(x)

    with ThreadPoolExecutor(8) as pool:
        fit = ms.surrogate(
            f, SQUARE, 40, adaptive=True, vectorized=False, executor=pool, model="series"
        )
    assert [stage.count for stage in fit.design._layout.stages] == [16, 8, 8, 8]


@pytest.mark.long
def test_tol_stops_an_adaptive_fit_early():
    fit = ms.surrogate(bump, SQUARE, 400, adaptive=True, tol=0.05)
    assert 48 < fit.n_samples < 150
    assert fit.error_estimate <= 0.05 * fit.variance() ** 0.5


def test_too_few_good_runs_to_learn_from_are_followed_by_more():
    def rare(x):
        return np.where(x[:, 0] > 0.9, x[:, 1], np.nan)

    with pytest.warns(UserWarning, match="runs failed"):
        fit = ms.surrogate(rare, SQUARE, 50, adaptive=True)
    assert np.isfinite(fit.values[:20]).sum() < 5
    assert fit([0.95, 0.3]) == pytest.approx(0.3, abs=0.01)
