"""A column of numbers is an output unless its whole heading says otherwise. A doubt is named."""

import numpy as np
import pandas as pd
import pytest

from multishift._files.tables.values import values_of

PLAIN = """damage_index refractive_index peak_idx seed_mass task_time job_cost run_time rise_time
    n_cracks step count rank k Design batch_size critical_node strain_at harvest_date grid_voltage
    clock_frequency error_rate failure_load state_of_charge interface"""
LIKE_A_STATUS = """failure failure_flag n_failed ply_failure tracking_error damage_state yield_flag
    cars_passed mutual_info"""
EITHER = "failed error state flag valid contact_status"


def indicator(runs):
    return (runs.y > np.quantile(runs.y, 0.9)) * 1


def test_parts_of_a_heading_count_for_nothing(runs):
    u = (runs.y - runs.y.min()) / np.ptp(runs.y)
    for content in indicator(runs), u * 5 // 1, np.round(1e9 * u), 2.4e9 + 1e7 * u, 0 * u + 2.5:
        names = [name for name in PLAIN.split() if np.ptp(content) or name != "interface"]
        table = pd.DataFrame({"stress": runs.y} | dict.fromkeys(names, content))
        runs.assert_clean(runs.points.join(table), expected=table)
        assert np.array_equal(values_of(table, runs.design._target()).array, table)


def test_outputs_that_rise_in_the_file(runs_of):
    for runs in runs_of("box"), runs_of("single"):
        table = pd.DataFrame({"wave": runs.z, "rise_time": np.exp(runs.x[:, 0] ** 3)})
        runs.assert_clean(table.sort_values("rise_time").reset_index(), expected=table)


def test_outputs_that_sound_like_a_status_are_fitted_and_named(runs):
    names = LIKE_A_STATUS.split() + EITHER.split() * (not runs.learned)
    table = pd.DataFrame({"stress": runs.y} | dict.fromkeys(names, indicator(runs)))
    assert np.array_equal(runs.read(table).array, table)
    assert all(f"'{name}' is not read as a status" in runs.warnings for name in names)
    runs.assert_clean(table, column=list(table), expected=table)
    with pytest.warns(UserWarning, match="is not read as a status"):
        assert np.array_equal(values_of(table, runs.design._target()).array, table)


@pytest.mark.parametrize("name", ["failed", "error", "state", "flag", "abaqus_status"])
def test_a_status_where_the_fit_can_do_without_its_runs(learned, box, name):
    marks = indicator(learned)
    table = pd.DataFrame({"stress": learned.y, name: marks})
    np.testing.assert_array_equal(learned.read(table).array, np.where(marks, np.nan, learned.y))
    assert "--column" in learned.warnings
    learned.assert_clean(table, column=list(table), expected=table)
    learned.assert_clean(table.assign(**{name: 0}))
    table[name] = learned.y.argsort().argsort() % 4  # no code is the usual one
    assert np.array_equal(learned.read(table).array, table)
    first = pd.DataFrame({"stress": box.y * (box.y > 1500), name: (box.y <= 1500) * 1})
    again = first[first[name] == 1].assign(stress=box.y[box.y <= 1500], **{name: 0})
    box.assert_clean(first.reset_index(), again.reset_index())


def test_a_column_that_marks_only_runs_without_values_is_a_status(learned):
    y = np.where(indicator(learned), np.nan, learned.y)
    table = pd.DataFrame({"stress": y, "failure": indicator(learned)})
    np.testing.assert_array_equal(learned.read(table).array, y)


@pytest.mark.parametrize(
    ("name", "words"),
    [("state", ["liquid", "gas"]), ("failure", [False, True]), ("failure", ["none", "shear"])],
)
def test_words_that_are_no_status_stop_nothing(runs, name, words):
    table = pd.DataFrame({"stress": runs.y, name: np.take(words, indicator(runs))})
    assert np.array_equal(runs.read(table).array, runs.y)
    assert f"'{name}' is not read as a status" in runs.warnings


@pytest.mark.parametrize("header", [True, False])
def test_a_column_that_is_ignored_for_its_numbers_is_named(runs, header):
    steps = np.random.default_rng(0).uniform(1, 99, runs.n)
    for why, content in {
        "constant": 12,
        "only increases": steps.cumsum(),
        "Unix times": 1.79e9 + steps.cumsum() + 3 * steps,
    }.items():
        table = pd.DataFrame({"q": content, "stress": runs.y})
        text = table.to_csv(index=False, header=header)
        assert np.array_equal(runs.read(text).array, runs.y)
        assert f"({why}). If any of them is an output, say so with --column" in runs.warnings
        runs.assert_clean(text, column=["1", "2"], expected=table)
        runs.assert_clean(text, ignore=["1"])


@pytest.mark.parametrize("interface", ["0", "1", "NO_ID"])
def test_a_tabular_file_of_dakota(runs, interface):
    table = runs.points.assign(response_fn_1=runs.y)
    table.insert(0, "interface", interface)
    table.insert(0, "%eval_id", table.index + 1)
    runs.assert_clean(table.to_string(index=False, float_format=str).lstrip() + "\n")


@pytest.mark.parametrize(
    "word",
    [
        "-1.#IND",
        "1.#QNAN",
        "1.#INF00e+000",
        "1.#J",
        "-nan(ind)",
        "nan(0x8000)",
        "NaNQ",
        "+Infinity",
    ],
)
def test_nan_and_infinity_as_programs_print_them(learned, word):
    y = np.c_[learned.y, learned.z, learned.y * learned.z]
    for form, delimiter, width, column, rows in (
        ("{}", " ", 3, 0, [0]),
        ("{}", ",", 3, 1, range(100)),
        ("{}", ";", 3, 2, [-1]),
        ("{}", ";", 1, 0, [0, 9]),
        ("y={}", ",", 3, 2, range(100)),
        ("{} MPa", ",", 3, 0, range(1, 100)),
    ):
        cells = [[form.format(value) for value in row] for row in y[:, :width]]
        expected = y[:, :width].copy()
        for row in rows:
            cells[row][column] = form.format(word)
            expected[row, column] = np.inf if form.format(word).startswith("+Inf") else np.nan
        text = "".join(delimiter.join(row) + "\n" for row in cells)
        found = learned.read(text.replace(".", ",") if delimiter == ";" else text)
        np.testing.assert_array_equal(found.array, expected.squeeze())
