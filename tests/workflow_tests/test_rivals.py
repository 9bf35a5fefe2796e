import importlib
import itertools
import operator
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
import pytest

import multishift as ms
from helpers import as_set, basis_matrix
from multishift._method.series.evaluate import Evaluator
from workflow.rivals import (
    deterministic_lattices,
    median_lattices,
    multiple_lattices,
    single_lattice,
    sparse_grid,
)
from workflow.rivals.common import Case, leading_frequencies
from workflow.rivals.methods import METHODS

BASES = ["fourier", "cosine"]
X = np.random.default_rng(0).random((100, 3))


def polynomial(basis, frequencies):
    k = np.unique(abs(frequencies), axis=0) if basis == "cosine" else frequencies
    rng = np.random.default_rng(1)
    c = rng.standard_normal(len(k)) + 1j * rng.standard_normal(len(k))
    return lambda x: (basis_matrix(basis, k, x) @ c).real


def case(basis):
    return Case(ms.Space(3, 1.5, [1, 0.8, 0.5]), basis, seed=3)


def assert_exact(series, f):
    assert np.abs(Evaluator(series).values(X)[0] - f(X)).max() < 1e-10


@pytest.mark.parametrize("basis", BASES)
def test_single_lattice_recovers_an_alias_free_set(basis):
    k = leading_frequencies(case(basis).space, 60).dense()
    assert len(np.unique(k @ ms.cbc(case(basis).space, 1021) % 1021)) == len(k)
    f = polynomial(basis, k)
    assert_exact(single_lattice.fit(case(basis), 1021, 60 / 1021, f), f)


def test_single_lattice_credits_each_residue_to_its_least_r():
    space = case("fourier").space
    k = single_lattice.fit(case("fourier"), 53, 4, lambda x: x[:, 0]).frequencies.dense()
    g, box = ms.cbc(space, 53), np.array(list(itertools.product(range(-9, 10), repeat=3)))
    assert sorted(k @ g % 53) == list(range(53))
    assert space.r(k) == pytest.approx([space.r(box[(box - h) @ g % 53 == 0]).min() for h in k])


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("oversampling", [1, 2])
def test_multiple_lattices_recover_every_frequency(basis, oversampling):
    frequencies = leading_frequencies(case(basis).space, 2000)
    assert len(multiple_lattices.choose_lattices(case(basis), frequencies, oversampling)) > 1
    f = polynomial(basis, frequencies.dense())
    choose = partial(multiple_lattices.choose_lattices, oversampling=oversampling)
    assert_exact(multiple_lattices.fit(case(basis), 2000, choose, f), f)


@pytest.mark.parametrize("basis", BASES)
def test_deterministic_lattices_recover_every_frequency(basis):
    f = polynomial(basis, leading_frequencies(case(basis).space, 2000).dense())
    assert_exact(multiple_lattices.fit(case(basis), 2000, deterministic_lattices.halve, f), f)


@pytest.mark.parametrize(("d", "count"), [(2, 150), (3, 400), (40, 300)])
def test_deterministic_lattices_take_each_prime_that_frees_half(d, count):
    frequencies = leading_frequencies(ms.Space(d, 1, 0.5), count)
    z = deterministic_lattices.separating_vector(frequencies)
    images = [sum(map(operator.mul, k, z)) for k in frequencies.dense().tolist()]
    assert len(set(images)) == len(images)
    waiting, expected, p = set(images), [], len(images) - 1
    while waiting:
        p += 1
        crowd = Counter(image % p for image in images)
        alone = {image for image in waiting if crowd[image % p] == 1}
        if all(p % q for q in range(2, p)) and 2 * len(alone) >= len(waiting):
            expected.append((p, [c % p for c in z]))
            waiting -= alone
    found = deterministic_lattices.halve(case("fourier"), frequencies)
    assert [(p, g.tolist()) for p, g in found] == expected
    assert len(found) <= 1 + np.log2(len(images))


@pytest.mark.parametrize("basis", BASES)
def test_median_outvotes_the_lattices_that_alias(basis):
    f = polynomial(basis, leading_frequencies(case(basis).space, 503 // 8).dense())
    assert_exact(median_lattices.fit(case(basis), 503, 15, 1 / 8, f), f)
    with pytest.raises(AssertionError):
        assert_exact(median_lattices.fit(case(basis), 67, 1, 62 / 67, f), f)


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("name", [name for name in METHODS if name != "sparse_grid"])
def test_no_setting_overspends(name, basis):
    method = getattr(importlib.import_module(f"workflow.rivals.{METHODS[name][0]}"), name)
    spent = []
    for setting in method(case(basis), 5000):
        calls = []
        setting.fit(lambda x, calls=calls: calls.append(len(x)) or 0 * x[:, 0])
        spent.append(sum(calls))
    assert 2000 < max(spent) <= 5000


def test_combination_technique_interpolates_in_the_right_space():
    def nodes(level):
        return (1 - np.cos(np.pi * np.arange(2**level + 1) / 2**level)) / 2 if level else [0.5]

    tensors = [t for t in itertools.product(range(5), repeat=3) if sum(t) <= 4]
    grid = np.concatenate([list(itertools.product(*map(nodes, t))) for t in tensors])
    x = np.array(sorted(as_set(grid.round(14))))

    def f(x):
        return x[:, 0] ** 16 + x[:, 1] ** 4 * x[:, 2] ** 3 - 2 * x.prod(axis=1) ** 2

    evaluator = Evaluator(sparse_grid.chebyshev_series(x, f(x)))
    assert evaluator.values(sparse_grid.to_angles(X))[0] == pytest.approx(f(X), abs=1e-11)


@pytest.mark.parametrize("basis", BASES)
def test_sparse_grids_recover_their_polynomials(basis):
    pytest.importorskip("Tasmanian")
    waves = polynomial("fourier", np.array([[3, 0, 0], [1, -1, 0], [0, 0, 2]]))
    f = waves if basis == "fourier" else lambda x: x[:, 0] ** 5 + x.prod(axis=1)
    for setting in sparse_grid.sparse_grid(case(basis), 1000):
        x = sparse_grid.to_angles(X) if setting.chebyshev else X
        assert Evaluator(setting.fit(f)).values(x)[0] == pytest.approx(f(X), abs=1e-10)


@pytest.mark.slow
def test_small_comparison(checkout):
    (checkout.root / "study.yaml").write_text(
        "study: tiny\nexperiments: {counts: {alpha: 1, d: [2, 3], N: [61, 127]}}\n"
        "comparison: {d: 2, budgets: [1024, 4096], test_points: 2^14,\n"
        "  problems: {f1: {function: f1, basis: fourier, alpha: 2.5, weights: 1}}}"
    )
    checkout.run("comparison")
    rows = pd.read_csv(checkout.results / "tables/comparison.csv")
    note = pd.read_csv(checkout.results / "tables/comparison_equal_cost.csv").note[0]
    assert set(rows.method) == set(METHODS) - (
        {"sparse_grid"} if "Tasmanian" in str(note) else set()
    )
    assert (rows.samples <= rows.budget).all()
    errors = rows.pivot(index="method", columns="budget", values="relative_l2")
    assert (errors[4096] < errors[1024]).all()
    assert errors[4096]["budget"] < errors[4096]["adaptive"] < errors[4096]["probabilistic"]
    assert len(list(checkout.results.glob("figures/comparison_*.png"))) == 3
