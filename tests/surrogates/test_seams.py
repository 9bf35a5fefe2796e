"""A sample need not be a lattice, and a predictor need not be a series."""

import functools
from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import multishift as ms
from multishift._core.variables import floats
from multishift._inputs.inputs import Inputs
from multishift._surrogates.designs.sample import Sample
from multishift._surrogates.kinds import KINDS
from multishift._surrogates.learning.options import Learning
from multishift._surrogates.learning.results import learn_outputs
from multishift._surrogates.predictors.predictor import Candidate, Kind, Predictor
from multishift._surrogates.predictors.transform import Transform

INPUTS = {"a": (-1, 1), "k": 2.0, "b": (-1, 1), "c": stats.norm()}


@dataclass(frozen=True, eq=False)
class Vees(Predictor):
    """sum_j w_j |x_j|, which polynomials resolve badly."""

    kind = "vees"
    slopes: np.ndarray

    def __call__(self, x):
        return np.abs(x) @ self.slopes

    def gradient(self, x):
        return np.sign(x) * self.slopes


def learner(sample):
    def learn(output, rival):
        def fit(rows):
            slopes = np.linalg.lstsq(np.abs(sample.x[rows]), output.values[rows])[0]
            return Vees(Transform(), slopes)

        fits = [fit(np.setdiff1d(output.rows, fold)) for fold in output.folds.held]
        return [Candidate(fit(output.rows), fits, np.ones(len(fits)))]

    return learn


def pack(predictors, d):
    return {"slopes": (("output", "axis"), [f.slopes for f in predictors])}


def unpack(dataset, d, transforms):
    return list(map(Vees, transforms, floats(dataset, "slopes", "output", "axis")))


def f(x):
    vees = np.abs(x[:, [0, 2, 3]])
    return np.column_stack([vees @ [1, 2, 0.5], x[:, 0] * x[:, 3], vees @ [3, 0, 1]])


@functools.cache
def fitted():
    return ms.surrogate(f, INPUTS, 60)


@pytest.fixture
def fit(monkeypatch):
    monkeypatch.setitem(KINDS, "vees", Kind(learner, pack, unpack))
    return fitted()


def test_each_output_gets_the_kind_that_predicts_it_best(fit):
    assert [max(weights, key=weights.get) for weights in fit.members] == ["vees", "series", "vees"]
    x = np.array([[0.3, 2, -0.6, 1.5]])
    assert fit(x) == pytest.approx(f(x), abs=1e-9)
    assert fit.error_estimate.max() < 1e-9
    assert fit.gradient(x)[0, 0] == pytest.approx([1, 0, -2, 0.5])
    with pytest.warns(UserWarning, match="c = 9 lies far beyond"):
        fit([0, 2, 0, 9])


def test_a_kind_without_a_shortcut_has_its_statistics_sampled(fit):
    parts = np.array([1 / 12, 0, 4 / 12, (1 - 2 / np.pi) / 4])
    assert fit.mean()[0] == pytest.approx(1.5 + (0.5 / np.pi) ** 0.5, rel=1e-3)
    assert fit.variance()[0] == pytest.approx(parts.sum(), rel=1e-3)
    indices, true = fit.sobol(), parts / parts.sum()
    assert indices.first[0] == pytest.approx(true, abs=2e-3)
    assert ((indices.first_low[0] <= true) & (true <= indices.first_high[0])).all()


def test_outputs_of_several_kinds_share_a_file(fit, tmp_path, monkeypatch):
    fit.save(tmp_path / "fit.nc")
    x = fit.design.points()
    assert np.array_equal(ms.load(tmp_path / "fit.nc")(x), fit(x))
    assert xr.load_dataset(tmp_path / "fit.nc", engine="h5netcdf").sizes["vees_output"] == 2
    monkeypatch.delitem(KINDS, "vees")
    with pytest.raises(ValueError, match="Unknown predictor 'vees'"):
        ms.load(tmp_path / "fit.nc")


@pytest.mark.parametrize("n", [80, 2500])
def test_a_series_is_learned_from_points_on_no_lattice(n):
    def g(x):
        return x[:, 0] ** 3 - 2 * x[:, 0] * x[:, 1] + x[:, 2]

    x, new = np.split(np.random.default_rng(0).uniform(-1, 1, (n + 100, 3)), [n])
    sample = Sample(Inputs.of([(-1, 1)] * 3), x, np.ones(n), np.ones(n), reach=5.0)
    (predictor,) = learn_outputs(sample, g(x), False, Learning()).predictors
    assert predictor(new) == pytest.approx(g(new), abs=1e-9)
