import re
import shutil
import subprocess

import pytest
from checkouts import QUICK, SUMMARY
from slurm_node import slurm_node

from workflow.study import resources


def test_requests_follow_the_size():
    small, large = {"d": 2, "N": 257}, {"d": 4, "N": 262147}
    for need in resources.memory_mb, resources.runtime_minutes, resources.threads:
        assert need("reconstruct", small) < need("reconstruct", large)
    assert resources.memory_mb("reconstruct", large) < 4000


def test_requests_double_on_a_retry(finished):
    finished.env["ON_CALL"] = "1 / 0"
    printed = finished.run(SUMMARY, "-R", "errors", "--retries", "1", "--show-log", status=1)
    first, second = map(int, re.findall(r"resources: .*mem_mb=(\d+)", printed))
    assert second == 2 * first


def test_the_paper_is_tens_of_submissions(checkout):
    printed = checkout.run("--profile", "generic", "--dry-run", config="config/paper.yaml")
    assert 10 < len(re.findall(r"\] Group job ", printed)) < 100


@pytest.mark.slow
def test_generic_profile_gives_the_same_tables(finished):
    finished.use_python_with_a_space()
    expected = finished.tables()
    shutil.rmtree(finished.results)
    (finished.root / "submit").write_text('sh "$1" >/dev/null 2>&1 &\necho $!\n')
    finished.run("--profile", "generic", "--cluster-generic-submit-cmd", "sh submit")
    assert finished.tables() == expected


@pytest.mark.slurm
def test_quick_study_on_slurm_gives_the_same_tables(checkout):
    checkout.run(config=QUICK)
    expected = checkout.tables("quick")
    shutil.rmtree(checkout.root / "results")
    checkout.use_python_with_a_space()
    with slurm_node():
        options = "--slurm-status-command", "squeue", "--slurm-no-account"
        checkout.run(
            "--profile",
            "slurm",
            *options,
            "--slurm-init-seconds-before-status-checks",
            "5",
            config=QUICK,
        )
        listing = subprocess.check_output(
            ["squeue", "-h", "-t", "all", "-o", "%T %C %l"], text=True
        )
    assert checkout.tables("quick") == expected
    states, cpus, limits = zip(*map(str.split, listing.splitlines()), strict=True)
    assert set(states) == {"COMPLETED"} and len(states) < 20 and set(cpus) == {"1"}
    # A submission runs one job at a time, so it needs a minute or more for each.
    parts = (limit.split(":")[::-1][1:] for limit in limits)
    minutes = sum(int(n) * 60**power for part in parts for power, n in enumerate(part))
    assert minutes >= len(list(checkout.root.glob("results/quick/logs/*/*")))
