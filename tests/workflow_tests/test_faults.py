import os
import random
import shutil
import signal
import subprocess
import time

import pytest
from checkouts import HANG, QUICK, SUMMARY


@pytest.mark.slow
def test_a_killed_run_resumes_on_one_core_to_the_same_tables(finished):
    expected = finished.tables()
    shutil.rmtree(finished.results / "experiments" / "own")
    for path in finished.results.glob("*/own.*"):
        path.unlink()
    with finished.running("--cores", "2", on_call=HANG) as process:
        finished.wait_until_called(process)
        assert "Another run is writing results/tiny" in finished.run(status=1)
    (finished.results / "tables" / ".own.csv.1.partial").touch()
    finished.run("--cores", "1")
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
            with checkout.running("--cores", "2", config=QUICK) as process:
                before = logs()
                while process.poll() is None and logs() <= max(started, before):
                    time.sleep(0.02)
                time.sleep(moments.uniform(0, 0.3))
                assert process.poll() is None
                if number % 2:  # Snakemake alone, without its workers
                    os.kill(process.pid, signal.SIGKILL)
                    time.sleep(1)
        checkout.run("--cores", "2", config=QUICK)
        assert checkout.tables("quick") == expected


def test_files_that_were_cut_short_are_made_again(finished):
    expected = finished.tables()
    (finished.results / "tables/counts.csv").write_text("d,N")
    stage = finished.results / "experiments/own/d2_N31/errors.nc"
    whole = stage.read_bytes()
    stage.write_bytes(whole[:5000])
    # Earlier versions had another wildcard in this record.
    finished.edit("results/tiny/settings/table/own.json", '"table": "own"', '"name": "own"')
    finished.run("table_counts", SUMMARY)
    assert finished.tables()["counts.csv"] == expected["counts.csv"]
    assert stage.stat().st_size == len(whole)


@pytest.mark.slow
def test_a_full_disk_names_the_file_and_the_run_resumes(checkout):
    results = checkout.root / "results"
    results.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=100k", "tmpfs", results]).returncode:
        pytest.skip("mounting a small file system needs root")
    try:
        printed = checkout.run(status=1)
        assert "Cannot write results/tiny/" in printed and "disk is full" in printed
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
