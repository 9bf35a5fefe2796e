"""What must hold for the statistics of any fit, on steep, peaked and heavy-tailed functions."""

import numpy as np
import pytest
from scipy import special, stats

import multishift as ms
from multishift._inputs.inputs import Inputs
from multishift._surrogates.predictors.decomposition import Doubt
from multishift._surrogates.statistics.aim import Aim
from multishift._surrogates.statistics.decompose import decompose
from multishift._surrogates.statistics.sampled import Sampled
from slow_cases import slow

ROUNDING = 1e-9


def hard_case(seed):
    rng = np.random.default_rng(seed)
    d = int(rng.integers(2, 6))
    c, a, tiny = rng.uniform(0.2, 0.8, d), rng.uniform(0.3, 1, d), 10 ** rng.uniform(-6, -2)
    cube, heavy = [(0, 1)] * d, [stats.lognorm(1.5), stats.cauchy()][seed // 6 % 2]
    return [
        (lambda x: np.exp(-40 * ((x - c) ** 2).sum(axis=1)) + tiny, cube),
        (lambda x: 1 / (x[:, 0] + tiny) + 100 * x[:, 1], cube),
        (lambda x: -((tiny + x @ a) ** -2), cube),
        (lambda x: 1 / (1 + np.exp(-40 * (x @ a / a.sum() - 0.7))), cube),
        (lambda x: np.exp(2 * np.abs(x @ a) + np.sin(x[:, 0] * x[:, 1])), [stats.norm()] * d),
        (lambda x: 1 / (1 + x**2 @ a), [heavy] * d),
    ][seed % 6]


@pytest.mark.filterwarnings("ignore:The fit explains little", "ignore:.*far beyond")
@pytest.mark.parametrize("seed", [2, *slow(0, 1, *range(3, 12))])
def test_the_bounds_hold_before_any_rounding(seed):
    fit = ms.surrogate(*hard_case(seed), [40, 100][seed % 5 % 2])
    d, results = len(fit.names), fit._model.results
    doubt = Doubt(fit.error_estimate, fit.n_samples)
    part = decompose(results.predictors[0], results.sample, doubt)
    scores = np.random.default_rng(seed).normal(size=(d, 20_000))
    own = fit(
        np.transpose([law.at_scores(z) for law, z in zip(fit.inputs.laws, scores, strict=True)])
    )
    assert isinstance(fit.variance(), float)
    assert fit.variance() > 0
    assert own.min() < fit.mean() < own.max()
    assert abs(fit.mean() - own.mean()) < 0.05 * fit.variance() ** 0.5
    for sets in np.eye(d, dtype=bool), np.arange(d) % 2 == [[0], [1]]:
        first, total = part.shares(sets)
        assert first.min() >= -ROUNDING
        assert first.sum() <= 1 + ROUNDING
        assert (first <= total + ROUNDING).all()
        assert total.max() <= 1 + ROUNDING


def sampled(f, inputs):
    return Sampled(f, 1.0, Aim(f, Inputs.of(inputs).varying_laws))


def test_sampling_resolves_a_sum_with_two_steep_ends():
    e = np.array([1e-4, 1e-5])
    means = np.log(1 + 1 / e)
    parts = np.append(1 / e - 1 / (1 + e) - means**2, 300**2 / 12)
    found = sampled(lambda x: (1 / (x[:, :2] + e)).sum(axis=1) + 300 * x[:, 2], [(0, 1)] * 3)
    assert found.mean == pytest.approx(means.sum() + 150, rel=1e-3)
    assert found.deviation**2 == pytest.approx(parts.sum(), rel=0.01)
    assert np.allclose(found.shares(np.eye(3, dtype=bool)), parts / parts.sum(), atol=1e-5)


def test_sampling_resolves_a_narrow_peak_in_six_inputs():
    rates, d = np.array([300, 100, 30, 10, 3, 1.0]), 6

    def moment(k):
        return np.sqrt(np.pi / k) / 2 * (special.erf(0.3 * k**0.5) + special.erf(0.7 * k**0.5))

    def closed(members):
        return np.where(members, moment(2 * rates), moment(rates) ** 2).prod() - mean**2

    found = sampled(lambda x: np.exp(-((x - 0.3) ** 2) @ rates), [(0, 1)] * d)
    mean = moment(rates).prod()
    variance = closed(True)
    assert (found.mean, found.deviation**2) == pytest.approx((mean, variance), rel=2e-3)
    singles = np.eye(d, dtype=bool)
    for sets in singles, np.arange(d) // 2 == [[0], [1], [2]], np.arange(d) < [[2], [3]]:
        first = [closed(members) / variance for members in sets]
        total = [1 - closed(~members) / variance for members in sets]
        assert np.allclose(found.shares(sets), [first, total], atol=0.01)
    pair = (closed(singles[0] | singles[1]) - closed(singles[0]) - closed(singles[1])) / variance
    assert found.pairs(singles[:2])[0, 1] == pytest.approx(pair, abs=0.005)


def test_a_quantile_far_from_the_runs_warns():
    wind = stats.gumbel_r(200, 30)
    fit = ms.surrogate(lambda x: x[:, 0], [wind, (0, 1)], 20)
    assert fit.quantile([0.001, 0.999]) == pytest.approx(wind.ppf([0.001, 0.999]), rel=1e-3)
    assert fit.quantile(0.9999) == pytest.approx(wind.ppf(0.9999), rel=1e-3)
    for q in 0, 1e-5, [0.5, 1 - 1e-11], 1:
        with pytest.warns(UserWarning, match="No run is near the quantile") as caught:
            fit.quantile(q)
        assert caught[0].filename == __file__
