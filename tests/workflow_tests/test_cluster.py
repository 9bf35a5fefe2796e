import os
import re
import shlex
import shutil
import subprocess
from types import SimpleNamespace

import pytest
import yaml
from checkouts import BEAM, QUICK, ROOT, SUMMARY, wait_for
from slurm_node import OPTIONS as SLURM
from slurm_node import slurm_node

import multishift as ms
from workflow.study import resources

SUBMIT = 'sh "$1" >/dev/null 2>&1 &\necho $!\n'
# Each refuses a request with no unit or on several hosts, and answers in its system's words.
MOCKS = {
    "bsub": r"""#!/bin/sh
while getopts n:R:M:W:o: key; do eval "$key=\$OPTARG"; done
shift $((OPTIND - 1))
echo "$n $M $W $R" | grep -qE '^[0-9]+ [0-9]+[KMGT]B? [0-9]+ .*span\[hosts=1]' || exit 255
[ -z "$CLOSED" ] || { echo "Queue has been closed. Job not submitted." >&2; exit 255; }
script=$(cat "$@")
sh -c "$script" >"${o:-/dev/null}" 2>&1 &
echo "Job <$!> is submitted to default queue <normal2>."
""",
    "qsub": r"""#!/bin/sh
wanted='^-V -l select=1:ncpus=[0-9]+:mem=[0-9]+[kmg]b -l walltime=[0-9]+:00 '
echo "$*" | grep -qE -e "$wanted" && [ -z "$CLOSED" ] || exit 1
sh "$6" >/dev/null 2>&1 &
echo "$!.server"
""",
}


def queue(*options):
    return subprocess.check_output(["squeue", "-h", *options], text=True).splitlines()


def mock_path(folder):
    for name, script in MOCKS.items():
        (folder / name).write_text(script)
        (folder / name).chmod(0o755)
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


def lsf_example():
    """The arguments of ./run, as the manual prints them."""
    blocks = re.findall(r"(?s)```console\n(.*?)```", (ROOT / "docs/cluster.md").read_text())
    (example,) = (block for block in blocks if "bsub" in block)
    return shlex.split(example)[1:]


def minutes_of(printed, rule):
    """What a dry run asks for those jobs of a rule that are in no group."""
    jobs = rf"^rule {rule}:\n(?:.+\n)*?.*resources: .*runtime=(\d+)"
    return list(map(int, re.findall(jobs, printed, re.MULTILINE)))


@pytest.mark.parametrize("system", ["LSF", "PBS"])
def test_a_submit_command_starts_the_job_and_prints_only_its_id_or_fails(tmp_path, system):
    profile = yaml.safe_load((ROOT / "workflow/profiles/generic/config.yaml").read_text())
    command = lsf_example()[-1] if system == "LSF" else profile["cluster-generic-submit-cmd"]
    command = command.format(threads=2, resources=SimpleNamespace(mem_mb=900, runtime=90))
    (tmp_path / ".snakemake").mkdir()
    (tmp_path / "my job.sh").write_text("touch ran")
    variables = {"PATH": mock_path(tmp_path)}
    options = {"args": f'{command} "my job.sh"', "shell": True, "cwd": tmp_path, "text": True}
    printed = subprocess.run(**options, env=variables, capture_output=True, check=True).stdout
    assert re.fullmatch(r"\d+(\.server)?\n", printed)
    wait_for((tmp_path / "ran").exists)
    assert subprocess.run(**options, env=variables | {"CLOSED": "1"}).returncode


def test_requests_follow_the_size():
    small, large = ({"d": 4, "N": N, "replicates": 1} for N in (257, 16777213))
    for need in resources.memory_mb, resources.runtime_minutes, resources.threads, resources.bulky:
        assert need("reconstruct", small) < need("reconstruct", large)
    assert resources.memory_mb("reconstruct", large) <= 8000


def test_the_papers_jobs_are_tens_of_submissions(checkout):
    printed = checkout.run("--profile", "generic", "--dry-run", config="config/paper.yaml")
    assert 10 < len(re.findall(r"\] Group job ", printed)) < 100
    counts = dict(re.findall(r"^(\w+) +(\d+)$", printed, re.MULTILINE))
    assert (int(counts["errors"]), int(counts["baselines"])) == (2 * 2 * (11 + 5), 14 * 11)
    assert int(counts["probe"]) == 2 * 2 * (1 + 3)  # the largest two N need more test points


@pytest.mark.parametrize("source", ["command line", "profile"])
def test_slurms_job_arrays_are_refused_before_any_submission(checkout, tmp_path, source):
    """Each task of an array would run its first batch."""
    for tool in "sbatch", "srun", "sacct", "sacctmgr", "squeue", "sinfo", "scontrol", "scancel":
        (tmp_path / tool).write_text(f"#!/bin/sh\ntouch '{tmp_path}/{tool}.called'\n")
        (tmp_path / tool).chmod(0o755)
    checkout.env["PATH"] = f"{tmp_path}{os.pathsep}{checkout.env['PATH']}"
    (checkout.root / "study.yaml").write_text(
        "experiments: {a: {inputs: {x: [0, 1]}, command: 'echo {x}', budget: 16}}"
    )
    options = ["--profile", "slurm", "--slurm-no-account"]
    if source == "profile":
        checkout.edit(
            "workflow/profiles/slurm/config.yaml", "jobs:", "slurm-array-jobs: all\njobs:"
        )
    else:
        options += ["--slurm-array-jobs", "learn,simulate"]
    assert "Remove --slurm-array-jobs" in checkout.run(*options, status=1)
    assert not (tmp_path / "sbatch.called").exists()


def test_a_costly_function_asks_for_its_own_time(finished):
    options = "--profile", "generic", "--dry-run"
    printed = finished.run(*options, "-R", "sample", "--config", "own.runtime=1min")
    samples = 2 * 31 * finished.summary()["S"].item()
    assert minutes_of(printed, "sample") == [2 * samples + 1]
    assert minutes_of(printed, "probe") == [2 * 1009 + 2]
    printed = finished.run(*options, "--set-resources", "sample:runtime=600", config=QUICK)
    assert minutes_of(printed, "sample") == [600] * 24


@pytest.mark.slow
def test_one_failure_on_a_cluster_costs_no_other_sample(checkout):
    checkout.edit("study.yaml", "N: [31]", "N: [23, 31]")
    (checkout.root / "submit").write_text(SUBMIT)
    options = SUMMARY, "--profile", "generic", "--cluster-generic-submit-cmd", "sh submit"
    checkout.env["MULTISHIFT_ON_CALL"] = "assert len(x) % 23"
    checkout.run(*options, "--keep-going", "--retries", "1", status=1)
    del checkout.env["MULTISHIFT_ON_CALL"]
    checkout.run(*options)
    S = checkout.summary()["S"]
    assert sum(checkout.points_taken()) == 2 * (S * S["N"]).sum().item() + 1009


@pytest.mark.slow
@pytest.mark.parametrize("system", ["LSF", "PBS"])
def test_generic_profile_gives_the_same_tables(finished, tmp_path, system):
    finished.use_python_with_a_space()
    expected = finished.tables()
    shutil.rmtree(finished.results)
    finished.env["PATH"] = mock_path(tmp_path)
    finished.run(*(lsf_example() if system == "LSF" else ["--profile", "generic"]))
    assert finished.tables() == expected


@pytest.mark.slurm
def test_quick_study_on_slurm_gives_the_same_tables(checkout):
    checkout.run(config=QUICK)
    expected = checkout.tables("quick")
    shutil.rmtree(checkout.root / "results")
    checkout.use_python_with_a_space()
    with slurm_node():
        checkout.run(*SLURM, config=QUICK)
        listing = queue("-t", "all", "-o", "%T %C %l")
    assert checkout.tables("quick") == expected
    states, cpus, limits = zip(*map(str.split, listing), strict=True)
    assert set(states) == {"COMPLETED"} and len(states) < 20 and set(cpus) == {"1"}
    # A submission runs one job at a time, so it needs a minute or more for each.
    parts = (limit.split(":")[::-1][1:] for limit in limits)
    minutes = sum(int(n) * 60**power for part in parts for power, n in enumerate(part))
    assert minutes >= len(list(checkout.root.glob("results/quick/logs/*/*")))


@pytest.mark.slurm
def test_the_example_on_slurm_gives_the_same_tables_though_a_job_is_cancelled(checkout, beam):
    # Each run notes its job and its threads, and the hundredth waits to be cancelled.
    checkout.edit(
        "config/beam_solver.py",
        "    beam = parser.parse_args()\n",
        "    beam = parser.parse_args()\n"
        "    import os, time\n"
        "    with open(__file__ + '.calls', 'a+') as calls:\n"
        "        job, threads = os.environ['SLURM_JOB_ID'], os.environ['OMP_NUM_THREADS']\n"
        "        print(job, threads, beam.length, file=calls, flush=True)\n"
        "        calls.seek(0)\n"
        "        time.sleep(600 * (len(calls.readlines()) == 100))\n",
    )
    path = checkout.root / "config" / "beam_solver.py.calls"

    def calls():
        return [line.split() for line in path.read_text().splitlines()] if path.exists() else []

    with slurm_node(), checkout.running(*SLURM, "--config", "threads=2", config=BEAM) as process:
        wait_for(lambda: len(calls()) == 100 or process.poll() is not None, 900)
        cancelled = calls()[99][0]
        subprocess.run(["scancel", cancelled], check=True)
        assert process.wait(1200) == 0
        jobs = {i: rest for i, *rest in map(str.split, queue("-t", "all", "-o", "%i %T %C"))}
    assert checkout.tables("beam") == beam.tables("beam")
    ids, threads, points = zip(*calls(), strict=True)
    assert len(points) == 201 and len(set(points)) == 200 and set(threads) == {"2"}
    assert ids.count(cancelled) > 1 and jobs.pop(cancelled)[0] == "CANCELLED"
    assert len(set(ids)) > 8 and all(jobs[i] == ["COMPLETED", "2"] for i in {*ids} - {cancelled})
    (store,) = checkout.root.glob("results/beam/runs/*/*")
    assert len(ms.read_runs(store)) == 200
