"""Workers that would repeat one another's noise."""

import random

import numpy as np
import pytest
from scipy import stats

import multishift as ms

pytestmark = pytest.mark.long

INPUTS = {"a": (0, 1), "b": (0, 1)}


@pytest.mark.parametrize(
    "draw", [np.random.default_rng().normal, random.Random().random, stats.norm().rvs]
)
def test_a_copied_generator_is_named_even_across_calls(draw, tmp_path):
    def f(p):
        return p[0] + 1e-3 * draw()

    ms.surrogate(f, INPUTS, 10, vectorized=False, workers=1, store=tmp_path)
    with pytest.warns(UserWarning, match="drew the same random numbers"):
        fit = ms.surrogate(f, INPUTS, 20, vectorized=False, workers=1, store=tmp_path)
    noise = (fit.values - fit.design.points()[:, 0]).round(12)
    assert len(set(noise)) == 10


def test_the_cure_is_quiet_and_so_is_a_generator_that_is_not_used():
    idle = np.random.default_rng(0)

    def f(p):
        return p[0] + 1e-3 * (np.random.default_rng().normal() + np.random.normal()) + (not idle)

    fit = ms.surrogate(f, INPUTS, 20, vectorized=False, workers=2)
    assert len(set((fit.values - fit.design.points()[:, 0]).round(12))) == 20
