"""Numbers in wrappers, and the lines above the rows."""

import numpy as np
import pandas as pd
import pytest


@pytest.mark.parametrize(
    "form",
    [
        "np.float64({})",
        "array([{}])",
        "tensor({}, dtype=torch.float64)",
        "Decimal('{}')",
        "[{}]",
        "[[ {} ]]",
        "({},)",
        "'{}'",
        "{} MPa",
        "{}kN/m^2",
        "{} [µm]",
        "${}",
        "{} €",
        "EUR {}",
        "stress={}",
    ],
)
def test_wrappers(box, form):
    y = box.y - 2000
    table = pd.DataFrame({"stress": [form.format(v) for v in y], "drift": box.z})
    found = box.assert_clean(table.reset_index(), expected=np.c_[y, box.z])
    assert "stress (read from" in found.report
    box.assert_clean(table[["stress"]].to_csv(index=False, header=False), expected=y)


def test_money_and_percent_as_spreadsheets_show_them(box):
    y = (20 * (box.y - 2000)).round(2)
    for cells, separator in (
        ([f"{'-' * int(v < 0)}${abs(v):,.2f}" for v in y], ","),
        ([f"{v:_.2f} €".replace(".", ",").replace("_", ".") for v in y], ";"),
        ([f"({-v:,.2f})" if v < 0 else f"{v:,.2f}" for v in y], ","),
        ([f"{abs(v):.2f}{'-' * int(v < 0)}" for v in y], ","),
        ([f"{100 * v:.0f}%" for v in y], "\t"),
    ):
        box.assert_clean(pd.DataFrame({"cost": cells}).to_csv(sep=separator), expected=y)
    box.assert_clean("cost\n" + "".join(f"{v:,.2f}\n" for v in box.y), expected=box.y.round(2))
    box.assert_clean("p\n" + "".join(f"{v} MPa\n".replace(".", ",") for v in box.y))


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (
            lambda i, v: f"{v} {'kPa' if i == 5 else 'MPa'}",
            r"line 7: .* in 'stress' differs in its unit",
        ),
        (lambda i, v: f"({v})", "in 'stress' has brackets that may mean"),
        (lambda i, v: f"{'a' if i == 5 else 'b'}={v}", "line 7: .* differs in its unit or name"),
        (lambda i, v: "<0.001" if i == 5 else v, "line 7: '<0.001' in 'stress'"),
    ],
)
def test_doubtful_cells_are_refused(box, cell, message):
    table = pd.DataFrame({"stress": [cell(i, v) for i, v in enumerate(box.y)], "y": box.y})
    with pytest.raises(ValueError, match=message):
        box.read(table)
    box.assert_clean(table, column=["y"])


@pytest.mark.parametrize("form", ["{0} ± 0.1", "({0}+{0}j)", "[{0} {0}]", "exp({0})", "about {0}"])
def test_numbers_that_are_not_read_are_named(box, form):
    table = pd.DataFrame({"stress": [form.format(v) for v in box.z], "y": box.y}).reset_index()
    assert np.array_equal(box.read(table).array, box.y)
    assert "'stress' is ignored" in box.warnings
    with pytest.raises(ValueError, match="'stress' holds text"):
        box.read(table.drop(columns="y"))


@pytest.mark.parametrize(
    "top",
    [
        "index,stress\n-,MPa",
        "index,stress\n,[N/mm2]",
        "index,stress\n1,kPa",
        "index,stress\n-,-",
        "My results,\nindex,stress\n(-),(°C)",
        "Solver 3.1\nindex,stress\n---,---",
        "# index,stress\n# -,MPa",
    ],
)
def test_a_row_of_units(runs, top):
    rows = "".join(f"{i},{runs.y[i]}\n" for i in runs.shuffled)
    assert runs.assert_clean(f"{top}\n{rows}").labels.outputs == ("stress",)


def test_numeric_headers(runs):
    both = np.c_[runs.y, runs.z]
    runs.assert_clean(pd.DataFrame(both).to_csv(), expected=both)
    times = pd.DataFrame(both, columns=[0.5, 1.0])
    assert runs.assert_clean(times.reset_index(), expected=both).labels.outputs == ("0.5", "1.0")
    runs.assert_clean(runs.points.join(times).iloc[runs.shuffled], expected=both)
    for text, expected in (
        (pd.Series(runs.y).to_csv(index=False), runs.y),
        (pd.DataFrame(both).to_csv(index=False), both),
        (pd.DataFrame(np.c_[runs.x, runs.y]).to_csv(index=False), runs.y),
        (times.to_csv(index=False), both),
        (times.to_csv(), both),
        (
            pd.DataFrame(np.c_[both, -both], columns=np.arange(1, 5) / 7).to_csv(),
            np.c_[both, -both],
        ),
    ):
        assert np.array_equal(runs.read(text).array, expected)
        assert "line 1" in runs.warnings and "taken as a header" in runs.warnings


def test_a_numeric_header_does_not_hide_a_missing_run(box):
    box.read(pd.Series(box.y[:-1]).to_csv(index=False))
    assert "line 1, '0', is fitted as a run" in box.warnings


def test_a_sum_below_is_no_reason_to_drop_the_first_row(box):
    with pytest.raises(ValueError, match="a header, or the last line a sum"):
        box.read("".join(f"{v}\n" for v in [*box.y, box.y.sum()]))


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize("row", [0, 1, 60])
def test_a_remark_after_any_row(box, separator, row):
    lines = [f"{i}{separator}{v}" for i, v in enumerate(box.y)]
    lines[row] += f"{separator}nominal case"
    box.assert_clean("\n".join(lines) + "\n")


def test_files_that_were_joined_with_their_headers(box):
    table = pd.DataFrame({"stress": box.y})
    parts = table[:70], table[70:].reset_index(drop=True)
    box.assert_clean("".join(part.to_csv() for part in parts))


def test_blocks_of_any_size_give_the_same_rows(box, monkeypatch):
    table = pd.DataFrame(
        {"y": box.y, "note": ["two\nlines" if i == 9 else "" for i in range(box.n)]}
    )
    text = table.to_csv().replace("\n50,", "\n\n# half way\n50,")
    for size in (1, 300):
        monkeypatch.setattr("multishift._files.tables.rows.BLOCK", size)
        box.assert_clean(text)
        with pytest.raises(ValueError, match="line 105: 'x"):
            box.read(text.replace("\n100,", "\n100,x"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.5\n" * 20_000, "past the limit of 11,950 for a design of 195"),
        ("1.5," * 2**21, "limit of 4,194,304 characters"),
        ("1.5," * 2**17, "limit of 65,536"),
        (
            "y\n" + "1.5\n" * 194 + "7" * 2**17 + "\n",
            r"line 196: '7+\.\.\.' in 'y' is not a number",
        ),
    ],
    ids=range(4),
)
def test_sizes_past_a_limit(box, text, message):
    with pytest.raises(ValueError, match=message):
        box.read(text)


def test_matrices_as_r_and_matlab_print_them(box):
    box.assert_clean("   [,1]\n" + "".join(f" [{i + 1},] {v}\n" for i, v in enumerate(box.y)))
    with pytest.raises(ValueError, match="scales the numbers"):
        box.read("   1.0e+03 *\n\n" + "".join(f" {v / 1000:.4f} 0.5\n" for v in box.y))
