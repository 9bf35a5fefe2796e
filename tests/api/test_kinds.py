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
        assert isinstance(one, base) and isinstance(other, base)
        assert not isinstance(one, type(other)) and not isinstance(other, type(one))
        for each in one, other:
            public = [name for name in dir(each) if not name.startswith("_")]
            assert len(public) > 9 and all(hasattr(each, name) for name in public)
    assert [isinstance(fit, ms.Surrogate) for fit in fits] == [False, True]


def test_what_only_the_other_kind_has_is_missing_and_says_why(designs):
    series, learned = designs
    for each, name, reason in [
        (series, "extended", "Only a design from Design.from_inputs"),
        (learned, "N", "a stack of lattices"),
        (learned, "error_bounds", "learns its terms"),
        (learned.fit(f), "space", "has no space"),
    ]:
        assert name not in dir(each) and not hasattr(each, name)
        with pytest.raises(ValueError, match=reason):
            getattr(each, name)
    with pytest.raises(AttributeError, match="has no attribute 'pints'"):
        series.pints()


def test_a_subclass_of_design_makes_instances_of_itself(designs):
    class Mine(ms.Design):
        def size(self):
            return self.N * len(self.shifts)

    design = Mine.from_budget(ms.Space(2), 100)
    assert isinstance(design, Mine) and design.size() == len(design.points())
    assert designs[1].from_budget(ms.Space(2), 100).N == design.N
