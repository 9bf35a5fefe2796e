import json
import re
import shutil
import subprocess

import pytest
from slurm_node import slurm_node
from workflow.study.plan import Plan

from workflow.commands.launcher import load_config
from workflow.study import resources

QUICK = "config/quick.yaml"


def test_requests_follow_the_size_and_grow_on_retry():
    jobs = {
        job.label: job for job in Plan(load_config([])).jobs.values() if job.rule == "reconstruct"
    }
    small, large = jobs["d2_N257"], jobs["d4_N262147"]
    for need in resources.memory_mb, resources.runtime_minutes:
        assert need(small, 1) < need(large, 1) < need(large, 2)
    assert (resources.threads(small), resources.threads(large)) == (1, 2)
    assert resources.memory_mb(large, 1) < 4000


def test_the_paper_is_tens_of_submissions(checkout):
    printed = checkout.run("--profile", "generic", "--dry-run", config="config/paper.yaml")
    assert 10 < len(re.findall(r"\] Group job ", printed)) < 100


def test_a_job_keeps_to_its_threads(checkout):
    checkout.edit(
        "mine.py",
        "    return",
        "    import numba, threadpoolctl\n"
        "    from multishift._core.threads import thread_count\n"
        "    pools = [pool['num_threads'] for pool in threadpoolctl.threadpool_info()]\n"
        "    assert max(numba.config.NUMBA_NUM_THREADS, thread_count(), *pools) == 1\n"
        "    return",
    )
    checkout.env |= dict.fromkeys(["OMP_NUM_THREADS", "NUMBA_NUM_THREADS"], "8")
    checkout.run("results/tiny/summaries/own.nc")
    (log,) = checkout.results.glob("logs/sample/*")
    assert json.loads(log.read_text())["threads"] == 1


@pytest.mark.slow
def test_generic_profile_gives_the_same_tables(finished):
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
        jobs = subprocess.check_output(["squeue", "-h", "-t", "all", "-o", "%T"], text=True).split()
    assert checkout.tables("quick") == expected
    assert set(jobs) == {"COMPLETED"} and len(jobs) < 20
