"""Without `inputs`, the statistics agree with the table or are refused."""

import numpy as np
import pandas as pd
import pytest

import multishift as ms


@pytest.mark.parametrize("law", ["normal", "exponential", "lognormal", "random"])
def test_statistics_agree_with_the_table(law):
    x = getattr(np.random.default_rng(1), law)(size=(150, 2))
    fit = ms.learn(x, y := x @ [2, 1])
    assert fit.variance() ** 0.5 == pytest.approx(y.std(), rel=0.12)
    assert fit.mean() == pytest.approx(y.mean(), abs=0.2 * y.std())


def test_dependent_columns_have_predictions_but_no_statistics():
    a, noise = np.random.default_rng(0).random((2, 100))
    fit = ms.learn({"a": a, "b": a + noise / 10}, noise)
    assert fit({"a": 0.5, "b": 0.53}) == pytest.approx(0.3)
    for ask in fit.mean, fit.variance, fit.sobol, lambda: fit.probability(above=1):
        with pytest.raises(ValueError, match=r"contradict the table.*true distributions"):
            ask()


def test_a_column_over_decades_is_learned_in_its_logarithm():
    u, new = np.random.default_rng(0).uniform([[[0]], [[0.1]]], [[[1]], [[0.9]]], (2, 80, 2))
    x, at = (np.column_stack([10 ** (8 * own[:, 0]), own[:, 1]]) for own in (u, new))
    fit = ms.learn(x, np.tanh(5 * u[:, 0] - u[:, 1] - 2))
    assert fit(at) == pytest.approx(np.tanh(5 * new[:, 0] - new[:, 1] - 2), abs=0.01)


@pytest.mark.parametrize(
    "column",
    [pd.Categorical([7, 1, 1, 1] * 15), np.array([True, False, False, False] * 15), [*"baaa"] * 15],
    ids=["category", "bool", "text"],
)
def test_a_typed_column_has_the_tables_frequencies(column):
    table = pd.DataFrame({"kind": column, "load": np.linspace(0, 1, 60)})
    fit = ms.learn(table, 8 * (np.arange(60) % 4 == 0) + table["load"])
    assert fit.mean() == pytest.approx(2.5)
    assert fit.variance() == pytest.approx(12 + 1 / 12)
