"""A series in an axis for each word, written in one for each input."""

import numpy as np

from ..._inputs.inputs import Inputs
from ..._method.space.indices import IndexSet
from .expansion import Expansion
from .polynomials import families
from .terms import as_index_set, from_index_set


def on_positions(f: Expansion, inputs: Inputs) -> Expansion | None:
    """f with polynomials in the position of each word, or None if their degrees are too high."""
    if len(inputs.axes) == len(inputs.varying):
        return f
    degrees = as_index_set(f.terms, len(inputs.axes)).dense()
    c = f.coefficients
    basis = []
    for j, law in enumerate(inputs.varying_laws):
        axes = np.flatnonzero(inputs.owners == j)
        count = len(axes)
        if count == 1:
            basis.append(f.basis[axes[0]])
            continue
        assert law.atoms
        family = families(law, np.inf)[0]
        basis.append(family)
        if len(family.recurrence) < count - 1:
            return None
        at_words = np.ones((len(c), count))
        for axis, column in zip(axes, np.eye(count), strict=True):
            at_words *= f.basis[axis].table(column, 1)[degrees[:, axis]]
        table = np.linalg.solve(family.table(law.atoms.values, count - 1).T, at_words.T).T
        table[~degrees[:, axes].any(axis=1)] = np.eye(1, count)
        rows, new = np.nonzero(table)
        degrees = degrees[rows]
        degrees[:, axes] = 0
        degrees[:, axes[0]] = new
        degrees, places = np.unique(degrees, axis=0, return_inverse=True)
        c = np.bincount(places.ravel(), c[rows] * table[rows, new])
    first = np.unique(inputs.owners, return_index=True)[1]
    return Expansion(
        f.transform, tuple(basis), from_index_set(IndexSet.from_dense(degrees[:, first])), c
    )
