"""Counts and choices, against exact sums."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import multishift as ms
from multishift._inputs.laws import Law

WORDS = ["steel", "brass", "none", "316L", "=1+1"]
P = np.array([0.3, 0.2, 0.2, 0.2, 0.1])
K = np.array([1.0, 5, 2, 9, 0.5])
INPUTS = {"bolts": stats.randint(4, 9), "alloy": ms.Choice(WORDS, p=P), "w": (1, 2)}


def joint(x):
    return K[x[:, 1].astype(int)] * x[:, 2] + x[:, 0] ** 2 * x[:, 2] / 10


@pytest.fixture(scope="module")
def fit():
    return ms.surrogate(joint, INPUTS, 100, model="series")


@pytest.mark.parametrize(
    "law",
    [
        stats.randint(-2, 5),
        stats.poisson(3, loc=0.5),
        stats.binom(900, 0.3),
        stats.dlaplace(0.8),
        stats.rv_discrete(values=([0.5, 2, 7], [0.2, 0.5, 0.3])),
        stats.rv_discrete(values=([0.5, 2, 7], [0.2, 0.5, 0.3]))(loc=2),
    ],
)
def test_quantiles_are_those_of_scipy(law):
    z = np.random.default_rng(0).normal(0, 1.7, 200)
    assert np.array_equal(Law.of(law, "x").at_scores(z), law.ppf(stats.norm.cdf(z)))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ms.Choice("steel"), "takes a list"),
        (lambda: ms.Choice({"a", "b"}), "takes a list"),
        (lambda: ms.Choice([]), "at least one"),
        (lambda: ms.Choice([1, "a"]), "all numbers or all text"),
        (lambda: ms.Choice(["a", "a"]), "twice"),
        (lambda: ms.Choice(["a", "b\n"]), "not printable"),
        (lambda: ms.Choice([1, np.nan]), "finite"),
        (lambda: ms.Choice(["a", "b"], p=[1]), "each of the 2"),
        (lambda: ms.Choice(["a", "b"], p=[70, 30]), "sum to 100"),
        (lambda: ms.Choice(["a", "b"], p=[1.5, -0.5]), "negative"),
        (lambda: Law.of(stats.zipf(1.1), "x"), "more than 65,536 values"),
        (lambda: Law.of(stats.randint(0, 10**9), "x"), "more than 65,536 values"),
        (lambda: Law.of(stats.poisson(-1), "x"), "invalid parameters"),
        (lambda: Law.of(stats.poisson, "x"), r"Call it: poisson\(mu\)"),
    ],
)
def test_refused(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        make()


def test_the_simulator_gets_only_values_that_can_occur():
    inputs = [ms.Choice(["a", "b", "c"], p=[0.98, 0, 0.02]), ms.Choice([12, 0.5, 3]), (0, 1)]
    design = ms.Design.from_points(ms.Design.from_inputs(inputs, 60).points(), inputs).extended(70)
    x = design.fit(design.points().sum(axis=1), model="series").extended(80).points()
    assert set(x[:, 0]) == {0, 2}
    assert set(x[:, 1]) == {0.5, 3, 12}


def test_moments_and_indices_are_the_exact_sums(fit):
    nodes, weights = np.polynomial.legendre.leggauss(3)
    grid = np.array(list(itertools.product(range(4, 9), range(5), 1.5 + nodes / 2)))
    masses = np.einsum("i,j,k->ijk", np.full(5, 0.2), P, weights / 2)
    y = joint(grid).reshape(masses.shape)
    mean = (masses * y).sum()
    variance = (masses * (y - mean) ** 2).sum()
    assert fit.mean() == pytest.approx(mean, rel=1e-10)
    assert fit.variance() == pytest.approx(variance, rel=1e-10)
    given_alloy = (masses * (y - mean)).sum(axis=(0, 2)) / P
    assert fit.sobol().first[1] == pytest.approx(P @ given_alloy**2 / variance, abs=1e-9)


def test_sampled_statistics_agree_with_the_sums():
    inputs = [ms.Choice(WORDS, p=P), stats.poisson(2), (0, 1)]

    def f(x):
        return K[x[:, 0].astype(int)] * np.exp(x[:, 1] / 8 + x[:, 2])

    fit = ms.surrogate(f, inputs, 60, model="series", transform="log")
    first, second = (P @ K**k * np.exp(2 * np.expm1(k / 8)) * np.expm1(k) / k for k in (1, 2))
    assert fit.mean() == pytest.approx(first, rel=1e-3)
    assert fit.variance() == pytest.approx(second - first**2, rel=3e-3)
    alone = first**2 * (P @ K**2 / (P @ K) ** 2 - 1) / (second - first**2)
    assert fit.sobol().first[0] == pytest.approx(alone, abs=0.01)


def test_the_order_of_the_words_does_not_matter():
    rng = np.random.default_rng(0)
    words, u = rng.integers(0, 5, 250), rng.random(250)
    runs, y = pd.DataFrame({"alloy": np.array(WORDS)[words], "u": u}), np.sin(K[words] * u / 3)
    found = [
        ms.learn(runs[:50], y[:50], {"alloy": ms.Choice(own), "u": (0, 1)})(runs[50:])
        for own in (WORDS, np.array(WORDS)[[3, 0, 4, 1, 2]])
    ]
    error = np.std(found[0] - y[50:])
    assert error < 0.02
    assert np.std(found[0] - found[1]) < 0.5 * error + 1e-4


def test_points_have_the_word_or_its_position(fit):
    true = 9 * 1.5 + 25 * 0.15
    frame = pd.DataFrame({"w": [1.5], "alloy": pd.Categorical(["316L"]), "bolts": [5]})
    for point in frame, [5, "316L", 1.5], [5, 3, 1.5], {"bolts": 5, "alloy": "316L", "w": 1.5}:
        assert fit(point) == pytest.approx(true)
    assert fit.gradient([5, 3, 1.5]) == pytest.approx([1.5, 0, 11.5])
    with pytest.raises(ValueError, match=r"Did you mean 'steel'.*steel, brass, none, 316L"):
        fit({"bolts": 5, "alloy": "stel", "w": 1.5})
    with pytest.raises(ValueError, match=r"bolts = 4\.5, but it can only be 4, 5, 6, 7, 8"):
        fit([4.5, 0, 1.5])


def test_a_word_that_looks_like_a_number_is_not_taken_for_a_position():
    fit = ms.surrogate(lambda x: K[x[:, 0].astype(int)], {"grade": ms.Choice(["2", "0", "1"])}, 10)
    assert fit({"grade": [2, 0, "1"]}).tolist() == K[:3].tolist()


@pytest.mark.parametrize("adaptive", [False, True])
def test_every_combination_is_run_once_and_then_all_is_exact(adaptive, tmp_path):
    inputs = {"n": stats.binom(5, 0.2), "alloy": ms.Choice(WORDS, p=P), "fixed": 3}
    table, seen = np.random.default_rng(1).normal(size=(6, 5)), []

    def f(x):
        seen.extend(map(tuple, x))
        return table[x[:, 0].astype(int), x[:, 1].astype(int)]

    ms.surrogate(f, inputs, 500, adaptive=adaptive, model="series").save(tmp_path / "fit.nc")
    fit, masses = ms.load(tmp_path / "fit.nc"), np.outer(inputs["n"].pmf(range(6)), P)
    assert len(seen) == len(set(seen)) == fit.n_samples == 30
    assert fit.error_estimate == 0
    mean = (masses * table).sum()
    variance = (masses * (table - mean) ** 2).sum()
    assert (fit.mean(), fit.variance()) == pytest.approx((mean, variance), rel=1e-12)
    first = [masses.sum(1) @ (table @ P - mean) ** 2, P @ (masses.sum(1) @ table - mean) ** 2, 0]
    assert fit.sobol().first == pytest.approx(np.array(first) / variance, abs=1e-12)
    assert fit.probability(above=table[2, 2]) == pytest.approx(
        [masses[table > table[2, 2]].sum()] * 3
    )
    median = np.quantile(table.ravel(), 0.5, weights=masses.ravel(), method="inverted_cdf")
    assert fit.quantile([0, 0.5, 1]).tolist() == [table.min(), median, table.max()]
    assert fit.extended(600).n_samples == fit.design.extended(600).n_samples == 30


def test_no_point_is_run_twice_among_some_of_the_combinations():
    inputs = [stats.poisson(0.5), ms.Choice(["a", "b", "c"]), ms.Choice([1, 2], p=[0.99, 0.01])]
    design = ms.Design.from_inputs(inputs, 20).extended(30)
    fit = design.fit(lambda x: np.sin(x.sum(axis=1)), model="series")
    for x in fit.extended(60).points(), fit.extended(60, threshold=0.5).points():
        assert len(np.unique(x, axis=0)) == 60
        assert np.array_equal(x[:30], design.points())


def test_fewer_combinations_than_a_fit_needs_otherwise():
    fit = ms.surrogate(
        lambda x: np.outer(x[:, 0], range(30)), [ms.Choice([1, 4], p=[0.9, 0.1])], 50
    )
    assert fit.n_samples == 2
    assert fit.mean() == pytest.approx(1.3 * np.arange(30))


def test_repeated_runs_that_differ_are_noise_and_no_exact_table():
    x = np.tile(np.arange(6.0), 5)
    fit = ms.learn(x, x + np.random.default_rng(0).normal(0, 0.1, 30), [stats.randint(0, 6)])
    assert 0.05 < fit.error_estimate < 0.2


def test_a_column_of_words_is_a_choice(fit):
    runs = pd.DataFrame(fit.inputs.columns(fit.design.points())).astype({"alloy": object})
    runs.loc[3, "alloy"] = None
    with pytest.warns(UserWarning, match="alloy is missing"):
        learned = ms.learn(runs[["alloy", "w"]], K[fit.design.points()[:, 1].astype(int)] * runs.w)
    assert learned({"alloy": "none", "w": 1.5}) == pytest.approx(3)


def test_stored_and_pickled(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    for other in ms.load(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(fit)):
        assert other([5, "=1+1", 1.2]) == fit([5, "=1+1", 1.2])
        assert other.mean() == fit.mean()
        assert np.array_equal(other.design.points(), fit.design.points())


def test_failures_are_told_by_their_word():
    with pytest.warns(UserWarning, match="cluster where alloy is brass"):
        ms.surrogate(lambda x: np.where(x[:, 1] == 1, np.nan, x[:, 2]), INPUTS, 60)


def test_a_word_that_no_run_has_draws_a_warning():
    x = np.column_stack([np.arange(30) % 3, np.random.default_rng(0).random(30)])
    inputs = {"w": ms.Choice(list("abcd"), p=[0.33, 0.33, 0.33, 0.01]), "x": (0, 1)}
    fit = ms.learn(x, x[:, 0] ** 2 + x[:, 1], inputs, model="series")
    assert fit({"w": "c", "x": 0.5}) == pytest.approx(4.5)
    for ask in fit.mean, lambda: fit.interval({"w": "d", "x": 0.5}):
        with pytest.warns(UserWarning, match="No run has a value for w = d"):
            ask()


def test_a_count_far_beyond_the_runs_draws_a_warning_and_its_median_none():
    fit = ms.surrogate(lambda x: x[:, 1] / x[:, 0], [stats.geom(0.3), (1, 2)], 40, model="series")
    assert 0.4 < fit.quantile(0.5) < 0.8
    with pytest.warns(UserWarning, match="x1 = 70 lies far beyond the runs"):
        fit([70, 1])
