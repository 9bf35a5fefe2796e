"""Small probabilities, against closed forms."""

import numpy as np
import pytest
from scipy import stats

import multishift as ms
from multishift._surrogates.designs.tails import FINE, tail_of
from slow_cases import slow

NORMAL = stats.norm()
TAILS = {
    "a plane in 30 inputs": (lambda z: 5.6 - z.sum(axis=1) / 30**0.5, 30, NORMAL.sf(5.6)),
    "a sphere": (lambda z: 48 - (z**2).sum(axis=1), 10, stats.chi2(10).sf(48)),
    "a small ball": (lambda z: (z**2).sum(axis=1) - 1e-4, 3, stats.chi2(3).cdf(1e-4)),
    "six regions": (lambda z: 5 - np.abs(z).max(axis=1), 3, 6 * NORMAL.sf(5)),
    "a cliff": (lambda z: np.where(z[:, 0] > 4, -1.0, 1.0), 2, NORMAL.sf(4)),
    "a slope that misleads": (
        lambda z: np.minimum(1 - z[:, 0] / 6, 50 * (4.5 - z[:, 1])),
        2,
        NORMAL.sf(6) + NORMAL.sf(4.5),
    ),
}


@pytest.mark.parametrize("name", TAILS)
def test_the_sampler_finds_every_region(name):
    f, d, true = TAILS[name]
    tail = tail_of(f, np.empty((0, d)), FINE)
    p, error = tail.probability(tail.values < 0)
    assert abs(p - true) < 3 * error < 0.1 * true


@pytest.fixture(scope="module")
def plane():
    """Two outputs: a standard normal one, and its negative."""
    return ms.surrogate(lambda x: np.outer(x @ [0.6, 0.8], [1, -1]), [NORMAL] * 2, 60)


def test_each_output_and_side_is_right(plane):
    p, low, high = plane.probability(below=[-3, 2])
    assert p == pytest.approx(NORMAL.cdf([-3, 2]), rel=0.01)
    assert ((low < NORMAL.cdf([-3, 2])) & (NORMAL.cdf([-3, 2]) < high) & (high < 1.05 * low)).all()
    p = plane.probability(above={"value2": 3}).p
    assert np.isnan(p[0])
    assert p[1] == pytest.approx(NORMAL.sf(3), rel=0.01)


def test_far_beyond_the_runs_the_interval_is_wide_and_a_warning_names_the_cure(plane):
    with pytest.warns(UserWarning, match="No run is near.*threshold=5.612 with adaptive=True"):
        p, low, high = plane[0].probability(above=5.612)
    assert p == pytest.approx(1e-8, rel=0.03)
    assert low == 0
    assert high >= 3 / 60
    with pytest.warns(UserWarning, match="No run is near the quantile"):
        found = plane[0].quantile([1e-8, 0.5, 1 - 1e-6])
    assert found == pytest.approx(NORMAL.ppf([1e-8, 0.5, 1 - 1e-6]), abs=0.01)


@pytest.mark.parametrize("side", ["below", "above"])
def test_never_certain_because_nothing_was_seen(side):
    fit = ms.surrogate(lambda x: np.where(x.min(axis=1) > 0.9, -1.0, 1.0), [(0, 1)] * 3, 30)
    assert (fit.values == 1).all()
    with pytest.warns(UserWarning, match="No run is near"):
        _, low, high = fit.probability(**{side: 0})
    assert low < (1e-3 if side == "below" else 0.999) < high


def test_a_transform_does_not_hide_a_change_of_sign():
    fit = ms.surrogate(lambda x: 5.5 - x[:, 0], [NORMAL], 20, transform="square")
    with pytest.warns(UserWarning, match="No run is near"):
        assert fit.probability(below=0).p == pytest.approx(NORMAL.sf(5.5), rel=0.03)
    with pytest.warns(UserWarning, match="No run is near"):
        assert fit.quantile(1e-9) == pytest.approx(5.5 + NORMAL.ppf(1e-9), abs=0.02)


def test_the_interval_holds_the_error_of_the_fit():
    x = np.random.default_rng(0).normal(size=(60, 3))
    noisy = ms.learn(x, x[:, 0] + 0.3 * np.sin(40 * x[:, 1]), [NORMAL] * 3, model="series")
    p, low, high = noisy.probability(above=1.5)
    true = NORMAL.sf(1.5 - 0.3 * np.sin(np.linspace(0, 2 * np.pi, 99)[1:])).mean()
    assert low < min(true, 0.7 * p)
    assert max(true, 1.3 * p) < high


def two_regions(x):
    return np.minimum(4.5 - x[:, 0], 30 * (4.5 + (x[:, 0] + x[:, 1]) / 2**0.5))


def test_chosen_runs_find_a_region_that_the_first_ones_do_not_hint_at():
    fit = ms.surrogate(two_regions, [NORMAL] * 2, 28)
    assert np.array_equal(fit.values, 4.5 - fit.design.points()[:, 0])
    x = fit.extended(53, threshold=0).points()
    assert (two_regions(x) < np.minimum(4.5 - x[:, 0], -1)).any()


@pytest.mark.slow
# The first runs down so steep a slope look like a second regime.
@pytest.mark.filterwarnings("ignore:.*second regime")
def test_further_rounds_get_the_probability_of_both_regions():
    fit = ms.surrogate(two_regions, [NORMAL] * 2, 70, adaptive=True, threshold=0)
    _, low, high = fit.probability(below=0)
    assert np.count_nonzero(fit.values < -1) >= 3
    assert low < 2 * NORMAL.sf(4.5) < high


def test_chosen_runs_lie_at_the_threshold(plane):
    values = plane.extended(70, threshold={"value1": 5.5}).points()[60:] @ [0.6, 0.8]
    assert np.count_nonzero(np.abs(values - 5.5) < 1) >= 8


def test_a_threshold_of_a_point_without_values_still_gives_runs():
    x = ms.Design.from_inputs([(0, 1)] * 2, 20).points()
    curves = np.outer(x.sum(axis=1), [np.nan, *range(1, 30)])
    with pytest.warns(UserWarning, match="value"):
        fit = ms.learn(x, curves, [(0, 1)] * 2, model="series")
    assert fit.extended(25, threshold=[1, *[None] * 29]).n_samples == 25


def test_runs_that_do_not_count_are_named():
    x = ms.Design.from_inputs([(0, 1)] * 2, 40).points()
    y = x.sum(axis=1)
    y[3] = np.nan
    with pytest.warns(UserWarning, match="runs"):
        fit = ms.learn(x, y, [(0, 1)] * 2, model="series")
    with pytest.warns(UserWarning, match="1 of the 40 runs gave no value"):
        assert fit.probability(below=0.5).p == pytest.approx(0.125, rel=0.02)


@pytest.mark.parametrize("sign", [-1, *slow(1)])
def test_an_infinite_value_counts_also_from_a_store(sign, tmp_path):
    def f(x):
        return sign * np.where(x[:, 0] + x[:, 1] > 1.5, np.inf, x[:, 0])

    for _ in range(2):  # the second time reads the store
        with pytest.warns(UserWarning, match="infinite value still counts"):
            fit = ms.surrogate(f, [(0, 1)] * 2, 80, store=tmp_path)
    p, low, high = fit.probability(**{"above" if sign > 0 else "below": 5 * sign})
    assert low < 0.125 < high
    assert p == pytest.approx(0.125, rel=0.15)
    assert fit.quantile(0.5 + 0.45 * sign) == sign * np.inf


def test_quantiles_and_intervals_allow_the_sign_that_the_probability_does():
    x = np.random.default_rng(1).uniform(0.05, 1, (40, 2))
    fit = ms.learn(x, x[:, 0] * x[:, 1] ** 2 - 1e-4, [(0, 1)] * 2)
    assert (fit.values > 0).all()
    assert fit.quantile(0.005) < 0
    assert fit.interval([0.01, 0.01])[0] < 0
    assert fit.probability(below=0).p == pytest.approx(2e-2 - 1e-4, rel=0.05)


def test_a_series_on_a_box_has_probabilities_too():
    p, low, high = ms.approximate(lambda x: x.sum(axis=1), 2, 2000).probability(below=0.4)
    assert low < 0.08 < high < low + 0.005
    assert low < p < high


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "one of below= and above="),
        ({"below": 0, "above": 1}, "one of below= and above="),
        ({"below": "0"}, "must be a number"),
        ({"below": np.nan}, "must be a number"),
        ({"below": [1, 2, 3]}, r"shape \(3,\)"),
        ({"above": {"value3": 1}}, "not an output.*value1, value2"),
    ],
)
def test_refused(plane, arguments, words):
    with pytest.raises((TypeError, ValueError), match=words):
        plane.probability(**arguments)


@pytest.mark.parametrize(
    "options",
    [
        {"threshold": 0},
        {"adaptive": True, "threshold": "a"},
        {"adaptive": True, "threshold": 0, "tol": 0.1},
    ],
)
def test_a_faulty_threshold_costs_no_run(options):
    with pytest.raises((TypeError, ValueError), match="threshold"):
        ms.surrogate(lambda x: 1 / 0, [NORMAL], 30, **options)
