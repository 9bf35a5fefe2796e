import contextlib
import os
import random
import signal
import subprocess
import time

import pytest

SUMMARY = "results/tiny/summaries/own.nc"
QUICK = "config/quick.yaml"


def kill_after(study, wait, config="study.yaml", whole_group=True):
    """Start a run and kill -9 it, with its workers or alone. Returns whether it was still going."""
    process = subprocess.Popen(
        study.command("--cores", "2", config=config),
        cwd=study.root,
        env=study.env,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    wait(process)
    running = process.poll() is None
    with contextlib.suppress(ProcessLookupError):
        (os.killpg if whole_group else os.kill)(process.pid, signal.SIGKILL)
    process.wait()
    return running


def test_a_killed_run_resumes_on_one_core_to_the_same_tables(finished):
    def until_sampling(process):
        while process.poll() is None and not list(finished.results.glob("logs/sample/*")):
            time.sleep(0.01)

    expected = finished.tables()
    for path in [*finished.results.glob("logs/sample/*"), *finished.results.glob("st*/**/*own*")]:
        path.unlink()
    for path in finished.results.glob("stages/*/d2_N31_*"):
        path.unlink()
    assert kill_after(finished, until_sampling)
    finished.run("results/tiny/tables/own.csv", "--cores", "1")
    assert finished.tables() == expected
    assert not list(finished.results.rglob("*.partial"))


@pytest.mark.slow
def test_quick_study_is_the_same_on_one_core_on_two_and_after_ten_kills(checkout):
    def afresh():
        subprocess.run(["rm", "-rf", "results", ".snakemake"], cwd=checkout.root, check=True)

    def logs():
        return len(list(checkout.root.glob("results/quick/logs/*/*")))

    checkout.run("--cores", "1", config=QUICK)
    expected = checkout.tables("quick")
    jobs = logs()
    afresh()
    checkout.run("--cores", "2", config=QUICK)
    assert checkout.tables("quick") == expected
    moments = random.Random(0)
    for _ in range(2):  # five kills in each pass, of which each run resumes the one before
        afresh()
        for number, started in enumerate(sorted(moments.sample(range(jobs - 2), 5))):

            def wait(process, started=started):
                before = logs()
                while process.poll() is None and logs() <= max(started, before):
                    time.sleep(0.02)
                time.sleep(moments.uniform(0, 0.3))

            assert kill_after(checkout, wait, QUICK, whole_group=number % 2 == 0)
        checkout.run("--cores", "2", config=QUICK)
        assert checkout.tables("quick") == expected


def test_a_function_that_fails_is_reported_with_its_point(finished):
    finished.edit("mine.py", "return np.exp(", "return np.nan * np.exp(")
    printed = finished.run(SUMMARY, status=1)
    assert "sample failed for d = 2, N = 31" in printed and "NaN" in printed
    assert "is the point [0.0, 0.0]" in printed
    finished.edit("mine.py", "np.nan", "1 / 0")
    printed = finished.run(SUMMARY, status=1)
    assert "d = 2, N = 31. mine.py:f raised ZeroDivisionError" in printed
    assert not list(finished.results.glob("stages/sample/*"))


def test_damaged_files(finished):
    expected = finished.tables()
    (finished.results / "tables/own.csv").write_text("d,N")
    finished.run("results/tiny/tables/own.csv")
    assert finished.tables() == expected
    (stage,) = finished.results.glob("stages/frequencies/d2_N31_*")
    stage.write_bytes(stage.read_bytes()[:5000])
    printed = finished.run(SUMMARY, "--config", "t=0.9", status=1)
    assert f"{stage.name} is truncated" in printed and "Delete" in printed


@pytest.mark.slow
def test_a_full_disk_names_the_file_and_the_run_resumes(checkout):
    results = checkout.root / "results"
    results.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=100k", "tmpfs", results]).returncode:
        pytest.skip("mounting a small file system needs root")
    try:
        printed = checkout.run(status=1)
        assert "Cannot write results/tiny/stages/" in printed and "disk is full" in printed
        subprocess.run(["mount", "-o", "remount,size=50m", results], check=True)
        checkout.run()
        assert "own.csv" in checkout.tables()
    finally:
        subprocess.run(["umount", "--lazy", results], check=True)


@pytest.mark.slow
def test_a_broken_environment_repairs_itself(checkout):
    del checkout.env["MULTISHIFT_PYTHON"]
    assert "Setting up .venv" in checkout.run("--dry-run")
    assert "Setting up .venv" not in checkout.run("--dry-run")
    next(checkout.root.glob(".venv/lib/*/site-packages/numpy/linalg/__init__.py")).unlink()
    assert "Setting up .venv" in checkout.run("--dry-run")
