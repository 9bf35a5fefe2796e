import numpy as np
import pandas as pd
import pytest
from scipy import stats

from multishift._core.headings import check_headings
from multishift._files.tables.opening import Choices
from multishift._files.tables.points import read_points
from multishift._files.tables.target import Target
from multishift._files.tables.values import read_values
from multishift._files.tables.writing import point_columns, write_columns
from multishift._surrogates.inputs.inputs import Inputs

INPUTS = Inputs.of({"a": (0, 1), "h": 7, "b": stats.norm()})
POINTS = np.array([[0.02, 7, -2.5], [0.25, 7, 0.75], [0.75, 7, -0.5], [0.99, 7, 2.25]])
VALUES = [1.5, np.nan, 1234.5, 2.25]
FULL = "0,.02,7,-2.5,1.5\n1,.25,7,.75,\n2,.75,7,-.5,1234.5\n3,.99,7,2.25,2.25\n"


def read_runs(paths, inputs, columns=()):
    return read_values(paths, Target(inputs, 4, lambda: POINTS, True), Choices(None, columns)).array


@pytest.fixture
def read(tmp_path):
    def call(*texts, columns=()):
        paths = [tmp_path / f"{i}.csv" for i in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return read_runs(paths, INPUTS, columns)

    return call


@pytest.mark.parametrize(
    "texts",
    [
        ["1.5\nnan\n1234.5\n2.25"],
        ['My runs\n""\ny\n1.5\n""\n1234.5\n2.25'],
        ['y\n1.5\n""\n1234.5\n2.25'],
        ["2 -inf\n1 1.5\n4 2.25\n3 1234.5"],
        ["index value\n1\n0 1.5\n2 1234.5\n3 2.25"],
        [FULL],
        ["index,a,h,b,y\n" + FULL],
        ["id,p,q,r,y\n" + FULL.replace("1,.25,7,.75,", "1,.25,7,.75,#N/A")],
        ["index,a,h,b,y\n" + FULL.replace("1,.25,7,.75,", "1,,,,")],
        ["a and b\nB;y;A;note\n-2,5;1,5;,02;ok\n,75;;,25;lost\n-,5;1234,5;,75;\n2,25;2,25;,99;"],
        ["p q y\n-2.5 .02 1.5\n.75 .25 NaN\n-.5 .75 1234.5\n2.25 .99 2.25"],
        ["1.5\n*****\n", "1234.5\n2.25\n"],
        ["index,y\n3,2.25\n2,1234.5", "index,a,b,Y\n1,.25,.75,inf\n0,.02,-2.5,1.5"],
        ["1.5\nnan\n1234.5", "index,y\n3,2.25"],
        ["index,y\n0,1.5\n2,1234.5\n3,2.25", "index,y\n1,"],
    ],
)
def test_forms(texts, read):
    found, infinite = read(*texts), "inf" in "".join(texts)
    np.testing.assert_array_equal(np.where(np.isinf(found), np.nan, found), VALUES)
    assert np.isinf(found[1]) == infinite


def test_outputs_of_several_files_are_matched_by_name(read):
    texts = "u,v\n.5,1.5\n.5,2.5", "v,u\n3.5,.5\n4.5,.5"
    assert read(*texts).T.tolist() == [[0.5] * 4, [1.5, 2.5, 3.5, 4.5]]
    assert read(*texts, columns=["v"]).tolist() == [1.5, 2.5, 3.5, 4.5]
    assert read("3 .5\n2 1.5\n1 2.5\n0 3.5", columns=["2"]).tolist() == [3.5, 2.5, 1.5, 0.5]
    np.testing.assert_array_equal(read("index,a,h,b,a\n" + FULL), VALUES)
    np.testing.assert_array_equal(read("a\n1.5\nnan\n1234.5\n2.25", columns=["a"]), VALUES)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["1.5\n\n1234.5\n2.25"], "3 rows .* nan for a failed run"),
        (["index,y\n0,1.5\n1,2.5"], "missing index 2, 3.*old values and the new"),
        (["index,y\n0,1.5\n1,2.5"] * 2, "repeated index 0, 1"),
        (["u\n1.5\n2.5", "v\n1.5\n2.5"], r"1.csv \(v\) are not those in .*0.csv \(u\)"),
        (["1.5\n2.5", "1.5 .5\n2.5 .5"], "outputs in"),
        (["index,b,h,a,y\n" + FULL], "not this design's"),
        (["index,a,h,b,y\n" + FULL.replace("-2.5", "-2.6")], "point 0 has b = -2.5, not -2.6"),
        (["index,a,h,b,y\n" + FULL.replace(",7,", ",8,")], "h = 7.0, not 8.0"),
        (["index,a,h,b,y\n" + FULL.replace("-2.5", "")], "not nan"),
        (["index,a,h,c,y\n" + FULL.replace("-2.5", "50")], "another design"),
        (["index,p,q,r,y\n" + FULL.replace("-2.5", "-2.6")], "another design"),
        ([FULL.replace(",7,", ",70,").replace(",.", ",5.")], "another design"),
        (["a,b\n.02,-2.5\n.25,.75\n.75,-.5\n.99,2.25"], "no values"),
        ([".02,-2.5\n.25,.75\n.75,-.5\n.99,2.25"], "no values"),
        (["index u v\n0 .5 .5\n1    .5\n2 .5 .5\n3 .5 .5"], "line 3 lacks a value"),
        (["index,a,h,b,y\n"], "no rows"),
        (["1.5\nsoon\n3.5\n4.5"], "line 2: 'soon'"),
    ],
)
def test_faults(texts, message, read):
    with pytest.raises(ValueError, match=message):
        read(*texts)


@pytest.mark.parametrize("suffix", ["csv", "nc"])
@pytest.mark.parametrize(
    "names",
    [
        ("index", "value", "index_"),
        ("id", "y", "Index"),
        ("x2", "x1", "x0"),
        ("t", "T", "run"),
        ("a,b", 'say "x"', "c;d|e"),
        ("=1+1", "'=1+1", "-a"),
        ("@a", "'a", "a"),
        ("layer 1", "layer 2", "a - b"),
        ("1", "0", "2.5"),
        ("nan", "NA", "# 3"),
        ("Δp [µm²]", "\uff21\uff0c1", " b\xa0c"),
    ],
)
def test_any_names_come_back(names, suffix, tmp_path):
    inputs, path = Inputs.of(dict(zip(names, INPUTS.laws, strict=True))), tmp_path / f"x.{suffix}"
    check_headings(names, suffix == "nc")
    index, *columns = point_columns(POINTS, inputs).items()
    write_columns(path, dict([index, *columns[::-1]]))
    assert np.array_equal(read_points(path, inputs, True, (), None).x, POINTS)
    if suffix == "csv":
        headings = pd.read_csv(path).columns
        assert len(headings) == 4 and not any(heading[0] in "=+-@" for heading in headings)
    columns = dict([index, *columns, ("out", np.array(VALUES))])
    write_columns(path, {name: column[::-1] for name, column in columns.items()})
    np.testing.assert_array_equal(read_runs([path], inputs), VALUES)


def test_names_that_cannot_come_back_are_refused():
    with pytest.raises(ValueError, match="look alike"):
        check_headings(["a", "a "], False)
    with pytest.raises(ValueError, match="Write CSV"):
        check_headings(["m/s"], True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("b,note,a,y\n-3,ok,0,1\n9,,.5,nan", None),
        ("0 7 -3\n.5 7 9", None),
        (",0,1,2\n0,0,7,-3\n1,.5,7,9", None),
        ("p,q,r\n0,7,-3\n.5,7,9", "lacks the input 'a', 'b'"),
        ("a,b,a\n0,-3,0\n.5,9,.5", "several columns"),
        ("0 -3\n.5 9", "3 inputs"),
        ("a,b\n0,-3\n1.5,9", "x.csv: .*a = 1.5"),
        ("a,b\n0,-3\n.5,\n", "line 3"),
    ],
)
def test_points(text, message, tmp_path):
    (path := tmp_path / "x.csv").write_text(text)
    if message:
        with pytest.raises(ValueError, match=message):
            read_points(path, INPUTS, True, (), None)
    else:
        assert read_points(path, INPUTS, True, (), None).x.tolist() == [[0, 7, -3], [0.5, 7, 9]]
