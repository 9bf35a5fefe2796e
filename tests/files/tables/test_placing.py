"""Which point each row is."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import multishift as ms
from multishift._files.tables.points import read_points
from multishift._files.writing import point_columns, write_columns
from multishift._inputs.inputs import Inputs
from multishift.io import read_values

OWN = ["flow", "friction", "force", "fourth"]
INPUTS = Inputs.of({"a": (0, 1), "h": 7, "b": stats.norm()})


def renamed(runs):
    return runs.points.set_axis(OWN[: len(runs.names)], axis=1)


@pytest.mark.parametrize("name", ["box", "learned", "cube", "line"])
@pytest.mark.parametrize("digits", ["%r", "%.6g"])
def test_rows_in_any_order_are_placed_by_their_coordinates(runs_of, name, digits):
    runs = runs_of(name)
    table = runs.points.map(lambda x: digits % x).assign(stress=runs.y).iloc[runs.shuffled]
    runs.assert_clean(table.iloc[:, ::-1])
    runs.assert_clean(table.to_csv(index=False, header=False))
    runs.assert_clean(table.to_csv(header=False))
    runs.assert_clean(table.reset_index(drop=True).reset_index().to_csv())


@pytest.mark.parametrize("header", [True, False])
def test_coordinates_under_other_names_must_be_named(runs, header):
    table = renamed(runs).assign(stress=runs.y).iloc[runs.shuffled, ::-1]
    text = table.to_csv(index=False, header=header)
    with pytest.raises(ValueError, match="looks like a coordinate"):
        runs.read(text)
    if header:
        runs.assert_clean(text, inputs=list(renamed(runs)))


def test_points_that_the_tent_folds_together(runs_of):
    runs = runs_of("folded")
    assert len(np.unique(runs.x.round(12), axis=0)) < runs.n
    table = runs.points.round(6).assign(y=runs.y)
    runs.assert_clean(table)
    runs.assert_clean(table.iloc[runs.shuffled].reset_index())
    with pytest.raises(ValueError, match="nearly coincide need their index"):
        runs.read(table.iloc[runs.shuffled])


def test_neighbours_that_ended_out_of_turn(runs_of):
    runs = runs_of("line")
    order = np.arange(runs.n)
    order[[40, 41]] = 41, 40
    runs.assert_clean(runs.points.assign(y=runs.y).iloc[order])


@pytest.mark.parametrize(
    "change",
    [
        lambda x: 3 * x + 7,
        lambda x: x.round(1),
        lambda x: np.roll(x, 5),
        lambda x: x + 0.05 * (x.index == 9),
        lambda x: x.where(x.index != 9),
    ],
)
def test_coordinates_of_another_design(runs, change):
    table = runs.points.assign(y=runs.y).reset_index()
    table[runs.names[0]] = change(table[runs.names[0]])
    with pytest.raises(ValueError, match="not this design's"):
        runs.read(table)


@pytest.mark.parametrize("header", [True, False])
def test_unnamed_coordinates_of_another_design_are_no_outputs(runs, header):
    table = (3 * renamed(runs) + 7).assign(y=runs.y).reset_index()
    with pytest.raises(ValueError, match="looks like a coordinate of this or another design"):
        runs.read(table.to_csv(index=False, header=header))


def test_some_coordinates_are_not_enough(learned):
    with pytest.raises(ValueError, match="lacks the input 'load'"):
        learned.read(learned.points.drop(columns="load").assign(y=learned.y))
    learned.assert_clean(learned.points.drop(columns="width").assign(y=learned.y))
    with pytest.raises(ValueError, match="not this design's"):
        learned.read(learned.points.assign(width=0.2, y=learned.y))


@pytest.mark.parametrize("label", ["{}", "{}.0", "run_{}", "case-{:04}.out", "v2/sample {}"])
@pytest.mark.parametrize("first", [0, 1])
def test_run_numbers_place_the_rows(runs, label, first):
    table = pd.DataFrame({"y": runs.y, "run": [label.format(i + first) for i in range(runs.n)]})
    runs.assert_clean(table.iloc[runs.shuffled].reset_index(drop=True).to_csv())
    with pytest.raises(ValueError, match="missing: 7; repeated: none"):
        runs.read(table.drop(index=7))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (lambda order: {"Versuch": order}, "'Versuch' counts the rows"),
        (lambda order: {"": np.sort(order), "Versuch": order}, "'Versuch' counts the rows"),
        (lambda order: {"run": order, "case": order[::-1]}, "may number the points"),
        (lambda order: {"run": order + 500}, "is the number of none of the 195 points"),
    ],
)
def test_an_order_that_is_in_doubt_is_refused(box, columns, message):
    with pytest.raises(ValueError, match=message):
        box.read(pd.DataFrame(columns(box.shuffled) | {"y": box.y}))


def test_a_second_try_replaces_a_failure(runs):
    table = runs.points.assign(y=runs.y).reset_index()
    first = table[5:7].assign(y=np.nan)
    runs.assert_clean(pd.concat([first, table]))
    runs.assert_clean(pd.concat([table, first]).drop(columns=runs.names))
    with pytest.raises(ValueError, match="repeated: 5, 6"):
        runs.read(pd.concat([table, first.assign(y=1)]))


def test_a_failed_run_needs_no_coordinates_beside_its_index(learned):
    table = learned.points.assign(y=learned.y)
    table.iloc[7] = np.nan
    learned.assert_clean(table.reset_index().iloc[learned.shuffled], expected=table.y)


def test_several_files(runs):
    table = runs.points.assign(u=runs.y, v=runs.z)
    mixed, both = table.iloc[runs.shuffled], table[["u", "v"]]
    runs.assert_clean(mixed[:2], mixed[2:].iloc[:, ::-1], expected=both)
    runs.assert_clean(mixed[:90], mixed[90:][["v", "u"]].reset_index(), expected=both)
    runs.assert_clean(both[:90], both[90:].reset_index(drop=True).to_csv(), expected=both)
    with pytest.raises(ValueError, match=r"1.csv \('v'\) are not those in .*0.csv \('u'\)"):
        runs.read(both[:90][["u"]], both[90:][["v"]])
    bare = [part.to_csv(header=False) for part in (both[90:], both[:90])]
    runs.assert_clean(*bare, expected=both)


@pytest.mark.parametrize("top", ["index,p [{}]\n", "index,p\n-,{}\n"])
def test_files_in_different_units(box, top):
    def part(unit, rows):
        return top.format(unit) + "".join(f"{i},{box.y[i]}\n" for i in rows)

    box.assert_clean(part("kPa", range(90)), part("kPa", range(90, box.n)))
    with pytest.raises(ValueError, match="the same names and units"):
        box.read(part("kPa", range(90)), part("MPa", range(90, box.n)))


@pytest.mark.parametrize("suffix", ["csv", "tsv", "nc", "xlsx", "parquet"])
@pytest.mark.parametrize(
    "names",
    [
        ("index", "value", "index_"),
        ("id", "y", "Index"),
        ("x2", "x1", "x0"),
        ("t", "T", "run"),
        ("status", "failed", "seed"),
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
    design = ms.Design.from_inputs(dict(zip(names, [(0, 1), 7, (-3, 3)], strict=True)), 10)
    x, path = design.points(), tmp_path / f"x.{suffix}"
    index, *columns = point_columns(x, design.inputs).items()
    write_columns(path, dict([index, *columns[::-1]]))
    assert np.array_equal(read_points(path, design.inputs, True, (), None)[0], x)
    columns = dict([index, *columns, ("out", x[:, 0] ** 2)])
    write_columns(path, {name: column[::-1] for name, column in columns.items()})
    assert np.array_equal(read_values([path], design)[0].values, x[:, 0] ** 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("b,note,a,y\n-3,ok,0,1\n9,,.5,nan", None),
        ("0 7 -3\n.5 7 9", None),
        ("4 0 7 -3\n2 .5 7 9", None),
        (",0,1,2\n0,0,7,-3\n1,.5,7,9", None),
        ("p,q,r\n0,7,-3\n.5,7,9", "lacks the input 'a', 'b'"),
        ("a,b,a\n0,-3,0\n.5,9,.5", "several columns"),
        ("b h a note extra\n-3 7 0\n9 7 .5\n", "Line 1 does not have a heading"),
        ("0 -3\n.5 9", "3 inputs"),
        ("a,b\n0,-3\n.5,\n", "line 3"),
        ("a,b\nabout 0.1,-3\n.5,9\n", "line 2"),
    ],
)
def test_points(text, message, tmp_path):
    (path := tmp_path / "x.csv").write_text(text)
    if message:
        with pytest.raises(ValueError, match=message):
            read_points(path, INPUTS, True, (), None)
    else:
        assert read_points(path, INPUTS, True, (), None)[0].tolist() == [[0, 7, -3], [0.5, 7, 9]]
