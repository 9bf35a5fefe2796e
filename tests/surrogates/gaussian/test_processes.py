"""The formulas of a process, each against a slow one or a definition."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import expit

import multishift as ms
from multishift._surrogates.gaussian import growth, kernel, runs
from multishift._surrogates.gaussian.features import Features
from multishift._surrogates.gaussian.likelihood import Likelihood, Parameters
from multishift._surrogates.predictors.output import Output

LAWS = [(0, 1), stats.lognorm(0.4), stats.norm(), stats.t(2)]


def parameters(seed, d=4):
    rng, pairs = np.random.default_rng(seed), np.array(np.triu_indices(d - 1))
    rows, mixes = rng.normal(0, 0.3, (3, d)), rng.normal(0, 0.5, (3, d))
    features = Features(*rows, mixes, pairs, rng.normal(0, 0.3, (2, pairs.shape[1])))
    return Parameters(-5.0, rng.normal(), rng.uniform(0.1, 1), features)


def covariance(at, x):
    z = at.features(x)
    return kernel.correlations(z, z, expit(at.roughness)) + np.exp(at.noise) * np.eye(x.shape[1])


def some_runs(n=40):
    sample = ms.Design.from_inputs(LAWS, n)._layout.sample
    values = np.exp(np.sin(sample.x[:, :3] @ [2, 1, 0.5]))
    return runs.TrainingSet(Output(sample, values))


@pytest.mark.parametrize("distance", [0, 0.03, 0.7, 9])
def test_the_rough_kernel_is_a_mean_of_materns(distance):
    def matern(scale):
        r = scale * distance * 2.5**0.5
        return (1 + r + r * r / 3) * np.exp(-r - scale)

    found = kernel.correlations(np.zeros((1, 1)), np.full((1, 1), distance, float), 0.3)
    mixed = 0.3 * integrate.quad(matern, 0, np.inf)[0] + 0.7 / (1 + distance**2 / 2)
    assert found[0, 0] == pytest.approx(mixed, rel=1e-9)


@pytest.mark.parametrize("n", [0, 1, 32, 77])
def test_the_sum_in_lanes_is_the_plain_one(n):
    rng = np.random.default_rng(n)
    a, b, weights = rng.normal(size=(5, n)), rng.normal(size=(5, 9)), rng.normal(size=9)
    plain = kernel.correlations(a, b, 0.4) @ weights if n else []
    assert kernel.weighted_sum(a, b, 0.4, weights) == pytest.approx(plain, abs=1e-13)


@pytest.mark.parametrize("seed", range(3))
def test_the_likelihood_and_its_derivatives(seed):
    rng, at = np.random.default_rng(seed), parameters(seed)
    x, y = rng.uniform(-1.5, 1.5, (4, 25)), rng.lognormal(size=25)
    likelihood = Likelihood(x, y, True)

    def profiled(at):
        """The density of y itself, with the best mean and variance."""
        g, table = stats.boxcox(y, at.power), covariance(at, x)
        ones = np.linalg.solve(table, np.ones(25))
        g = g - ones @ g / ones.sum()
        variance = g @ np.linalg.solve(table, g) / 25
        jacobian = (at.power - 1) * np.log(y).sum()
        return -stats.multivariate_normal(cov=variance * table).logpdf(g) - jacobian

    other = parameters(seed + 10)
    assert likelihood(other) - likelihood(at) == pytest.approx(profiled(other) - profiled(at))
    gradient, curvature = likelihood.derivatives()
    steps = 1e-5 * np.eye(len(gradient))
    ends = [[at.with_numbers(at.numbers + sign * step) for sign in (1, -1)] for step in steps]
    assert gradient == pytest.approx(
        [(profiled(a) - profiled(b)) / 2e-5 for a, b in ends], abs=1e-4
    )

    # The average information of the features, with the mean and the variance projected out.
    inverse, g = np.linalg.inv(covariance(at, x)), stats.boxcox(y, at.power)
    inverse -= np.outer(inverse.sum(0), inverse.sum(0)) / inverse.sum()
    weights = inverse @ g
    moves = np.array([(covariance(a, x) - covariance(b, x)) @ weights / 2e-5 for a, b in ends[3:]])
    inverse -= np.outer(weights, weights) / (g @ weights)
    expected = moves @ inverse @ moves.T / (g @ weights / 25)
    assert curvature[3:, 3:] == pytest.approx(expected, abs=1e-5 * np.abs(expected).max())


@pytest.mark.parametrize("power", [1.0, 0.4, 0.0, -0.3])
def test_the_gradient_of_a_process(power):
    all_runs = some_runs()
    f = all_runs.process(replace(parameters(1), power=power), np.arange(40))
    x = all_runs.output.sample.x[:9] * 0.9 + 0.03
    steps = [(f(x + step) - f(x - step)) / 2e-6 for step in 1e-6 * np.eye(4)]
    assert f.gradient(x) == pytest.approx(np.transpose(steps), abs=1e-5)


def test_an_outlook_is_the_covariance_given_the_runs():
    all_runs, at = some_runs(), replace(parameters(2), power=1.0)
    f, x = all_runs.process(at, np.arange(30)), all_runs.output.sample.x
    table = covariance(at, all_runs.scaling(x))
    left = table[32:, 32:] - table[32:, :32] @ np.linalg.solve(table[:32, :32], table[:32, 32:])
    outlook = f.posterior().outlook(x[:32], x[32:36], x[36:])
    assert outlook.variances == pytest.approx(left.diagonal()[:4])
    assert outlook.among(0)[1:] == pytest.approx(left[0, 1:4])
    factors = outlook.across / left[:4, 4:]  # one for each target
    assert factors == pytest.approx(np.tile(factors[0], (4, 1)))


def test_many_runs_are_regressed_on_some_centres(monkeypatch):
    for name, count in {"_EXACT": 100, "_CENTRES": 60, "_EVEN": 40}.items():
        monkeypatch.setattr(runs, name, count)
    all_runs, at = some_runs(200), replace(parameters(3), power=1.0)
    all_runs.process(at, np.arange(150))
    f, x = all_runs.process(at, np.arange(200)), all_runs.output.sample.x
    across, among = (kernel.correlations(f.place(p), f.z, f.roughness) for p in (x, f.centres))
    noise = f.noise + 1 - np.mean(np.sum(across * np.linalg.solve(among, across.T).T, axis=1))
    g = f.transform.apply(all_runs.output.values) - f.mean
    weights = np.linalg.solve(across.T @ across + noise * among, across.T @ g)
    assert len(f.centres) == 60
    assert across @ f.weights == pytest.approx(across @ weights, abs=1e-6)


@pytest.mark.parametrize("seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in (1, 2))])
def test_an_oblique_direction_is_found(seed):
    rng = np.random.default_rng(seed)
    x, direction = rng.uniform(-1, 1, (6, 80)), rng.choice([-1, 1], 6) * rng.uniform(0.5, 1, 6)
    likelihood = Likelihood(x, np.tanh(2 * direction @ x), False)
    plain, straight, _ = growth.grown(growth.start(6, (1, 1)), likelihood)
    found = np.linalg.svd(straight.parameters.features.directions)[2][0]
    assert abs(found @ direction) / np.linalg.norm(direction) > 0.999
    assert straight.loss < plain.loss - 50
