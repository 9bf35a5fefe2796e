"""Series and surrogates are siblings, and so are their designs."""

import numpy as np
import pytest

import multishift as ms


def f(x):
    return np.cos(2 * np.pi * x).sum(axis=1)


@pytest.fixture(scope="module")
def designs():
    return ms.Design.from_lattice(ms.Space(2), 31), ms.Design.from_inputs([(0, 1)] * 2, 20)


def test_every_public_attribute_can_be_read(designs):
    fits = [design.fit(f) for design in designs]
    for base, (one, other) in (ms.Design, designs), (ms.Approximation, fits):
        assert isinstance(one, base)
        assert isinstance(other, base)
        assert not isinstance(one, type(other))
        assert not isinstance(other, type(one))
        for each in one, other:
            public = [name for name in dir(each) if not name.startswith("_")]
            assert len(public) > 9
            assert all(hasattr(each, name) for name in public)
    assert [isinstance(fit, ms.Surrogate) for fit in fits] == [False, True]
