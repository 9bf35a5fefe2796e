import pytest

import multishift as ms

G = [1, 433, 229]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "g", "N"),
    [
        ("# lattice\n# by hand\n3 # dimensions\n1024 # 2^10\n# g:\n1\n433\n229\n", G, 1024),
        ("# Parameters for a lattice rule\r\n3\r\n1000\r\n\r\n1\r\n433\r\n229", G, 1000),
        ("3\n2^10\n1\n433\n229\n", G, 1024),
        ("# lattice\n1\n101\n5\n", [5], 101),
        ("g,note,j\n433,ok,2\n1,,1\n229,,3\n", G, None),
        ("1\n101\n1\n", [1], 101),
        ("  1      1\n  2    433\n  3    229\n", G, None),
        ("j;g\n3;229\n1;1\n2;433\n", G, None),
        ("1\n433\n229\n", G, None),
        ("g = [1, 433, 229]", G, None),
        ("1 433", [1, 433], None),
        ("N = 1021\ng = [1, 433, 229]\n", G, 1021),
        ("z: 1 433\n   229\nn: 2^10\n", G, 1024),
        ("d=3, N=1021, alpha=2\n1\n433\n229", G, 1021),
        ("N 1021\n1 433 229", G, 1021),
        ("Rule for N = 1021\ngamma = [0.5, 0.25,\n 0.1]\ng = np.array([1, 433,\n 229])", G, 1021),
        ('{"N": 1021, "g": [1, 433, 229]}', G, 1021),
        ('{\n "g": [\n  1,\n  433,\n  229\n ],\n "N": 1021\n}', G, 1021),
        ("N: 1021\ng:\n- 1\n- 433\n- 229\n", G, 1021),
        ("N,1021\ng,1,433,229", G, 1021),
        ("[np.int64(1), np.int64(433), np.int64(229)]", G, None),
        ("3 1021\n1 433 229", G, 1021),
        ("d N\n3 1021\n1\n433\n229", G, 1021),
        ("3 1021 1 433 229", G, 1021),
        ("0\n1\n433\n229\n", G, None),
        (",0\n0,1\n1,433\n2,229\n", G, None),
        (",g\n0,1\n1,433\n2,229\n", G, None),
        ("0      1\n1    433\n2    229\nName: g, dtype: int64", G, None),
        ('"","x"\n"1",1\n"2",433\n"3",229', G, None),
        ("[1]   1 433\n[3] 229", G, None),
        ("1.000000e+00\n4.330000e+02\n2.290000e+02\n", G, None),
    ],
)
def test_forms(text, g, N, encoding, tmp_path):
    (tmp_path / "g.txt").write_bytes(text.encode(encoding))
    found = ms.read_lattice(tmp_path / "g.txt")
    assert (found.g.tolist(), found.N) == (g, N)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# lattice\n4\n1024\n1\n433\n", "announces 4 components, but holds 2"),
        ("4\n1024\n1\n433\n", "announces 4"),
        ("# dnet\n2\n3\n", "not describe a rank-1 lattice"),
        ("1\n433\n22.9\n", "whole number|does not show"),
        ("1 1\n3 433\n", "does not show"),
        ("1 1 0.5\n2 433 0.1\n", "whole number"),
        ("1021\n1\n433\n229\n", "does not show which"),
        ("1021\n1 433 229\n", "does not show which"),
        ("3\n1\n433\n229\n", "announces|does not show"),
        ("1 433 229\n1021\n", "does not show which"),
        ("1 433 229\n1 374 220\n", "does not show which"),
        ("1,2,3\n1,433,229\n", "does not show which"),
        ("1\n1,433\n229\n", "does not show which"),
        ("j\n1\n2\n3\n", "no column 'g'"),
        ("j,g\n1,1\n2,\n", "must be finite"),
        ("4 1021\n1 433 229", "announces 4"),
        ("d = 4\ng = 1 433 229", "announces 4"),
        ("N = 1,201\ng = 1 433 229", "without separators"),
        ("N = 31\ng = 1 12\nN = 67\ng = 1 18", "once each"),
        ("N = 1021", "does not show"),
        ("(array([  1, 433, 229]), 1021)", "does not show"),
        ("g1 = 1\ng2 = 433", "does not show"),
        ("g = 1, -433", "too small"),
        ("# nothing\n", "does not show"),
    ],
)
def test_faults(text, message, tmp_path):
    (tmp_path / "g.txt").write_text(text)
    with pytest.raises(ValueError, match=message):
        ms.read_lattice(tmp_path / "g.txt")


def test_written_as_lddata(tmp_path):
    ms.write_lattice(tmp_path / "g.txt", G, 1024)
    lines = (tmp_path / "g.txt").read_text().splitlines()
    assert lines[0] == "# lattice"
    assert [int(line.split()[0]) for line in lines if line[0] != "#"] == [3, 1024, *G]
