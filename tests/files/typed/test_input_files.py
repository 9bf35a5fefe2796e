import json

import numpy as np
import pytest

import multishift as ms
from multishift.io import read_dataset, read_inputs, write_dataset

STORED = {
    "names": ["é, 1", "h", "u", "v"],
    "bounds": [[0.1, 0.7], [2, 3], [0, 1], [0, 1]],
    "dists": ["unif", "unif", "norm", "norm"],
    "groups": ["g", "h", "k", "g"],
}
BEAM = "länge ~ uniform(1, 2.5), load ~ norm(loc=1000, scale=100)"
BARE = "länge: [1, 2.5]\nload: {distribution: norm, loc: 1e3, scale: 100}\n"


def indented(text, by):
    return "".join(" " * by + line for line in text.splitlines(keepends=True))


@pytest.fixture
def read(tmp_path):
    def call(text, name="inputs.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_inputs(tmp_path / name)

    return call


@pytest.mark.parametrize("inputs", [STORED, [(0, 1)], [(0, 1), 3]])
def test_netcdf_is_exact(inputs, tmp_path):
    design = ms.Design.from_inputs(inputs, 10)
    design.save(tmp_path / "a.nc")
    inputs, back = design.inputs, ms.load(tmp_path / "a.nc").inputs
    assert (str(back), back.groups) == (str(inputs), inputs.groups)
    for ours, theirs in zip(back.laws, inputs.laws, strict=True):
        assert (ours.low, ours.high) == (theirs.low, theirs.high)
        assert np.array_equal(ours.table, theirs.table)


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("quantiles", (0, 9), np.nan),
        ("quantiles", (0, 9), 5),
        ("bounds", (0, 0), 1),
        ("bounds", (2, 0), 0),
        ("input_table", 2, -1),
        ("input_table", 2, 1),
        ("input_name", 1, "u"),
    ],
)
def test_altered_files_are_refused(name, place, value, stored, tmp_path):
    dataset = stored.copy(deep=True)
    dataset[name][place] = value
    write_dataset(tmp_path / "a.nc", "surrogate_design", dataset)
    with pytest.raises(ValueError, match="incomplete or was altered"):
        ms.load(tmp_path / "a.nc")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("inputs") / "design.nc"
    ms.Design.from_inputs(STORED, 10).save(path)
    return read_dataset(path, "surrogate_design")


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        "inputs:\n" + indented(BARE, 2) + "budget: [200, 1000]\n",
        "study: s\nexperiments:\n  a: {d: 2}\n  b:\n    inputs:\n" + indented(BARE, 6),
        "experiments: {a: {budget: 9}, b: {budget: 8}}\ninputs:\n" + indented(BARE, 2),
        "names: [länge, load]\nbounds: [[1, 2.5], [1e3, 1e2]]\ndists: [unif, norm]\nnum_vars: 2",
        json.dumps(
            {
                "names": ["länge", "load"],
                "bounds": [[1, 2.5], [1e3, 100]],
                "dists": ["unif", "norm"],
            },
            indent="\t",
        ),
        "# note: SALib\nlänge 1 2.5\nload   1e3  100 NA norm\n",
        "My beam;;\nmax;dist;parameter;min\n2,5;;länge;1\n100;norm;load;1000\n",
        "länge 1 2,5\nload 1000 100,0 NA norm\n",
        "```yaml\n" + BARE + "```\n",
        "name,lower,upper,group,dist\r\nlänge,1,2.5,,\r\n,,,,\r\nload, 1000, 100,,norm\r\n",
        ",länge,1,2.5\n,load,1000,100,,norm\n",
        'sep=;\n"länge";1;2,5\nload;1,0D3;100;NA;norm # measured\n',
    ],
)
def test_forms(text, read):
    for encoding in ("utf-8-sig", "utf-16"):
        assert str(read(text, encoding=encoding)) == BEAM


def test_a_code_page(read):
    assert str(read(BARE, encoding="cp1252")) == BEAM
    assert read("# Länge\na 0 1", encoding="cp1252").names == ("a",)
    assert read(json.dumps({"\U0001d6fc": [0, 1]})).names == ("\U0001d6fc",)


def test_yaml_misreads_nothing(read):
    inputs = read("no: [010, 2^4]\non: 1e3\n1.10: [-.5, 1_000]\nnull: 1\ninputs: [0, 1]\nnames: 2")
    assert inputs.names == ("no", "on", "1.10", "null", "inputs", "names")
    assert inputs.bounds[:3].tolist() == [[10, 16], [1000, 1000], [-0.5, 1000]]
    assert read("names: [1, 2]\nbounds: [3, 4]").names == ("names", "bounds")
    assert read("- {distribution: truncnorm, a: 0, b: .inf}\n- 2").bounds[0].tolist() == [0, np.inf]
    assert read("a: &n {distribution: norm, loc: 1}\nb: {<<: *n, loc: 2}").laws[1].at_scores(0) == 2


def test_groups(read):
    assert read("a 0 1 g\nb 0 1 NA\nc 0 1 g\n").groups == {"g": ("a", "c"), "b": ("b",)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("a: [0, 1]\na: [0, 2]", "line 2: duplicate key 'a'"),
        ("a: [0, 1]\nb: 1:30", "'b': '1:30' is not a number"),
        ("a: [0, yes]", "'yes' is not a number"),
        ("a: (0, 1)\nb: [0, 1]", r"A range is \[low, high\]"),
        ("a: [0,5, 1,5]", "'a'.* not a distribution"),
        ("a: [0, 1]\nb:", "'b'.* not a distribution"),
        ("a: {distribution: norm, loc: 1,5}", "unknown parameter '5'"),
        ("a:\n  distribution: norm\nscale: 5", "Indent it under 'a'"),
        ("a: [0, 1\nb: 2", "not valid YAML"),
        ("inputs:\n  a: [0, 1]\nb: [0, 1]", "'b' stands beside"),
        ("experiments: {a: {d: 2}}", "no inputs"),
        ("experiments: {a: {inputs: {x: [0, 1]}}, b: {inputs: {x: [0, 2]}}}", "different inputs"),
        ("b 0 1\na -pi pi\nc 0 1", "line 2: '-pi' in column 2 is not a number"),
        ("a 0\nb 0 1", "line 1: '' in column 3 is missing"),
        ("a 0 1 geo\nb 0 1 Geo", "Spell them the same"),
        ("a 0 1\nb 1 2\nTotal 1 3", "line 3: .* sum up"),
        ("a 0 1 norm", "'norm' in column 4 would not be read"),
        ("a,0,1,5", "'5' in column 4 would not be read"),
        ("a;0;1.500", "thousands"),
        ("a 0 1,500", "thousands"),
        ("a -pi pi\nb 0 1", "lacks a name or a bound"),
        ("a 0 1\na 0 2", "named 'a'"),
    ],
)
def test_faults(text, message, read):
    with pytest.raises(ValueError, match=f"inputs.txt.*{message}"):
        read(text)


def test_other_columns_of_a_parameter_file(read):
    assert str(read("name,unit,low,high\na,m,1,2")) == "a ~ uniform(1, 2)"
    with pytest.raises(ValueError, match="lacks a name or a bound"):
        read("name,low,high\na,one,two\nb,1,2")
    with pytest.raises(ValueError, match="'norm' in 'kind' would not be read"):
        read("name,low,high,kind\na,1,2,norm")


def test_categories_are_text(read):
    for words, label in ("007, 012", "007, 012"), ("None, NA", "None, NA"), ("'2', '0'", "2, 0"):
        assert read(f"a: {{choice: [{words}]}}").words["a"].words == tuple(label.split(", "))
