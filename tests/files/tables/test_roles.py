"""A column's heading says what it is, whatever it holds."""

import numpy as np
import pandas as pd
import pytest

OUTPUTS = """damage_index peak_idx seed_mass task_time job_cost run_time n_cracks step count rank k
    batch_size critical_node strain_at error_rate failure_load state_of_charge failure failure_flag
    n_failed tracking_error damage_state yield_flag error time tolerance"""
BOOKS = "job seed worker slurm_job_id timestamp finished version host note interface commit"


def contents(runs):
    u = (runs.y - runs.y.min()) / np.ptp(runs.y)
    rising = np.random.default_rng(0).uniform(1, 99, runs.n).cumsum()
    indicators = [(runs.y > np.quantile(runs.y, share)) * 1 for share in (0.4, 0.75, 1)]
    return [*indicators, u * 5 // 1, 0 * u + 12, rising, 1.79e9 + rising]


def test_an_output_is_one_whatever_it_holds(runs):
    for content in contents(runs):
        table = pd.DataFrame({"stress": runs.y} | dict.fromkeys(OUTPUTS.split(), content))
        runs.assert_clean(runs.points.join(table), expected=table)
        runs.assert_clean(table, expected=table)


def test_bookkeeping_is_none_whatever_it_holds(runs):
    for content in [*contents(runs), runs.z, "node07", "", "2026-01-02 12:00"]:
        table = pd.DataFrame(dict.fromkeys(BOOKS.split(), content) | {"stress": runs.y})
        runs.assert_clean(table)
    runs.assert_clean(table.assign(seed=runs.z), column=["seed"], expected=runs.z)


@pytest.mark.parametrize("name", ["failed", "valid", "State", "flag", "contact_status"])
def test_a_name_that_may_be_a_status_needs_an_option_whatever_it_holds(runs, name):
    for marks in contents(runs)[:3]:
        table = pd.DataFrame({"stress": runs.y, name: marks})
        with pytest.raises(ValueError, match=f"'{name}' may be a status or a quantity"):
            runs.read(table)
        runs.assert_clean(table, ignore=[name])
        runs.assert_clean(table, column=list(table), expected=table)
        runs.assert_clean(table[[name]].reset_index(), expected=marks)


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("status", "ok", "FAILED"),
        ("JobState", "COMPLETED", "OUT_OF_MEMORY"),
        ("status", "", "diverged"),
        ("status", "ok", ""),
        ("status", "ok", "nan"),
        ("run_status", "Success", "E17"),
        ("status", 0, 3),
        ("exit_code", 0, 1),
        ("returnCode", 0, -9),
        ("converged", True, False),
        ("ok", 1, 0),
        ("success", "yes", "no"),
        ("solver_failed", 0, 1),
        ("error_flag", -0.0, 2),
        ("error_message", "", "mesh is twisted"),
        ("status", "\x1b[32mok\x1b[0m", "\x1b[31mFAILED\x1b[0m"),
    ],
)
@pytest.mark.parametrize("failures", [pytest.param(2, marks=pytest.mark.slow), 120])
def test_a_status_marks_few_runs_or_most(learned, heading, good, bad, failures):
    failed = learned.shuffled < failures
    table = pd.DataFrame({"y": learned.y, heading: [bad if lost else good for lost in failed]})
    found = learned.read(table.reset_index().iloc[learned.shuffled])
    np.testing.assert_array_equal(found, np.where(failed, np.nan, learned.y))
    assert f"'{heading}' marks the runs in line" in learned.warnings
    learned.assert_clean(table, ignore=[heading])


@pytest.mark.parametrize(
    ("heading", "good", "bad", "message"),
    [
        ("status", 0, 1, "success to some programs"),
        ("result", "pass", "fail", "seems to mark a failed run"),
        ("remark", "no errors", "solver did not converge", "seems to mark a failed run"),
        ("q", "", "ValueError: negative mass", "seems to mark a failed run"),
        ("error", "", "mesh is twisted", "seems to mark a failed run"),
    ],
)
def test_a_failure_that_no_status_states_clearly_is_not_fitted(
    learned, heading, good, bad, message
):
    table = pd.DataFrame({"y": learned.y, heading: [bad if i == 7 else good for i in range(150)]})
    with pytest.raises(ValueError, match=f"line 9: .*{message}"):
        learned.read(table)


@pytest.mark.parametrize(
    "word", ["", "NaN", "-1.#IND", "-nan(ind)", "#N/A", "#DIV/0!", "*****", "failed", "NA", "soon"]
)
@pytest.mark.parametrize("row", [1, 149])
def test_a_cell_without_a_number_fails_its_own_output(learned, word, row):
    expected = np.c_[learned.y, learned.z]
    table = pd.DataFrame(expected, columns=["u", "v"], dtype=object)
    table.iloc[row, 0], expected[row, 0] = word, np.nan
    learned.assert_clean(table, expected=expected)
    learned.assert_clean(table.to_csv(index=False, header=False), expected=expected)


@pytest.mark.parametrize("word", ['""', "nan", "#N/A", "failed"])
@pytest.mark.parametrize("top", ["", "y\n"])
def test_the_first_run_may_have_failed(learned, top, word):
    if word == '""' and not top:
        top = "0\n"
    text = top + "".join(f"{y}\n" for y in [word, *learned.y[1:]])
    learned.assert_clean(text, expected=np.r_[np.nan, learned.y[1:]])


@pytest.mark.parametrize("word", ["-inf", "-Infinity", "-1.#INF", "-1.#INF00e+000"])
def test_an_infinite_value_keeps_its_sign(learned, word):
    table = pd.DataFrame({"y": [word, *learned.y[1:]]})
    learned.assert_clean(table, expected=np.r_[-np.inf, learned.y[1:]])


def test_a_tabular_file_of_dakota(runs):
    table = runs.points.assign(response_fn_1=runs.y)
    table.insert(0, "interface", "NO_ID")
    table.insert(0, "%eval_id", table.index + 1)
    for columns in table, table.drop(columns=runs.names):
        text = columns.iloc[runs.shuffled].to_string(index=False, float_format=str)
        runs.assert_clean(text.lstrip() + "\n")
