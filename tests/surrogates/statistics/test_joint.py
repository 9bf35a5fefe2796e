"""The statistics of many outputs, against closed forms."""

import numpy as np
import pytest
import scipy.stats

import multishift as ms

T = np.linspace(0, 1, 40)


def test_indices_along_a_curve():
    """For a + t b + t^2 a c, with each input of variance 1/3."""

    def f(x):
        return 5 + x[:, :1] + T * x[:, 1:2] + T**2 * x[:, :1] * x[:, 3:]

    fit = ms.surrogate(f, {"a": (-1, 1), "b": (-1, 1), "fixed": 2.0, "c": (-1, 1)}, 40)
    a, b, ac = 1 / 3 + 0 * T, T**2 / 3, T**4 / 9
    whole, indices = a + b + ac, fit.sobol()
    first, total = np.c_[a, b, 0 * T, 0 * T], np.c_[a + ac, b, 0 * T, ac]
    assert np.allclose(fit.mean(), 5, atol=1e-4)
    assert np.allclose(fit.variance(), whole, rtol=1e-3)
    assert np.allclose(indices.first, first / whole[:, None], atol=1e-3)
    assert np.allclose(indices.total, total / whole[:, None], atol=1e-3)
    assert np.allclose(indices.second[:, 0, 3], ac / whole, atol=1e-3)
    assert np.allclose(indices.pooled.total, total.sum(axis=0) / whole.sum(), atol=1e-3)
    assert indices.pooled.second[3, 0] == pytest.approx(ac.sum() / whole.sum(), abs=1e-3)
    assert (indices.first <= indices.total).all()
    assert indices.first.sum(axis=1).max() <= 1 + 1e-12
    inside = (indices.total_low <= total / whole[:, None]) & (
        total / whole[:, None] <= indices.total_high
    )
    assert inside.mean() > 0.9
    groups = fit.sobol({"both": ["a", "c"], "b": "b"})
    assert np.allclose(groups.first[:, 0], (a + ac) / whole, atol=1e-3)
    assert np.allclose(fit.quantile([0.25, 0.9])[:, 0], [4.5, 5.8], atol=1e-3)
    assert np.array_equal(fit[7].sobol().total, indices.total[7]) or fit.members[7] != {
        "anchors": 1
    }


def test_heavy_tails():
    """Lognormal outputs, whose variance lies up to three deviations out."""
    s, r = 0.2 + 1.3 * T, 0.5 * (1 - T)
    fit = ms.surrogate(lambda x: np.exp(s * x[:, :1] + r * x[:, 1:]), [scipy.stats.norm()] * 2, 40)
    spread = np.expm1(s**2 + r**2)
    assert np.allclose(fit.mean(), np.exp((s**2 + r**2) / 2), rtol=2e-3)
    assert np.allclose(fit.variance(), spread * np.exp(s**2 + r**2), rtol=0.02)
    assert np.allclose(fit.sobol().first[:, 0], np.expm1(s**2) / spread, atol=0.01)


@pytest.mark.slow
def test_more_shapes_than_one_skeleton_holds():
    """The logarithms have the rank 8, but the outputs themselves a far higher one."""
    w = np.random.default_rng(0).uniform(-1.5, 1.5, (8, 150))
    fit = ms.surrogate(lambda x: np.exp(x @ w), [(-1, 1)] * 8, 50, model="series", transform="log")
    means, squares = np.sinh(w) / w, np.sinh(2 * w) / (2 * w)
    variance = squares.prod(axis=0) - means.prod(axis=0) ** 2
    total = (1 - means**2 / squares) * squares.prod(axis=0) / variance
    assert np.allclose(fit.mean(), means.prod(axis=0), rtol=5e-3)
    assert np.allclose(fit.variance(), variance, rtol=0.05)
    assert np.abs(fit.sobol().total - total.T).mean() < 5e-3


def test_a_few_outputs_are_pooled_too():
    indices = ms.surrogate(lambda x: x * [1, 3], [(0, 1)] * 2, 12).sobol()
    assert np.allclose(indices.pooled.first, [0.1, 0.9])
    assert indices.pooled.pooled is indices.pooled
