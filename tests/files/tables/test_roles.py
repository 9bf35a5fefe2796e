"""What each column is taken for, and which point each row."""

import numpy as np
import pandas as pd
import pytest

OWN = ["flow", "friction", "force", "fourth"]


def renamed(runs):
    return runs.points.set_axis(OWN[: len(runs.names)], axis=1)


@pytest.mark.parametrize("name", ["box", "learned", "cube", "line"])
@pytest.mark.parametrize("digits", ["%r", "%.6g"])
@pytest.mark.parametrize("header", [True, False])
def test_coordinates_under_any_name_in_any_order(runs_of, name, digits, header):
    runs = runs_of(name)
    table = renamed(runs).map(lambda x: digits % x).iloc[:, ::-1]
    table.insert(1, "stress", runs.y)
    found = runs.assert_clean(table.iloc[runs.shuffled].to_csv(index=False, header=header))
    assert found.labels.outputs == ("stress",) * header
    assert not header or f"flow ({runs.names[0]})" in found.report


@pytest.mark.parametrize("name", ["box", "line", "folded"])
def test_coordinates_that_are_headed_like_outputs(runs_of, name):
    runs = runs_of(name)
    table = runs.points.set_axis(["f1", "f2", "f3"][: len(runs.names)], axis=1)
    runs.assert_clean(table.assign(stress=runs.y))
    with pytest.raises(ValueError, match="not this design's"):
        runs.read((table + 9).assign(stress=runs.y, id=np.arange(runs.n) + 1))


def test_points_that_the_tent_folds_together(runs_of):
    runs = runs_of("folded")
    assert len(np.unique(runs.x.round(12), axis=0)) < runs.n
    found = runs.read(renamed(runs).assign(y=runs.y).iloc[runs.shuffled])
    assert found.array == pytest.approx(runs.y, rel=1e-12)


def test_neighbours_that_ended_out_of_turn(runs_of):
    runs = runs_of("line")
    order = np.arange(runs.n)
    order[[40, 41]] = 41, 40
    runs.assert_clean(runs.points.assign(y=runs.y).iloc[order])


def test_coordinates_overrule_row_numbers(runs):
    table = renamed(runs).assign(y=runs.y).iloc[runs.shuffled]
    runs.assert_clean(table.reset_index(drop=True).reset_index().to_csv())


def test_values_that_were_pasted_beside_the_points(runs):
    ended = pd.DataFrame({"run": runs.shuffled, "y": runs.y[runs.shuffled]})
    with pytest.raises(ValueError, match="by their coordinates differs from their order by 'run'"):
        runs.read(runs.points.join(ended))


def test_repeated_and_partial_coordinates_are_no_outputs(runs):
    runs.assert_clean(runs.points.join(renamed(runs)).assign(stress=runs.y))
    runs.assert_clean(renamed(runs)[["flow"]].assign(stress=runs.y).iloc[runs.shuffled])


@pytest.mark.parametrize("column", [(), ("stress",)])
@pytest.mark.parametrize(
    "change",
    [
        lambda t: t.assign(force=2 * t.force - 1000),
        lambda t: 3 * t + 7,
        lambda t: (3 * t + 7).sample(frac=1, random_state=1),
        lambda t: t.assign(flow=t.flow.round(1)),
        lambda t: t.assign(flow=np.roll(t.flow, 5)),
        lambda t: t.assign(flow=np.exp(t.flow)),
        lambda t: t.assign(flow=t.flow + 0.05 * (t.index == 9)),
        lambda t: t.apply(lambda c: np.roll(c, OWN.index(c.name) + 1)) * 5,
    ],
)
def test_coordinates_of_another_design(runs, change, column):
    table = change(renamed(runs).assign(force=runs.x[:, 2]))
    table.insert(0, "stress", runs.y)
    with pytest.raises(ValueError, match="not this design's"):
        runs.read(table, column=column)


def test_coordinates_in_other_units_can_be_ignored(box):
    box.assert_clean((1000 * renamed(box)).assign(stress=box.y), ignore=OWN[:3])


def test_outputs_that_resemble_coordinates_stay(box):
    x = box.x
    for outputs in (
        {"y1": x[:, 0], "y2": box.y},
        {"a": 2 * x[:, 0], "b": box.y, "c": box.z, "e": x[:, 1] ** 2},
        {"a": x[:, 0] ** 1.1, "b": np.sin(x[:, 1]), "c": np.log(x[:, 2]), "e": box.y},
        {"u_0": np.ones(box.n), "u_1": box.y},
        {"mass": np.full(box.n, 2.5), "stress": box.y},
        {"cycles": box.y.round(), "error": box.z, "time": box.y / 7},
    ):
        table = pd.DataFrame(outputs)
        box.assert_clean(table, expected=table)
        if len(outputs) == 2 or "a" in outputs:
            box.assert_clean(
                box.points.join(table.iloc[:, 1:]), expected=table.iloc[:, 1:].squeeze()
            )
    for lone in x[:, 0], np.arange(box.n), np.full(box.n, 3), np.sort(box.y):
        box.assert_clean(pd.DataFrame({"q": lone}), expected=lone)
        box.assert_clean(pd.DataFrame({"q": lone}).reset_index(), expected=lone)


def test_a_rising_output_on_rising_points(runs_of):
    runs = runs_of("single")
    table = pd.DataFrame({"growth": np.exp(runs.x[:, 0] ** 3), "wave": runs.z})
    runs.assert_clean(table, expected=table)


def extras(n):
    rng = np.random.default_rng(2)
    seconds = 1.79e9 + np.cumsum(rng.uniform(50, 70, n)) + rng.uniform(0, 200, n)
    times = pd.to_datetime(seconds, unit="s")
    return {
        "Unnamed: 0": np.arange(n),
        "line": np.arange(n) + 1,
        "ticket": np.arange(n) + 70_001,
        "job": np.full(n, 4711),
        "version": np.full(n, 3.1),
        "seed": rng.integers(2**31, size=n),
        "worker": rng.integers(4, size=n),
        "timestamp": seconds,
        "start_time_ms": (1000 * seconds).astype(int),
        "when": times,
        "slurm_job_id": 481_200 + 3 * np.arange(n),
        "task_index": rng.integers(4, size=n),
        "mesh_size": np.full(n, 0.01),
        "day": times.strftime("%d.%m.%Y"),
        "hour": times.strftime("%H:%M:%S"),
        "date": 46000 + rng.random(n),
        "remarks": [""] * n,
        "note": ['see # 3, or\n"4"' if i == 5 else "" for i in range(n)],
        "host": [f"node{i:02}" for i in rng.integers(9, size=n)],
        "commit": [f"{i:07x}" for i in rng.integers(2**28, size=n)],
        "case": [f"run_{i}" for i in range(n)],
        "log": ["x" * 140_000 if i == 3 else "fine" for i in range(n)],
    }


@pytest.mark.parametrize("name", list(extras(9)))
def test_books_of_the_runs_are_no_outputs(runs, name):
    extra = pd.DataFrame({name: extras(runs.n)[name]})
    assert name in runs.assert_clean(extra.assign(stress=runs.y)).report
    table = runs.points.assign(stress=runs.y).join(extra).reset_index()
    runs.assert_clean(table.to_csv(sep=";", decimal=","))


@pytest.mark.parametrize("name", ["ticket", "when", "host", "case", "line"])
def test_nor_without_a_header(runs, name):
    table = pd.DataFrame({"a": extras(runs.n)[name], "y": runs.y})
    runs.assert_clean(table.to_csv(index=False, header=False))


@pytest.mark.parametrize(
    "label",
    [
        "run_{}",
        "case-{:04}.out",
        "v2/sample {}",
        "{}",
        "run={}",
        "/u12/case{0}/v2/out.h5",
        "s_{0}_20261221_1{0:05}",
    ],
)
@pytest.mark.parametrize("first", [0, 1])
def test_labels_place_the_rows(runs, label, first):
    table = pd.DataFrame({"y": runs.y, "run": [label.format(i + first) for i in range(runs.n)]})
    runs.assert_clean(table.iloc[runs.shuffled].reset_index(drop=True).to_csv())
    order = np.arange(runs.n)
    order[[7, 8]] = 8, 7
    runs.assert_clean(table.iloc[order])
    with pytest.raises(ValueError, match=f"missing index {7 + first} in 'run'"):
        runs.read(table.drop(index=7))


@pytest.mark.parametrize("row", [0, 5])
def test_one_faulty_row_among_labels(box, row):
    table = pd.DataFrame({"y": box.y, "run": [f"run_{i}" for i in box.shuffled]}, dtype=object)
    for column, message in (("run", "names no point"), ("y", "'about 5' in 'y' is not a number")):
        faulty = table.copy()
        faulty.loc[row, column] = "about 5" if column == "y" else "first"
        with pytest.raises(ValueError, match=f"line {row + 2}: .*{message}"):
            box.read(
                faulty.assign(y=faulty.y[box.shuffled].values if column == "run" else faulty.y)
            )


def test_the_values_show_which_of_two_orders_is_right(box):
    table = pd.DataFrame({"job": [f"job_{i}" for i in box.shuffled], "y": box.y})
    assert np.array_equal(box.read(table).array, box.y)
    assert "goes by their position" in box.warnings
    table = pd.DataFrame({"run": np.arange(box.n) + 500, "y": box.y}).iloc[box.shuffled]
    assert np.array_equal(box.read(table).array, box.y)
    assert "goes by 'run'" in box.warnings
    with pytest.raises(ValueError, match="order by 'index' differs from their order by 'run'"):
        box.read(table.reset_index(drop=True).reset_index())


def test_two_orders_that_the_values_cannot_settle(box):
    noise = np.random.default_rng(3).random(box.n)
    table = pd.DataFrame({"run": box.shuffled, "case": box.shuffled[::-1], "y": noise})
    with pytest.raises(ValueError, match="Which is the order"):
        box.read(table)
    box.assert_clean(table, ignore=["case"], expected=noise[np.argsort(box.shuffled)])


def test_an_index_that_may_count_from_either_end(box):
    text = "".join(f"{i + 1},{y}\n" for i, y in enumerate(box.y[:-1]))
    with pytest.raises(ValueError, match=rf"missing index 0 \(or {box.n}, if"):
        box.read(text)


def test_headings_with_units_and_as_r_writes_them(learned):
    table = learned.points.set_axis(["Length [m]", "width..m.", "angle (rad)", "LOAD"], axis=1)
    learned.assert_clean(table.assign(stress=learned.y))
    with pytest.raises(ValueError, match="not this design's"):
        learned.read(table.assign(**{"Length [m]": learned.z}).assign(stress=learned.y))


def test_several_files_of_any_design(runs):
    table = runs.points.assign(job=7, stress=runs.y).iloc[runs.shuffled]
    runs.assert_clean(table[:2], table[2:])
    runs.assert_clean(table[:90].iloc[:, ::-1], table[90:][["stress"]].reset_index())


def test_a_mirrored_output_is_no_coordinate(runs_of):
    runs = runs_of("line")
    table = pd.DataFrame({"stress": runs.y, "remaining": 1 - runs.x[:, 0]})
    assert np.array_equal(runs.read(table.reset_index()).array, table)
    assert "'remaining' is fitted as an output" in runs.warnings
    with pytest.raises(ValueError, match="not this design's"):
        runs.read(table.iloc[:, ::-1])
    table = pd.DataFrame({"y1": runs.x[:, 0], "y2": runs.y})
    runs.assert_clean(table, expected=table)


def test_job_numbers_out_of_turn_are_named(box):
    job = 481_200 + np.r_[1, 0, 2 : box.n]
    box.read(pd.DataFrame({"job": job, "y": box.y}))
    assert "differs from their order by 'job'" in box.warnings


@pytest.mark.parametrize("top", ["index,p [{}]\n", "index,p\n-,{}\n", ""])
def test_files_in_different_units(box, top):
    def part(unit, rows):
        return top.format(unit) + "".join(f"{i},{box.y[i]}{unit * (not top)}\n" for i in rows)

    box.assert_clean(part("kPa", range(90)), part("kPa", range(90, box.n)))
    with pytest.raises(ValueError, match=r"MPa.*kPa"):
        box.read(part("kPa", range(90)), part("MPa", range(90, box.n)))
