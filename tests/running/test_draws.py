"""Workers that would repeat one another's noise."""

import random
import re

import numpy as np
import pytest
from scipy import stats
from simulators import values_at

import multishift as ms

pytestmark = pytest.mark.long

DESIGN = ms.Design.from_inputs({"a": (0, 1), "b": (0, 1)}, 10)


def test_copied_generators_are_named_even_across_calls(tmp_path):
    draws = [np.random.default_rng().normal, random.Random().random, stats.norm().rvs]

    def f(p):
        return [draw() for draw in draws]

    values_at(DESIGN, f, workers=1, store=tmp_path)
    with pytest.warns(UserWarning, match="drew the same random numbers"):
        noise = values_at(DESIGN.extended(20), f, workers=1, store=tmp_path)
    assert len(np.unique(noise)) == 3 * 10
    (first, *_) = re.findall(r'"drew":"(.*?)"', next(tmp_path.glob("*.jsonl")).read_text())
    assert len(first.split()) == 3


def test_the_cure_is_quiet_and_so_is_a_generator_that_is_not_used():
    idle = np.random.default_rng(0)

    def f(p):
        return np.random.default_rng().normal() + np.random.normal() + (not idle)

    assert len(set(values_at(DESIGN, f, workers=2))) == 10
