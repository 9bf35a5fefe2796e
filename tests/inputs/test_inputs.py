import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from scipy.special import ndtr

from multishift._inputs.inputs import Inputs
from multishift._inputs.named_points import by_name

INPUTS = Inputs.of({"a": (0, 1), "head": 0.1, "b": stats.expon()})
ROWS = [[0.25, 0.1, 3.0], [0.5, 0.1, 3.0]]


def test_forms():
    assert INPUTS.d == 3
    assert INPUTS.varying.tolist() == [0, 2]
    assert Inputs.of(INPUTS) is INPUTS
    assert INPUTS.bounds.tolist() == [[0, 1], [0.1, 0.1], [0, np.inf]]
    assert not INPUTS.bounds.flags.writeable
    assert str(INPUTS) == "a ~ uniform(0, 1), head ~ fixed(0.1), b ~ expon()"
    for spec in ([(0, 1), [2, 3]], np.array([[0, 1], [2, 3]]), {"bounds": [[0, 1], [2, 3]]}):
        assert str(Inputs.of(spec)) == "x1 ~ uniform(0, 1), x2 ~ uniform(2, 3)"
    assert Inputs.of({"names": (0, 1), "bounds": (2, 3), "num_vars": 2}).d == 3


@pytest.mark.parametrize(
    ("dist", "bounds", "law"),
    [
        ("unif", [1, 3], stats.uniform(1, 2)),
        ("logunif", [1, 30], stats.loguniform(1, 30)),
        ("triang", [1, 5, 0.25], stats.triang(0.25, 1, 4)),
        ("triang", [3, 0.5], stats.triang(0.5, 0, 3)),
        ("norm", [5, 2], stats.norm(5, 2)),
        ("truncnorm", [1, 9, 3, 2], stats.truncnorm(-1, 3, 3, 2)),
        ("truncnorm", [1, np.inf, 3, 2], stats.truncnorm(-1, np.inf, 3, 2)),
        ("lognorm", [2, 0.5], stats.lognorm(0.5, scale=np.exp(2))),
        ("weibull", [2, 3], stats.weibull_min(2, scale=3)),
        ("weibull", [2, 3, 7], stats.weibull_min(2, 7, 3)),
    ],
)
def test_salibs_conventions(dist, bounds, law):
    problem = {"num_vars": 2, "names": ["u", "v"], "bounds": [[0, 1], bounds], "outputs": None}
    z = np.linspace(-3, 3, 12)
    ours = Inputs.of(problem | {"dists": ["unif", dist]}).laws[1]
    np.testing.assert_allclose(ours.at_scores(z), law.ppf(ndtr(z)), rtol=1e-10)


def test_salibs_groups():
    problem = {"names": np.array(["a", "b", "c"]), "bounds": np.array([[0, 1]] * 3)}
    assert Inputs.of(problem | {"groups": ["g", "h", "g"]}).groups == {"g": ("a", "c"), "h": ("b",)}
    assert Inputs.of(problem | {"groups": ["a", "b", "c"], "dists": None}).groups is None


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({}, "No input varies"),
        ((0, 1), "a number alone is a fixed input"),
        (3, "must be a mapping"),
        ({1: (0, 1)}, "not text"),
        ({"a\nb": (0, 1)}, "not printable"),
        ([(0, 1)] * 1001, "limit"),
        ({"names": ["a", "a"], "bounds": [[0, 1]] * 2}, "named 'a'"),
        ({"names": ["a"], "bounds": [[0, 1]] * 2}, "one entry for each"),
        ({"names": ["a"]}, "needs 'bounds'"),
        ({"num_vars": 3, "bounds": [[0, 1]]}, "'num_vars' is 3"),
        ({"bounds": [[0, 1]], "distributions": ["norm"]}, "Did you mean 'dists'"),
        ({"bounds": [[0, 1]], "dists": "norm"}, "Give a list"),
        ({"bounds": [[0, 1]], "dists": ["normal"]}, "'x1'.*Did you mean 'norm'"),
        ({"bounds": [[0, 1, 2]]}, r"takes the bounds \[low, high\]"),
        ({"bounds": [[1, 3, 2]], "dists": ["triang"]}, "fraction of the width"),
    ],
)
def test_faults(spec, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Inputs.of(spec)


@pytest.mark.parametrize(
    "x",
    [
        ROWS,
        np.float32(ROWS),
        pd.DataFrame(ROWS),
        {"b": 3, "a": [0.25, 0.5], "note": "ignored"},
        pd.DataFrame({"note": "ok", "b": 3, "head": np.float32(0.1), "a": [0.25, 0.5]}),
        xr.Dataset({"b": 3}, coords={"a": [0.25, 0.5]}),
        np.array([(3, 0.25), (3, 0.5)], dtype=[("b", int), ("a", float)]),
    ],
)
def test_rows(x):
    rows, shape = INPUTS.rows(x)
    assert rows.tolist() == ROWS
    assert shape == (2,)


def test_shapes_of_points():
    assert INPUTS.rows(pd.Series({"b": 3, "a": 0.25}))[1] == ()
    rows, shape = INPUTS.rows(xr.Dataset(coords={"a": [0.25, 0.5], "b": [1, 2]}))
    assert shape == (2, 2)
    assert rows[:, [0, 2]].tolist() == [
        [0.25, 1],
        [0.25, 2],
        [0.5, 1],
        [0.5, 2],
    ]
    single = Inputs.of({"t": (0, 1)})
    for x in ([0.5], [[0.5]], {"t": [0.5]}, pd.Series([0.5])):
        assert single.rows(x)[1] == (1,)
    assert single.rows({"t": 0.5})[1] == single.rows(0.5)[1] == ()
    assert by_name(ROWS, ["a"]) is ROWS


def test_rounding_moves_onto_the_edge():
    x = np.array([1 + 1e-15, 0.3 - 0.2, -1e-17])
    assert INPUTS.rows(x)[0].tolist() == [[1, 0.1, 0]]
    assert x[0] > 1


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([[0.5, 0.1, 1], [1.001, 0.1, 1]], r"rows 1 .*a = 1.001, not in \[0, 1\]"),
        ({"a": 0.5, "b": -1e-6}, "b = -1e-06"),
        ({"a": 0.5, "b": np.inf}, "b = inf"),
        ({"a": np.nan, "b": 1}, "a = nan"),
        ({"a": 0.5, "b": 1, "head": 0.1001}, "head = 0.1001, but it is fixed at 0.1"),
        ([[0.5, 1]], "fixed or not"),
        (pd.DataFrame({"A": [0.5], "b": 1, "c": 2}), "lack 'a'"),
        (pd.DataFrame([[0, 0, 1]], columns=["a", "a", "b"]), "several columns"),
        ({"a": [0, 1], "b": [1, 2, 3]}, "shapes"),
        ({"a": "0.5", "b": 1}, "'a' must hold real numbers"),
        ([1j, 0.1, 1], "real numbers"),
    ],
)
def test_bad_points(x, message):
    with pytest.raises((TypeError, ValueError), match=message):
        INPUTS.rows(x)
