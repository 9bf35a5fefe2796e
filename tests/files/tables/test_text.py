"""Separators, headers and numbers, as people and programs write them."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from multishift.io import read_inputs, read_values

POINTS = np.array([[0.02, 0.5], [0.25, 0.97], [0.75, 0.04], [0.99, 0.125]])
VALUES = [1.5, -0.001, 1234.5, 2.0]
# A real design has at least ten points, which would make the texts below long.
DESIGN = SimpleNamespace(inputs=read_inputs([[0, 1]] * 2), n_samples=4, points=POINTS.copy)


@pytest.fixture
def read(tmp_path):
    def call(text, encoding="utf-8", **choices):
        (tmp_path / "values.csv").write_bytes(text.encode(encoding))
        (values, call.outputs), _ = read_values([tmp_path / "values.csv"], DESIGN, **choices)
        return values.tolist()

    return call


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n-0.001\n1234.5\n2",
        "température\r\n1.5\r\n\r\n-1e-3\r\n1234.5\r\n2.\r\n\r\n",
        "Run 12, second try\nvalue\n1,5\n-0,001\n1234,5\n2\n",
        "error\n1.5\n-0.001\n1234.5\n2\n",
        "max stress\n1.5\n\u22120.001\n1234.5\n2\n",
        "  0.15D+01\n -1.0d-3\n  0.12345+004\n  2.0E0\n",
        "2024 results\n\nindex;value\n3;2\n1;-0,001\n0;1,5\n2;1.234,5\n;\n",
        "index;value\n3;2\n1;-0,001\n0;1,5\n2;1\xa0234,5\n",
        'sep=,\n"index","value",\n"0","1,5",\n"1","-0,001",\n"2","1234,5",\n"3","2",\n',
        '0,1.5\n1,-0.001\n2,"1,234.5"\n3,2\n',
        "# counted from 1\n4 2\n2 -0.001\n# half way\n1 1.5\n3 1234.5\n",
        "0 1,5\n1 -0,001\n2 1234,5\n3 2\n",
        "Version 1.2 of run 7,,\nindex,y,note\n0,1.5,ok\n1,-.001,\n2,1234.5,ok\n3,2,slow\n",
        "index,y,note\n0,1.5\n1,-.001\n2,1234.5,slow\n3,2\n",
        "Solver 3.1, 12 May\n1.5\n-0.001\n1234.5\n2",
        ",0\n0,1.5\n1,-0.001\n2,1234.5\n3,2.0\n",
        "0\n1.5\n-0.001\n1234.5\n2.0\n",
        '"y"\n"1" 1.5\n"2" -0.001\n"3" 1234.5\n"4" 2\n',
        '"","y"\n"2",-0.001\n"1",1.5\n"3",1234.5\n"4",2\n',
        "        y\n1  -0.001\n0     1.5\n2  1234.5\n3       2\n",
        "# value\tindex\n2\t3\n1.5\t0\n-0.001\t1\n1234.5\t2\n",
        "INDEX, X1, X2, f\n1, .25, .97, -.001\n0, .02, .5, 1.5\n2,.75,.04,1234.5\n3 ,.99 ,.125 ,2",
        "0.02 0.5 1.5\n0.75 0.04 1234.5\n0.25 0.97 -0.001\n0.99 0.125 2\n",
        "| index | y |\n| --- | --- |\n| 0 | 1.5 |\n| 1 | -0.001 |\n| 2 | 1234.5 |\n| 3 | 2 |\n",
        "index y [MPa]\n-------\n0 1.5\n1 -0.001\n2 1234.5\n3 2\n",
        "% index   Tip deflection (um)\n0   1.5\n1   -0.001\n2   1234.5\n3   2\n",
        "y\nnp.float64(1.5)\narray([-0.001])\n[1234.5]\n200%\n",
        'Title\nindex,"stress\n(MPa)"\n0,1.5\n1,-0.001\n2,1234.5\n3,2\n',
        "Results of 12 May, 2026\n0,1.5\n1,-0.001\n2,1234.5\n3,2\n",
        "My results\n0;1.5\n1;-0.001\n2;1234.5\n3;2\n",
        "User,me\n\nrun,error\n3,2\n0,1.5\n1,-0.001\n2,1234.5\n",
        "lower,upper\n0,3\nindex,y\n0,1.5\n1,-0.001\n2,1234.5\n3,2\n",
        "index,y\n0,1.5\n1,-0.001\n\nINDEX,Y\n2,1234.5\n3,2\n",
        ",y\n0,1.5\n1,-0.001\n,y\n0,1234.5\n1,2\n",
        'index,y,note\n0,1.5,"two\n# lines"\n1,-0.001,\n2,1234.5,"a;b"\n3,2,\n',
    ],
)
def test_forms(text, read):
    assert read(text) == VALUES


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("name", ["Länge", "T (°C)", "€", "débit µm²", "Ø"])
def test_encodings(encoding, name, read):
    assert read(f"index;{name}\n0;1,5\n1;-0,001\n2;1234,5\n3;2\n", encoding) == VALUES
    assert read.outputs.names == (name,)


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis", "gbk"])
def test_the_numbers_outlast_any_code_page(encoding, read):
    assert read("index,Сила\n0,1.5\n1,-0.001\n2,1234.5\n3,2\n", encoding) == VALUES


@pytest.mark.parametrize(
    "top",
    [
        "index,stress\n-,MPa",
        "index,stress\n,[N/mm2]",
        "index,stress\n-,1/s",
        "index,stress\n-,-",
        "My results,\nindex,stress\n(-),(°C)",
        "run,stress\n-,MPa",
        "Solver 3.1\nindex,stress\n---,---",
        "# index,stress\n# -,MPa",
    ],
)
def test_a_row_of_units(read, top):
    assert read(f"{top}\n3,2\n0,1.5\n1,-0.001\n2,1234.5\n") == VALUES
    assert read.outputs.names == ("stress",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("value\n", "line 1: 'value'"),
        ("index,y\n", "no rows"),
        ("index\n0\n1\n2\n3\n", "no values"),
        ("x1,x2\n.02,.5\n.25,.97\n.75,.04\n.99,.125\n", "no values"),
        ("1.5\n2\n3\n", "3 rows for the design's 4 points"),
        ("1.5\n2\n3\n4\n10.5\n", "5 rows for the design's 4 points"),
        ("y\n1.5\n2.5\n3,5\n4.5\n", "line 4: '3,5'"),
        ("7,5\n8,25\n7,75\n9,5\n", "--decimal"),
        ("0;1.500\n1;2.250\n2;3.125\n3;4.000\n", "--decimal"),
        ("index,y\n0,1,5\n1,2,5\n2,3,5\n3,4,5\n", "Line 1 does not have a heading"),
        ("index,y\n0,1.5\n1,2,5\n2,3.5\n3,4.5\n", "line 3: '5' in column 3 has no heading"),
        ("A title\n\nindex,y\n0,1.5\n1,2,3,4,5,6,7\n2,3.5\n3,4.5\n", "Line 5 has more fields"),
        ('index,y\n0,1.5\n1,"2\n2,3.5\n3,4.5\n', "Line 3 .* quote that is not closed"),
        ('index,note,y\n0,"a\nb",1\n\n# c\n1,,1.5 m\n2,,1\n3,,1\n', "line 6: '1.5 m'"),
        ("index u v\n0 .5 .5\n1    .5\n2 .5 .5\n3 .5 .5", "line 3: .* do not show which cell"),
        ("index,y\n0,1\n1,1\n2,1\n3,1\nTotal,4\n", "line 6: 'Total' .* sum up the rows"),
        ("u,v\n1.5,2\n1.5,2\nv,u\n2,1.5\n2,1.5\n", "Line 4 is a second header"),
        ("# u v\n1.5 2\n1.5 2\n# v u\n2 1.5\n2 1.5\n", "Line 4 is a second header"),
        ("u,v\n1.5,2\n1.5,2\n# p,q\n2,1.5\n2,1.5\n", "Line 4 is a second header"),
        ("index,u\n0,2\nindex,v,u\n0,1,2\n1,1,2\n2,1,2\n3,1,2\n", "Line 3 is a second header"),
        ("index,u,v\n0,1,2\n# index,v\n0,1\n1,1\n2,1\n3,1\n", "Line 3 is a second header"),
        ("y\n1.5\n2\0\n3\n4\n", "not a text file"),
        ("1.5," * 2**18, "limit of 262,144"),
    ],
    ids=lambda case: case[:40],
)
def test_faults(text, message, read):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    "form", ["{} MPa", "({})", "${}", "{}-", "<{}", "y={}", "{} ± 0.1", "about {}"]
)
@pytest.mark.parametrize("rows", [[0], [2], range(4)])
def test_a_number_in_a_form_that_is_not_read_is_never_taken_for_a_failed_run(read, form, rows):
    cells = [form.format(2.5) if row in rows else 2.5 for row in range(4)]
    text = pd.DataFrame({"stress": cells, "y": VALUES}).rename_axis("index").to_csv()
    with pytest.raises(ValueError, match=f"line {rows[0] + 2}.* in 'stress' is not a plain number"):
        read(text)
    assert read(text, columns=["y"]) == VALUES


def test_the_name_of_a_single_column_may_have_spaces(read):
    read("max stress\n1.5\n2\n3\n4\n")
    assert read.outputs.names == ("max stress",)


def test_options_settle_a_doubt(read):
    assert read("7,5\n8,25\n7,75\n9,5\n", decimal=",") == [7.5, 8.25, 7.75, 9.5]
    assert read("1,5\n0,25\n3,75\n2,5\n", decimal=".") == [25, 5, 5, 75]
    text = "status,lift,drag\n" + "".join(f"ok,{value},0.5\n" for value in VALUES)
    assert read(text, columns=["3", "LIFT"])[0] == [0.5, 1.5]
    assert read(text, ignore=["drag"]) == VALUES


def test_the_headers_that_pandas_makes_up(runs):
    both = np.c_[runs.y, runs.z]
    for index in True, False:
        runs.assert_clean(pd.DataFrame(both).to_csv(index=index), expected=both)
        runs.assert_clean(pd.DataFrame(np.c_[runs.x, runs.y]).to_csv(index=index))
    times = pd.DataFrame(both, columns=[0.5, 1.0])
    runs.assert_clean(runs.points.join(times).iloc[runs.shuffled], expected=both)
    assert runs.outputs.names == ("0.5", "1.0")


@pytest.mark.parametrize(
    ("row", "lost"),
    [("{i},{y:.8e}", 1), ("{i},{y:.8e}", 4), ("{y}", 9), ("{y:.6f}", 1), ("{i},{y},ok", 12)],
)
def test_a_last_line_that_was_cut_off_is_refused(runs, row, lost):
    text = "\n".join(row.format(i=i, y=y) for i, y in enumerate(runs.y))
    assert runs.read(text) == pytest.approx(runs.y)
    with pytest.raises(ValueError, match=f"line {runs.n}: .* may be cut off"):
        runs.read(text[:-lost])
