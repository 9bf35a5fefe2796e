"""Kept values are never computed twice, never stale, and deleted only by prune."""

import multiprocessing
import shutil
from pathlib import Path

import pytest
from checkouts import HANG, SUMMARY

from workflow.artifacts import reads
from workflow.artifacts.files import read
from workflow.configuration.functions import locate, scan_function
from workflow.scripts import probe
from workflow.worker.job import Job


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
    first = values(keeping.results)
    keeping.edit(
        "src/multishift/_method/sampling/sampling.py", "import numpy as np", "import numpy as np "
    )
    keeping.edit("study.yaml", "t: 0.95", "seed: 1")  # Delta = 0 stays, and the random one is new
    (keeping.root / "scale.txt").write_text("1")
    keeping.env["MULTISHIFT_ON_CALL"] = "(HERE / 'scale.txt').read_text()"
    keeping.run(SUMMARY)
    assert keeping.samples_taken() == 31 * keeping.summary()["S"].item()
    assert len(values(keeping.results)) == 3 + 1  # with the test points
    keeping.run("prune")
    assert len(values(keeping.results)) == 2 + 1
    assert len(values(keeping.results).items() & first.items()) == 1 + 1
    assert "Nothing to be done" in keeping.run(SUMMARY)
    (keeping.root / "scale.txt").write_text("2")
    assert "rule sample:" in keeping.run(SUMMARY, "--dry-run")


def test_forced_sampling_uses_no_old_value_even_after_a_kill(keeping):
    first, before = values(keeping.results), keeping.summary()["l2"].item()
    (keeping.root / "factor.txt").write_text("1000")
    with keeping.running(SUMMARY, "--forcerun", "sample", on_call=HANG) as process:
        keeping.wait_until_called(process)
    keeping.run(SUMMARY)
    assert keeping.summary()["l2"].item() == pytest.approx(1000 * before)
    assert first.items() < values(keeping.results).items()


def probing(folder, code):
    """A job that keeps the values of the function `f` in this code."""
    (folder / "mine.py").write_text(f"import os\nimport numpy as np\n{code}")
    params = {"d": 1, "test_points": 31, "basis": "cosine", "bounds": [0, 1], "vectorized": True}
    params |= {"function": scan_function(locate("mine.py:f", folder)), "solution": None}
    samples = folder / "results/experiments/own/test_points/d1_n31"
    return Job(params, {}, {"samples": str(samples)}, keep_samples=True)


def sampled(job):
    """Run the job in a process of its own, as a study does, and return its first value."""
    shutil.rmtree(job.output["samples"], ignore_errors=True)
    process = multiprocessing.get_context("fork").Process(target=probe.run, args=(job,))
    process.start()
    process.join(120)
    process.kill()
    assert process.exitcode == 0
    return read(Path(job.output["samples"], "function.nc"), "sample")["values"].values.flat[0]


def test_a_file_or_a_variable_that_the_function_reads_is_part_of_it(tmp_path, monkeypatch):
    job = probing(
        tmp_path,
        "AT_IMPORT = np.loadtxt('scale.txt')\n"
        "def f(x):\n"
        "    print(file=open('calls.txt', 'a'), flush=True)\n"
        "    return AT_IMPORT * float(os.getenv('GAIN', 1)) + 0 * x[:, 0]",
    )
    scale = tmp_path / "scale.txt"
    scale.write_text("1")
    assert sampled(job) == 1
    assert not reads.have_changed(job)
    scale.write_text("10")
    assert reads.have_changed(job)
    assert sampled(job) == 10
    monkeypatch.setenv("GAIN", "3")
    assert reads.have_changed(job)
    assert sampled(job) == 30

    monkeypatch.delenv("GAIN")  # back to a state whose values are kept
    (tmp_path / "calls.txt").unlink()
    assert sampled(job) == 10
    assert not (tmp_path / "calls.txt").exists()
    scale.write_text("10.0")
    reads.accept(job)  # as --touch does
    assert not reads.have_changed(job)


def test_a_file_that_the_function_hands_to_a_program_is_part_of_it_and_a_log_is_not(tmp_path):
    job = probing(
        tmp_path,
        "def f(x):\n"
        "    os.system('date | tee -a log.txt')\n"
        "    return float(os.popen('cat factor.txt').read()) + 0 * x[:, 0]",
    )
    (tmp_path / "log.txt").write_text("begun\n")
    (tmp_path / "factor.txt").write_text("1")
    assert sampled(job) == 1
    assert not reads.have_changed(job)
    (tmp_path / "factor.txt").write_text("10")
    assert reads.have_changed(job)
    assert sampled(job) == 10


@pytest.mark.slow
def test_touch_lets_the_values_count_for_a_changed_file(keeping):
    keeping.edit("mine.py", "HERE =", "AT_IMPORT = np.loadtxt('factor.txt')\nHERE =")
    keeping.run(SUMMARY)
    keeping.points_taken()
    (keeping.root / "factor.txt").write_text("1.0")
    keeping.run(SUMMARY, "--touch")
    assert "Nothing to be done" in keeping.run(SUMMARY)
    assert not keeping.points_taken()


def test_prune_takes_the_points_that_the_config_has_dropped(finished):
    finished.edit("study.yaml", "N: 61", "N: 67")
    finished.run("prune")
    left = {path.parent.relative_to(finished.results) for path in finished.results.rglob("cbc.nc")}
    assert left == {Path("experiments/own/d2_N31")}
    assert set(finished.tables()) == {"own.csv", "own.tex"}


def test_a_folder_of_format_1_runs_on_with_its_samples(checkout):
    shutil.copytree(Path(__file__).with_name("format_1"), checkout.root, dirs_exist_ok=True)
    checkout.env["CALLS"] = str(checkout.root / "calls.txt")
    results, tables = checkout.root / "results" / "old", checkout.tables("old")
    old = {path: path.read_bytes() for path in results.glob("stages/sample/*/*.nc")}
    assert len(old) == 2
    assert "Spared the values of mine.py:f" in checkout.run("prune")
    checkout.run("table_own")
    assert checkout.tables("old")["own.csv"] == tables["own.csv"]
    assert not checkout.samples_taken()
    assert all(path.read_bytes() == content for path, content in old.items())
    checkout.run("prune")
    assert not (results / "stages").exists()
    kept = set(values(results).values())
    assert set(old.values()) < kept
    assert len(kept) == 2 + 1
