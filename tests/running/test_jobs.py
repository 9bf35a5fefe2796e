"""Jobs that share a store."""

import doctest
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from simulators import INPUTS, Counted, exact

import multishift as ms
from multishift import jobs, watching

DESIGN = ms.Design.from_inputs(INPUTS, 12)
EXAMPLES = [
    example
    for module in (jobs, watching)
    for example in doctest.DocTestFinder().find(module)
    if example.examples
]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def filled(f, store="runs", inputs=INPUTS, **options):
    with jobs.Session(f, inputs, store=store, vectorized=False, **options) as session:
        session.run(session.runs.design(session.inputs, 12))
    return session.runs


def scaled(k):
    return Counted(".", lambda x: k * exact(x))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_the_example_gives_its_output(example):
    example.globs = {"np": np, "ms": ms, "jobs": jobs, "Path": Path, "Watch": watching.Watch}
    assert not doctest.DocTestRunner(verbose=False).run(example).failed


def test_the_import_is_light():
    script = "import sys, multishift.jobs, multishift.watching; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"scipy", "numba", "pandas", "xarray", "loky"} & set(modules)


def test_the_parts_run_each_point_once():
    f, options = Counted("."), {"store": "runs", "vectorized": False}
    with jobs.Session(f, INPUTS, **options) as first:
        assert first.run(DESIGN, until_success=True) == {0: "ok"}
    with pytest.raises(ValueError, match="lacks 11 of the design's 12 points, such as 1"):
        first.runs.values(DESIGN)
    points = []
    for part in range(3):
        with jobs.Session(f, INPUTS, series=first.runs.series, **options) as job:
            points += job.run(DESIGN, part=part, parts=3)
    assert sorted(points) == list(range(12))
    assert len(f.calls()) == 12
    assert np.array_equal(job.runs.values(DESIGN).values, exact(DESIGN.points()))


def test_correlated_inputs_keep_their_correlation():
    design = ms.Design.from_inputs(INPUTS, 12, correlation={("a", "b"): 0.5})
    assert not filled(exact, inputs=design.inputs).missing(design)


def test_a_series_that_the_store_lacks_is_refused():
    with pytest.raises(ValueError, match="has no series 'lost'"):
        filled(exact, series="lost")


def test_retries_count_the_tries_in_the_store():
    bad = DESIGN.points()[3, 0]
    f = Counted(".", lambda x: exact(x) if x[0] != bad else 1 / 0)
    for retries, runs in (1, 13), (1, 0), (None, 0), (3, 2):
        with jobs.Session(f, INPUTS, store="runs", vectorized=False) as session:
            assert session.run(DESIGN, retries=retries)[3] == "error"
        assert len(f.calls()) == runs
    assert session.runs.causes(DESIGN).startswith("By status: 1 error. Run 3: raised Zero")
    assert session.runs.table(DESIGN)["index"].tolist() == list(range(12))


def test_a_longer_timeout_runs_again_what_the_shorter_has_ended():
    design = ms.Design.from_inputs({"a": (0, 1)}, 10)
    slow = design.points()[2, 0].item()
    program = ms.Program(f"[ {{a}} != {slow!r} ] || sleep 0.3; echo {{a}}", shell=True)
    for timeout, retries, status in (0.25, 0, "timeout"), (60, None, "timeout"), (60, 0, "ok"):
        with jobs.Session(program, design.inputs, store="runs", timeout=timeout) as session:
            assert session.run(design, retries=retries)[2] == status


def test_named_values_give_a_named_fit():
    runs = filled(lambda x: {"u": x[0], "v": x[1]})
    assert DESIGN.fit(runs.values(DESIGN), model="series").output_names == ("u", "v")


def test_a_fit_chooses_points_only_beyond_the_stored_ones():
    fit = DESIGN.fit(exact, model="series", store="runs")
    chosen = jobs.Runs.latest("runs").design(fit, 15)
    assert np.array_equal(chosen.points(), fit.extended(15).points())
    stored = DESIGN.extended(15).fit(exact, model="series", store="runs").design
    larger = jobs.Runs.latest("runs").design(fit, 18)
    assert np.array_equal(larger.points()[:15], stored.points())
    assert larger.n_samples == 18


def test_runs_are_found_in_another_store():
    filled(scaled(1), "old")
    assert filled(scaled(1), "new", other_stores=["old"]).store.name == "old"
    assert filled(scaled(2), "new", other_stores=["old"]).store.name == "new"
    assert len(scaled(1).calls()) == 24


def test_vouching_holds_for_one_version_on_the_same_inputs():
    runs, other = filled(scaled(1)), ms.Design.from_inputs(INPUTS | {"c": 4}, 10)
    assert not runs.vouch("two", other.inputs, Path.cwd())
    assert runs.vouch("two", DESIGN.inputs, Path.cwd())
    assert jobs.Runs.latest("runs").are_stale(Path.cwd())
    with pytest.raises(jobs.Changed):
        filled(scaled(3), version="three")
    assert filled(scaled(2), version="two").series == runs.series
    assert not jobs.Runs.latest("runs").are_stale(Path.cwd())
    with pytest.raises(jobs.Changed):
        filled(scaled(3), version="two")
    assert len(scaled(1).calls()) == 12


def test_only_its_own_folder_vouches_for_a_study_of_format_4():
    filled(scaled(1), "old").vouch("that of this folder", DESIGN.inputs, Path.cwd())
    assert filled(scaled(2), "new", version="v", other_stores=["old"]).store.name == "new"
    scaled(1).calls()
    filled(scaled(2), "old", version="v")
    assert not scaled(1).calls()


def test_what_cannot_be_seen_is_stale_while_runs_are_to_be_added():
    runs = filled(ms.Program("echo {a} {b}"))
    assert not runs.are_stale(Path.cwd(), 12)
    assert runs.are_stale(Path.cwd(), 13)


def test_a_renamed_input_need_be_no_change():
    series = filled(exact).series
    renamed = dict(zip("xyz", INPUTS.values(), strict=True))
    assert filled(exact, inputs=renamed, names_count=False).series == series


def test_a_write_to_a_guarded_file_stores_no_value():
    Path("k.txt").write_text("1")
    with pytest.raises(jobs.RunError, match=r"k\.txt was changed during the runs"):
        filled(lambda x: Path("k.txt").write_text("22"), guarded=["k.txt"])
    assert ms.read_runs("runs").empty


def test_deleting_one_series_leaves_the_others():
    old = filled(ms.Program("echo {a} {b}"))
    filled(ms.Program("echo {b} {a}"), if_changed="rerun")
    jobs.Runs.open("runs", old.series).delete()
    assert list(map(len, jobs.Runs.all("runs"))) == [12]
    assert len(list(Path("runs/work").iterdir())) == 12
