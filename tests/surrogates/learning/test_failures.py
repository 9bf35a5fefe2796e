"""Failed runs are counted, and their region is named only if there is one."""

import re

import numpy as np
import pytest
from scipy import stats

import multishift as ms
from multishift._surrogates.learning.failures import failure_region

INPUTS = {"load": stats.norm(100, 10), "fixed": 3, "length": (1000, 1010), "angle": (-1, 1)}


@pytest.mark.parametrize(
    ("where", "bounds"),
    [
        (lambda x: x[:, 0] > 120, {"load >": 120}),
        (lambda x: (x[:, 2] < 1003) & (x[:, 3] > 0.5), {"length <": 1003, "angle >": 0.5}),
        (lambda x: np.abs(x[:, 3]) < 0.1, {"angle >": -0.1, "angle <": 0.1}),
    ],
)
def test_a_cluster_is_named_by_its_bounds(where, bounds):
    def f(x):
        return np.where(where(x), np.nan, x[:, 0] * x[:, 3] + x[:, 2])

    with pytest.warns(UserWarning, match="cluster where") as caught:
        fit = ms.surrogate(f, INPUTS, 300, model="series")
    named = re.findall(r"(\w+ [<>]) (\S+)", str(caught[0].message))
    assert {key: float(bound) for key, bound in named} == pytest.approx(bounds, rel=0.01, abs=0.05)
    assert fit.n_failed == where(fit.design.points()).sum()
    assert fit.n_samples == 300
    assert fit([125, 3, 1001, 0.8]) == pytest.approx(1101, rel=1e-9)


def test_random_failures_seldom_get_a_region():
    design, rng = ms.Design.from_inputs([(0, 1)] * 8, 300), np.random.default_rng(0)
    failures = (rng.random(300) < rate for rate in [0.02, 0.05, 0.3] * 40)
    regions = [failure_region(design.inputs, design.points(), failed) for failed in failures]
    assert sum(region is not None for region in regions) <= 3


def test_an_output_keeps_the_runs_in_which_only_another_failed():
    design = ms.Design.from_inputs([(0, 1)] * 2, 40)
    x = design.points()
    values = np.column_stack([np.sin(9 * x[:, 0] * x[:, 1]), x.sum(axis=1)])
    values[::3, 1] = np.inf
    with pytest.warns(UserWarning, match="14 of the 40"):
        fit = design.fit(values, model="series")
    assert np.array_equal(fit(x)[:, 0], design.fit(values[:, 0], model="series")(x))
    assert np.allclose(fit(x)[:, 1], x.sum(axis=1))


def test_a_lone_nan_or_none_fails_every_output_of_its_run():
    answers = iter([None, np.nan])

    def f(point):
        return next(answers, [point[0], 2 * point[1]])

    with pytest.warns(UserWarning, match="2 of the 30"):
        fit = ms.surrogate(f, [(0, 1)] * 2, 30, vectorized=False)
    assert fit.mean() == pytest.approx([0.5, 1])


def test_too_few_values_are_refused():
    with pytest.raises(ValueError, match="Only 0 of the 20 runs gave a finite value"):
        ms.surrogate(lambda x: np.full(len(x), np.nan), [(0, 1)], 20)
