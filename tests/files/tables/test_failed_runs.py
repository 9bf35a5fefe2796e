"""A design from inputs does without failed and cut runs, and any other names them."""

import re

import numpy as np
import pandas as pd
import pytest


def assert_lost(runs, content, points, message):
    if not runs.learned:
        with pytest.raises(ValueError, match=message):
            runs.read(content)
        return
    found = runs.read(content).array
    assert np.flatnonzero(np.isnan(found)).tolist() == points
    assert np.allclose(np.delete(found, points), np.delete(runs.y, points), 1e-8)
    assert re.search(message, runs.warnings)


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("status", "ok", "FAILED"),
        ("State", "COMPLETED", "OUT_OF_MEMORY"),
        ("status", "", "diverged"),
        ("status", "ok", ""),
        ("status", "ok", "nan"),
        ("run_status", "Success", "E17"),
        ("status", "fertig", "error"),
        ("status", 0, 3),
        ("exitflag", 1, -2),
        ("exit_code", 0, 137),
        ("returnCode", 0, -9),
        ("converged", True, False),
        ("ok", 1, 0),
        ("success", "yes", "no"),
        ("solver_failed", 0, 1),
        ("error_flag", -0.0, 2),
        ("newton_converged", 1, 0),
        ("failed", "FALSE", "TRUE"),
        ("error", "", "mesh is twisted"),
        ("result", "pass", "fail"),
        ("remark", "no errors", "solver did not converge"),
        ("q", "\x1b[32mok\x1b[0m", "\x1b[31mFAILED\x1b[0m"),
        ("q", "", "ValueError: negative mass"),
    ],
)
def test_status_columns(runs, heading, good, bad):
    table = pd.DataFrame({"y": runs.y, heading: good}, dtype=object)
    runs.assert_clean(table.reset_index())
    table.loc[[7, 30], "y"], table.loc[[7, 30], heading] = 0, bad
    shuffled = table.reset_index().iloc[runs.shuffled]
    assert_lost(runs, shuffled, [7, 30], f"'{heading}' marks the runs at index 7, 30")
    assert runs.read(shuffled, ignore=[heading]).array[7] == 0


@pytest.mark.parametrize("tail", [",FAILED", ",0,crashed", ",0 # timed out", ",ERR 5,failed"])
@pytest.mark.parametrize("row", [0, 9])
def test_a_failure_after_one_row(runs, tail, row):
    lines = [f"{i}{tail if i == row else f',{v}'}\n" for i, v in enumerate(runs.y)]
    assert_lost(runs, "".join(lines), [row], "" if runs.learned else f"index {row}")


def test_a_status_that_is_unclear(box):
    for codes in (["A", "B"], [0, 1]):
        with pytest.raises(ValueError, match="does not show which runs failed"):
            box.read(pd.DataFrame({"y": box.y, "status": np.resize(codes, box.n)}))
    box.read(pd.DataFrame({"y": box.y, "q": np.arange(box.n) != 7}))
    assert "'q' is not read as a status" in box.warnings


@pytest.mark.parametrize("no", [False, 0])
def test_no_run_converged(box, no):
    with pytest.raises(ValueError, match="'converged' marks the runs"):
        box.read(pd.DataFrame({"y": box.y, "converged": no}))


def test_an_indicator_alone_is_an_output(box):
    failed = (box.z > 0.9) * 1
    box.assert_clean(pd.DataFrame({"failed": failed}).reset_index(), expected=failed)


def test_a_second_try_replaces_a_failure(runs):
    table = runs.points.assign(y=runs.y, status="ok").reset_index()
    first = table[5:7].assign(y=0, status="crash")
    runs.assert_clean(pd.concat([first, table]))
    runs.assert_clean(pd.concat([table, first]).drop(columns=runs.names))
    with pytest.raises(ValueError, match="repeated index 5, 6"):
        runs.read(pd.concat([table, first.assign(status="ok")]))


def test_a_stand_in_for_a_failure_is_named(box):
    box.read(pd.DataFrame({"y": np.where(np.arange(box.n) == 7, -9999, box.y)}))
    assert "-9999 in line 9" in box.warnings


@pytest.mark.parametrize(
    ("row", "lost"),
    [
        ("{i},{y:.8e}", 4),
        ("{i},{y:.8e}", 1),
        ("{i},{y:.8e}", 2),
        ("{i} {y:.8e}", 15),
        ("{i},{y:.8e}", 14),
        ("{i},{y:.8e}", 16),
        ("{y:.8e}", 6),
        ("{i},np.float64({y})", 5),
        ("{x},{y}", 30),
        ("{i},{y},ok", 12),
    ],
)
def test_a_cut_last_line(runs, row, lost):
    xs = [",".join(map(str, x)) for x in runs.x.tolist()]
    text = "\n".join(row.format(i=i, y=y, x=xs[i]) for i, y in enumerate(runs.y))
    assert np.allclose(runs.read(text).array, runs.y, 1e-8) and not runs.warnings
    if row.endswith("ok") and not runs.learned:
        runs.read(text[:-lost])
        assert f"line {runs.n}, the last line" in runs.warnings
    else:
        assert_lost(runs, text[:-lost], [runs.n - 1], f"line {runs.n}, the last line")


@pytest.mark.parametrize(("form", "lost"), [("{}", 14), ("{}", 9), ("{:.6f}", 2), ("{:.0f}", 1)])
def test_a_last_number_that_may_be_whole(runs, form, lost):
    text = "\n".join(map(form.format, runs.y))[:-lost]
    stump = float(text.split()[-1])
    np.testing.assert_equal(runs.read(text).array[-1], np.nan if runs.learned else stump)
    assert f"line {runs.n}, the last line" in runs.warnings
    assert runs.read(text + "\n").array[-1] == stump and not runs.warnings


def test_runs_after_a_cut_count_as_failed(learned):
    text = "\n".join(f"{i + 1},{y:.8e}" for i, y in enumerate(learned.y[:140]))
    assert_lost(learned, text[:-5], list(range(139, 150)), "10 points without a row")
    with pytest.raises(ValueError, match="missing index"):
        learned.read(text)
