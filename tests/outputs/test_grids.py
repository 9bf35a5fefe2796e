"""Curves on a common grid."""

import numpy as np
import pandas as pd
import pytest

from multishift._outputs.curves import Coordinate, Curve
from multishift._outputs.grids import conformed, usual_names
from multishift._outputs.returned import of_point


def on(t):
    return (Curve.along("u", "t", t),)


@pytest.mark.parametrize("seed", range(10))
def test_a_smooth_curve_is_interpolated_closely_and_a_step_does_not_swing(seed):
    rng = np.random.default_rng(seed)
    t, grid = (
        np.r_[0, np.cumsum(rng.uniform(0.03, 0.1, 60))][:: (-1) ** seed],
        np.linspace(0, 1.8, 99),
    )
    assert np.allclose(conformed(np.exp(-t), on(t), on(grid)), np.exp(-grid), atol=2e-5)
    step = conformed(1.0 * (t > 1), on(t), on(grid))
    assert (np.diff(step) >= -1e-15).all()
    assert (step[0], step[-1]) == (0, 1)


def test_nothing_is_made_up_beyond_the_ends_or_in_a_gap():
    t = np.array([0.0, 1, 1, 2, 3, 4])
    found = conformed(np.array([0, 9, 1, 2, np.nan, 4]), on(t), on([-0.5, 1, 1.5, 2.5, 4, 4.5]))
    assert np.allclose(found, [np.nan, 1, 1.5, np.nan, 4, np.nan], equal_nan=True)


def test_the_grid_is_that_of_most_runs_or_else_covered_by_nearly_all():
    usual, grids = on([0.0, 1, 2]), [np.linspace(0, 5 + i, 10 + i) for i in range(20)]
    assert usual_names([on([0.0, 2]), usual, usual]) == usual
    (found,) = usual_names([on([0.0, 0.1]), *map(on, grids)])
    assert found.abscissa("t").array[[0, -1]].tolist() == [0, 6]
    with pytest.raises(ValueError, match="different ranges of t"):
        usual_names([on([i, i + 0.5]) for i in range(9)])


def test_a_field_is_turned_and_its_labels_are_matched():
    def field(dims, sites, t):
        axes = {"site": sites, "t": t}
        coordinates = tuple(Coordinate.of(dim, (dim,), axes[dim]) for dim in dims)
        return (Curve("u", dims, tuple(len(axes[dim]) for dim in dims), coordinates),)

    own = field(("t", "site"), ["b", "a"], [0.0, 1, 2])
    found = conformed(
        np.array([0.0, 10, 1, 20, 2, 30]), own, field(("site", "t"), ["a", "b"], [0.5, 2])
    )
    assert np.allclose(found, [15, 30, 0.5, 2])


TIME = np.linspace(0, 3, 16)


@pytest.mark.parametrize("form", ["series", "array", "mapping", "frame"])
@pytest.mark.parametrize("time", [TIME, -TIME, np.arange(16)])
def test_a_restart_replaces_the_rows_after_its_checkpoint(form, time):
    stale = pd.Series(-1.0, pd.Index(time[6:10], name="time"))
    whole = pd.Series(np.arange(16.0), pd.Index(time, name="time"), name="u")
    run = pd.concat([whole.iloc[:6], stale, whole.iloc[6:]]).rename("u")
    forms = {
        "series": run,
        "array": run.to_xarray(),
        "mapping": {"u": run},
        "frame": run.to_frame(),
    }
    values, labels = of_point(forms[form])
    assert values.tolist() == whole.tolist()
    assert labels == of_point(whole)[1]


@pytest.mark.parametrize(
    "axis",
    [np.r_[TIME, TIME[::-1]], np.r_[TIME, TIME], np.r_[1:9, 20, 9:19, 21], np.r_[0, 3, TIME[1:-1]]],
    ids=["loop", "two sweeps", "labels", "ends first"],
)
def test_other_disorder_is_no_restart(axis):
    values, _ = of_point({"u": pd.Series(np.arange(len(axis)), pd.Index(axis, name="x"))})
    assert len(values) == len(axis)
