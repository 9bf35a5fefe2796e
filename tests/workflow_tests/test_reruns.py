"""A change reruns exactly what depends on it."""

import shutil

import pytest

SUMMARIES = [f"results/tiny/summaries/{name}.nc" for name in ("counts", "own")]
OWN_FIGURES = {"figure own_shifts", "figure own_errors"}
ALL_FIGURES = OWN_FIGURES | {"figure counts_strategies", "figure counts_baselines"}
AFTER_OWN = OWN_FIGURES | {"table own", "claims claims", "report report"}


def ran(study, *targets):
    """Run the study, and return the jobs that wrote a log."""
    shutil.rmtree(study.results / "logs", ignore_errors=True)
    study.run(*targets, "--cores", "2")
    logs = study.results.glob("logs/*/*.log")
    return {f"{log.parent.name} {log.stem}" for log in logs}


def at(point, *rules):
    return {f"{rule} {point}" for rule in rules}


def test_nothing_that_matters_reruns_nothing(finished):
    before = finished.tables()
    for path in finished.root.rglob("*.*"):
        if not {"results", "__pycache__"} & set(path.relative_to(finished.root).parts):
            path.touch()
    (finished.root / "study.yaml").write_text(
        "experiments:\n"
        "  own: {test_points: 1e3, replicates: 1, function: 'mine.py:f',\n"
        "        N: 2^5, d: [2], alpha: 2.0}\n"
        "  counts: {N: [61.0], d: 2, alpha: 1.0}\n"
        "t: 95e-2\nstudy: tiny\n"
    )
    assert ran(finished) == set()
    assert "Nothing to be done" in finished.run("--cores", "all", "all")
    assert finished.tables() == before


def test_a_dry_run_leaves_no_trace(finished):
    def state():
        return {path: path.stat().st_mtime_ns for path in finished.results.rglob("*")}

    before = state()
    assert "rule shifts:" in finished.run("--dry-run", "--config", "t=0.5")
    assert "rule cbc:" in finished.run("--dry-run", "--forceall")
    assert state() == before and ran(finished) == set()


def test_one_more_point(finished):
    finished.edit("study.yaml", "N: [31]", "N: [31, 43]")
    stages = at("own_d2_N43", "cbc", "frequencies", "shifts", "sample", "reconstruct", "errors")
    assert ran(finished) == stages | {"summary own"} | AFTER_OWN
    assert finished.table().N.tolist() == [31, 43]
    assert not list(finished.results.rglob("samples"))


def test_one_point_fewer(finished):
    finished.run(SUMMARIES[1], "--config", "own.N=[31,43]")
    assert ran(finished, SUMMARIES[1]) == {"summary own"}
    assert finished.summary()["N"].values.tolist() == [31]


def test_one_more_dimension(finished):
    finished.edit("study.yaml", "d: 2, N: 61", "d: [2, 3], N: 61")
    stages = at("counts_d3_N61", "cbc", "frequencies", "shifts", "baselines")
    assert ran(finished, *SUMMARIES) == stages | {"summary counts"}


def test_t_reruns_shifts_onward_and_going_back_restores_the_table(finished):
    table, before = "results/tiny/tables/counts.csv", finished.tables()["counts.csv"]
    finished.edit("study.yaml", "t: 0.95", "t: 0.5")
    assert ran(finished, table, *SUMMARIES) == (
        at("counts_d2_N61", "shifts", "baselines")
        | at("own_d2_N31", "shifts", "sample", "reconstruct", "errors")
        | {"summary own", "summary counts", "table counts"}
    )
    assert (finished.root / table).read_bytes() != before
    assert not (finished.results / "report.html").exists()  # it would be stale
    finished.edit("study.yaml", "t: 0.5", "t: 0.95")
    stages = at("counts_d2_N61", "shifts", "baselines")
    assert ran(finished, table) == stages | {"summary counts", "table counts"}
    assert (finished.root / table).read_bytes() == before


def test_the_function_and_what_it_imports(finished):
    expected = at("own_d2_N31", "sample", "reconstruct", "errors") | {"summary own"}
    expected.add("probe own_d2_n1009")
    finished.edit("mine.py", "np.cos", "np.sin")
    assert ran(finished, *SUMMARIES) == expected
    finished.edit("neighbour.py", "1", "2")
    assert ran(finished, *SUMMARIES) == expected


def test_the_seed(finished):
    assert ran(finished, *SUMMARIES, "--config", "seed=1") == (
        at("counts_d2_N61", "baselines")
        | at("own_d2_N31", "sample", "reconstruct", "errors")
        | {"summary own", "summary counts"}
    )


def test_a_notebook(finished):
    finished.edit("notebooks/shift_growth.ipynb", "height=2.9", "height=2.5")
    assert ran(finished) == {"figure own_shifts", "report report"}


@pytest.mark.slow
def test_the_plot_style(finished):
    finished.edit("notebooks/style.py", '"savefig.dpi": 200', '"savefig.dpi": 50')
    assert ran(finished) == ALL_FIGURES | {"report report"}


def test_the_code_of_a_stage(finished):
    finished.edit(
        "src/multishift/_method/solve/errors.py", "import numpy as np", "import numpy as np  #"
    )
    assert ran(finished, *SUMMARIES) == {"probe own_d2_n1009", "errors own_d2_N31", "summary own"}
    finished.edit(
        "src/multishift/_method/shifts/strategies.py",
        "import numpy as np",
        "import numpy as np  # edited",
    )
    assert ran(finished, *SUMMARIES) == (
        at("counts_d2_N61", "shifts")
        | at("own_d2_N31", "shifts", "sample", "reconstruct", "errors")
        | {"summary own", "summary counts"}
    )
