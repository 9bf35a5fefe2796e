import numpy as np
import pytest
import xarray as xr

from multishift._files.tables.opening import Choices
from multishift._files.tables.points import read_points
from multishift._files.tables.target import Target
from multishift._files.tables.values import read_values
from multishift._surrogates.inputs.inputs import Inputs

INPUTS = Inputs.of([(0, 1)] * 2)
POINTS = np.array([[0.02, 0.5], [0.25, 0.97], [0.75, 0.04], [0.99, 0.125]])
VALUES = [1.5, -0.001, 1234.5, 2.0]
TARGET = Target(INPUTS, 4, lambda: POINTS, False)


def read(tmp_path, text, encoding="utf-8", decimal=None, columns=()):
    (tmp_path / "values.csv").write_bytes(text.encode(encoding))
    return read_values([tmp_path / "values.csv"], TARGET, Choices(decimal, columns)).array.tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "1.5\n-0.001\n1234.5\n2",
        "température\r\n1.5\r\n\r\n-1e-3\r\n1234.5\r\n2.\r\n\r\n",
        "Run 12, second try\nvalue\n1,5\n-0,001\n1234,5\n2\n",
        "  0.15D+01\n -1.0d-3\n  0.12345+004\n  2.0E0\n",
        "2024 results\n\nindex;value\n3;2\n1;-0,001\n0;1,5\n2;1.234,5\n;\n",
        'sep=,\n"index","value",\n"0","1,5",\n"1","-0,001",\n"2","1234,5",\n"3","2",\n',
        '0,1.5\n1,-0.001\n2,"1,234.5"\n3,2\n',
        "4 2\n2 -0.001\n1 1.5\n3 1234.5 # counted from 1\n",
        "Version 1.2 of run 7,,\nindex,y,note\n0,1.5,ok\n1,-.001,\n2,1234.5,ok\n3,2,slow\n",
        "Solver 3.1, 12 May\n1.5\n-0.001\n1234.5\n2",
        ",0\n0,1.5\n1,-0.001\n2,1234.5\n3,2.0\n",
        '"y"\n"1" 1.5\n"2" -0.001\n"3" 1234.5\n"4" 2\n',
        "# value\tindex\n2\t3\n1.5\t0\n-0.001\t1\n1234.5\t2\n",
        "index,x1,x2,f\n1,.25,.97,-.001\n0,.02,.5,1.5\n2,.75,.04,1234.5\n3,.99,.125,2\n",
        "0.02 0.5 1.5\n0.25 0.97 -0.001\n0.75 0.04 1234.5\n0.99 0.125 2\n",
    ],
)
def test_forms(text, encoding, tmp_path):
    assert read(tmp_path, text, encoding) == VALUES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.5\nNaN\n3\n******\n", r"index 1, 3, in lines 2, 4"),
        ("index,y\n0,1\n1,\n2,#N/A\n3,4\n", r"index 1, 2, in lines 3, 4"),
        ("1.5\n2\n3\n", "3 rows for the design's 4 points"),
        ("index,y\n0,1.5\n1,2\n3,4\n", "missing index 2"),
        ("index,y\n0,1.5\n1,2\n1,2\n3,4\n", "repeated index 1"),
        ("1.5\n2\nfailed\n4\n", "index 2, in line 3"),
        ("1.5\n2.5\n3,5\n4.5\n", "line 3"),
        ("7,5\n8,25\n7,75\n9,5\n", "--decimal"),
        ("0;1.500\n1;2.250\n2;3.125\n3;4.000\n", "--decimal"),
        ("x1,x2,y\n.02,.5,1\n.25,.97,2\n.7,.04,3\n.99,.125,4\n", "point 2.*another design"),
        (".02,.5,1.5\n.25,.97,2.5\n.7,.04,3.5\n.99,.125,4.5\n", "another design"),
        ("x1,x2,x3,y\n" + "0,0,0,1\n" * 4, "another design"),
        ("x1,x2\n.02,.5\n.25,.97\n.75,.04\n.99,.125\n", "no values"),
        ("value\n", "no rows"),
        ("index\n0\n1\n2\n3\n", "no values"),
        ("value\nabout 1.5\n2\n3\n4\n", "line 2, 'about 1.5', was not taken as a row"),
        ("index,y\n0,about 1.5\n1,2\n2,3\n3,4\n", "line 2: 'about"),
    ],
)
def test_faults(text, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


def test_options_settle_a_doubt(tmp_path):
    assert read(tmp_path, "7,5\n8,25\n7,75\n9,5\n", decimal=",") == [7.5, 8.25, 7.75, 9.5]
    text = "status,lift,drag\n" + "".join(f"ok,{value},0.5\n" for value in VALUES)
    assert read(tmp_path, text, columns=["lift"]) == VALUES
    assert read(tmp_path, text, columns=["3", "LIFT"])[0] == [0.5, 1.5]


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_netcdf(engine, tmp_path):
    dataset = xr.Dataset({"y": ("index", VALUES[::-1])}, coords={"index": np.int32([3, 2, 1, 0])})
    dataset.to_netcdf(tmp_path / "y.nc", engine=engine)
    assert read_values([tmp_path / "y.nc"], TARGET, Choices()).array.tolist() == VALUES


@pytest.mark.parametrize(
    "text", ["0.0,1\n0.5,0.25\n", "a;b\n0;1\n0,5;0,25", "x2,x1\n1,0\n.25,.5", "0 0 1\n1 .5 .25"]
)
def test_points(text, tmp_path):
    (tmp_path / "x.csv").write_text(text)
    assert read_points(tmp_path / "x.csv", INPUTS, False, (), None).x.tolist() == [
        [0, 1],
        [0.5, 0.25],
    ]
