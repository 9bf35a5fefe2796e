"""Sets of terms, against Python's sets."""

import itertools

import numpy as np
import pytest

from multishift._method.space.indices import IndexSet
from multishift._surrogates.polynomial.neighbours import neighbours
from multishift._surrogates.polynomial.terms import (
    Columns,
    as_index_set,
    from_index_set,
    simplest_terms,
)


def packed(degrees):
    return from_index_set(IndexSet.from_dense(np.array(degrees)))


def unpacked(terms, d):
    assert np.array_equal(packed(as_index_set(terms, d).dense()), terms)  # the codes rise
    return [tuple(row) for row in as_index_set(terms, d).dense().tolist()]


def random_set(seed, d):
    rng = np.random.default_rng(seed)
    rows = rng.integers(1, 4, (30, d)) * (rng.random((30, d)) < 0.4)
    return sorted({(0,) * d, *map(tuple, rows.tolist())})


@pytest.mark.parametrize(("seed", "d"), [(0, 1), (1, 3), (2, 6), (3, 14)])
def test_the_neighbours_are_all_steps_of_one_or_two_within_the_limits(seed, d):
    present, limits = random_set(seed, d), np.arange(d) % 3 + 3
    raised = {
        (*k[:j], k[j] + step, *k[j + 1 :])
        for k, j, step in itertools.product(present, range(d), (1, 2))
        if k[j] + step <= limits[j]
    }
    _, new, _ = neighbours(packed(present), np.ones(len(present)), limits, 10_000, 1e-300)
    assert sorted(unpacked(new, d)) == sorted(raised - set(present))


def test_a_geometric_decay_is_carried_on():
    present = [(i, j) for i in range(30) for j in range(30)]
    variances = np.array([0.2**i * 0.05**j for i, j in present])
    own, new, prior = neighbours(packed(present), variances, np.array([99, 99]), 10_000, 1e-300)
    predicted = dict(zip(unpacked(new, 2), prior, strict=True))
    assert own[present.index((3, 4))] == pytest.approx(0.2**3 * 0.05**4, rel=0.05)
    assert predicted[30, 2] == pytest.approx(0.2**30 * 0.05**2, rel=0.05)


@pytest.mark.parametrize("axis", range(4))
def test_columns_apply_a_matrix_along_one_axis(axis):
    rng, present = np.random.default_rng(axis), random_set(5, 4)
    c, tensor = rng.normal(size=len(present)), np.zeros((4,) * 4)
    tensor[tuple(np.array(present).T)] = c
    change = np.vstack([np.eye(4)[:1], rng.normal(size=(3, 4))])  # the constant stays itself
    columns = Columns(packed(present), c, 4, axis)
    terms, changed = columns.series(columns.table @ change, 0)
    found = np.zeros_like(tensor)
    np.add.at(found, tuple(np.array(unpacked(terms, 4)).T), changed)
    assert np.allclose(found, np.moveaxis(np.tensordot(tensor, change, (axis, 0)), -1, axis))
    assert len(set(unpacked(terms, 4))) == len(terms)


def test_every_pair_is_tried_however_few_terms_are_allowed():
    found = unpacked(simplest_terms(50, 500), 50)
    assert len(set(found)) == len(found)
    assert sum(sorted(k)[-3:] == [0, 1, 1] for k in found) == 50 * 49 // 2
