"""Kept values are never computed twice, never stale, and deleted only by prune."""

import shutil
from pathlib import Path

import pytest
from checkouts import HANG, SUMMARY


def values(results):
    return {path: path.read_bytes() for path in results.glob("values/*/*/*.nc")}


@pytest.fixture
def keeping(kept_run, checkout):
    checkout.edit("study.yaml", "seed: 0", "keep_samples: true")
    shutil.copytree(kept_run.results, checkout.results, symlinks=True)
    return checkout


def test_each_point_is_sampled_once(kept_run):
    assert kept_run.samples_taken() == 2 * 31 * kept_run.summary()["S"].item()


def test_only_new_points_are_sampled_and_prune_takes_only_the_unused(keeping):
    first, before = values(keeping.results), keeping.summary()
    keeping.edit(
        "src/multishift/_method/sampling/sampling.py", "import numpy as np", "import numpy as np "
    )
    keeping.run(SUMMARY, "--config", "seed=1")  # Delta = 0 stays, and the random one is new
    assert keeping.samples_taken() == 31 * before["S"].item()
    keeping.run(SUMMARY)
    assert not keeping.samples_taken() and keeping.summary()["l2"].equals(before["l2"])
    assert len(values(keeping.results)) == 3 + 1  # with the test points
    keeping.run("prune")
    assert values(keeping.results) == first
    assert "Nothing to be done" in keeping.run(SUMMARY)


def test_forced_sampling_uses_no_old_value_even_after_a_kill(keeping):
    first, before = values(keeping.results), keeping.summary()["l2"].item()
    (keeping.root / "factor.txt").write_text("1000")
    with keeping.running(SUMMARY, "--forcerun", "sample", on_call=HANG) as process:
        keeping.wait_until_called(process)
    keeping.run(SUMMARY)
    assert keeping.summary()["l2"].item() == pytest.approx(1000 * before)
    assert first.items() < values(keeping.results).items()


def test_a_file_or_a_variable_that_the_function_reads_is_part_of_it(keeping):
    before, scale = keeping.summary()["l2"].item(), keeping.root / "scale.txt"
    scale.write_text("1")
    keeping.edit("mine.py", "HERE =", "AT_IMPORT = np.loadtxt('scale.txt')\nHERE =")
    keeping.edit("mine.py", "return factor", "return AT_IMPORT * float(os.getenv('GAIN', 1))")
    keeping.run(SUMMARY)
    scale.write_text("10")
    keeping.run(SUMMARY)
    assert keeping.summary()["l2"].item() == pytest.approx(10 * before)
    keeping.env["GAIN"] = "3"
    keeping.run(SUMMARY)
    assert keeping.summary()["l2"].item() == pytest.approx(30 * before) and keeping.points_taken()

    del keeping.env["GAIN"]  # back to a state whose values are kept
    keeping.run(SUMMARY)
    assert keeping.summary()["l2"].item() == pytest.approx(10 * before)
    scale.write_text("10.0")
    keeping.run(SUMMARY, "--touch")
    assert "Nothing to be done" in keeping.run(SUMMARY) and not keeping.points_taken()


def test_a_file_that_the_function_hands_to_a_program_is_part_of_it_and_a_log_is_not(finished):
    before = finished.summary()["l2"].item()
    finished.edit("mine.py", '"FACTOR.TXT".lower()', '"factor.txt"')
    finished.edit("mine.py", "    return", "    os.system('date | tee -a log.txt')\n    return")
    (finished.root / "log.txt").write_text("begun\n")
    finished.run(SUMMARY)
    assert "Nothing to be done" in finished.run(SUMMARY)
    (finished.root / "factor.txt").write_text("10")
    finished.run(SUMMARY)
    assert finished.summary()["l2"].item() == pytest.approx(10 * before)


def test_prune_takes_the_points_that_the_config_has_dropped(finished):
    finished.edit("study.yaml", "N: 61", "N: 67")
    finished.run("prune")
    left = {path.parent.relative_to(finished.results) for path in finished.results.rglob("cbc.nc")}
    assert left == {Path("experiments/own/d2_N31")}
    assert set(finished.tables()) == {"own.csv", "own.tex"}
    assert "Nothing to be done" in finished.run(SUMMARY)


def test_a_folder_of_format_1_runs_on_with_its_samples(checkout):
    shutil.copytree(Path(__file__).with_name("format_1"), checkout.root, dirs_exist_ok=True)
    checkout.env["CALLS"] = str(checkout.root / "calls.txt")
    results, tables = checkout.root / "results" / "old", checkout.tables("old")
    old = {path: path.read_bytes() for path in results.glob("stages/sample/*/*.nc")}
    assert len(old) == 2 and "Spared the values of mine.py:f" in checkout.run("prune")
    checkout.run("table_own")
    assert checkout.tables("old")["own.csv"] == tables["own.csv"] and not checkout.samples_taken()
    assert all(path.read_bytes() == content for path, content in old.items())
    checkout.run("prune")
    assert not (results / "stages").exists()
    kept = set(values(results).values())
    assert set(old.values()) < kept and len(kept) == 2 + 1
