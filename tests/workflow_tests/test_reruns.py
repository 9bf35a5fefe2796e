"""A change reruns exactly what depends on it."""

import re

import pytest

SUMMARIES = [f"results/tiny/summaries/{name}.nc" for name in ("counts", "own")]
TABLES = [f"results/tiny/tables/{name}.csv" for name in ("counts", "own")]
OWN_FIGURES = {"figure own_shifts", "figure own_errors"}
ALL_FIGURES = OWN_FIGURES | {"figure counts_strategies", "figure counts_baselines"}
AFTER_OWN = OWN_FIGURES | {"summary own", "table own", "table claims", "report report"}


def due(study, *arguments):
    """The jobs that a dry run lists, each as its rule and the name of its log."""

    def times():
        return {path: path.stat().st_mtime_ns for path in study.results.rglob("*")}

    before, printed = times(), study.run(*arguments, "--dry-run")
    assert times() == before  # a dry run leaves no trace
    assert "Group job" not in printed  # those are a cluster's
    return set(map(" ".join, re.findall(r"log: results/tiny/logs/(\w+)/(\w+)\.log", printed)))


def at(point, *rules):
    return {f"{rule} {point}" for rule in rules}


def test_nothing_that_matters_reruns_nothing(finished):
    before = finished.tables()
    for path in finished.root.rglob("*.*"):
        if not {"results", "__pycache__", "src"} & set(path.relative_to(finished.root).parts):
            path.touch()
    (finished.root / "src/multishift/_method/space/space.py").touch()
    (finished.root / "study.yaml").write_text(
        "experiments:\n"
        "  own: {test_points: 1e3, replicates: 1, function: 'mine.py:f',\n"
        "        N: 2^5, d: [2], alpha: 2.0}\n"
        "  counts: {N: [61.0], d: 2, alpha: 1.0}\n"
        "t: 95e-2\nstudy: tiny\n"
    )
    assert "Nothing to be done" in finished.run("--cores", "all", "all")
    assert finished.tables() == before


def test_one_more_size_and_one_more_dimension(finished):
    finished.edit("study.yaml", "N: [31]", "N: [31, 43]")
    finished.edit("study.yaml", "d: 2, N: 61", "d: [2, 3], N: 61")
    assert due(finished, *SUMMARIES) == (
        at("own_d2_N43", "cbc", "frequencies", "shifts", "sample", "reconstruct", "errors")
        | at("counts_d3_N61", "cbc", "frequencies", "shifts", "baselines")
        | {"summary own", "summary counts"}
    )


def test_t(finished):
    assert due(finished, *SUMMARIES, "--config", "t=0.5") == (
        at("counts_d2_N61", "shifts", "baselines")
        | at("own_d2_N31", "shifts", "sample", "reconstruct", "errors")
        | {"summary own", "summary counts"}
    )


def test_the_seed(finished):
    assert due(finished, *SUMMARIES, "--config", "seed=1") == (
        at("counts_d2_N61", "baselines")
        | at("own_d2_N31", "sample", "reconstruct", "errors")
        | {"summary own", "summary counts"}
    )


def test_going_back_restores_the_tables(finished):
    before = finished.tables()
    finished.run(*TABLES, "--config", "counts.t=0.5", "own.N=[31,43]")
    assert finished.tables()["counts.csv"] != before["counts.csv"]
    assert finished.table().N.tolist() == [31, 43]
    assert not list(finished.results.rglob("samples"))
    assert not (finished.results / "report.html").exists()  # it would be stale
    finished.samples_taken()
    finished.run(*TABLES)
    assert not finished.samples_taken()  # one point fewer needs only a new summary
    assert finished.tables().items() <= before.items()
    assert {"counts.csv", "own.csv"} <= finished.tables().keys()


def test_a_module_that_the_function_imports_and_a_notebook(finished):
    finished.edit("neighbour.py", "1", "2")
    finished.edit("notebooks/strategies.ipynb", "import sys", "import sys ")
    stages = at("own_d2_N31", "sample", "reconstruct", "errors") | {"probe own_d2_n1009"}
    assert due(finished) == stages | AFTER_OWN | {"figure counts_strategies"}


@pytest.mark.slow
def test_the_plot_style(finished):
    finished.edit("notebooks/style.py", '"savefig.dpi": 200', '"savefig.dpi": 50')
    assert due(finished) == ALL_FIGURES | {"report report"}


def test_the_code_of_a_stage_but_not_that_of_other_public_names(finished):
    for module in "_method/solve/errors", "_method/shifts/baselines", "_files/typed/yaml_text":
        finished.edit(f"src/multishift/{module}.py", '"""', '"""Edited. ')
    assert due(finished, *SUMMARIES) == {
        *("probe own_d2_n1009", "errors own_d2_N31", "summary own"),
        *("baselines counts_d2_N61", "summary counts"),
    }
