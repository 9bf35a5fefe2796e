"""How a user's function is run."""

import contextlib
import json
import os
import signal

import psutil
import pytest
from checkouts import HANG, SUMMARY, wait_for

from workflow.sources import Source


@pytest.mark.slow
def test_an_edit_during_a_run_is_not_filed_under_the_old_code(checkout):
    checkout.edit("study.yaml", "N: [31]", "N: [23, 31]")
    checkout.edit("study.yaml", "seed: 0", "keep_samples: true")
    checkout.env["MULTISHIFT_ON_CALL"] = "(HERE / 'neighbour.py').write_text('SCALE = 2\\n')"
    printed = checkout.run(SUMMARY, "--cores", "1", "--keep-going", status=None)
    del checkout.env["MULTISHIFT_ON_CALL"]
    checkout.edit("neighbour.py", "2", "1")
    checkout.run(SUMMARY)
    checkout.run("summary_own", "--config", "study=clean")
    assert checkout.summary()["l2"].equals(checkout.summary("clean")["l2"])
    assert "neighbour.py was edited during the run" in printed


def test_a_relative_import_that_may_fail_is_passed_over(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text("try:\n    from . import absent\nexcept ImportError:\n    pass\n")
    assert list(Source.scan("mine", "", file, (tmp_path,)).files) == [str(file)]


def test_imports_are_found_wherever_they_stand(tmp_path):
    for name in "abcd":
        (tmp_path / f"{name}.py").touch()
    file = tmp_path / "mine.py"
    file.write_text(
        "def f():\n    try:\n        pass\n    finally:\n        import a\n"
        "class C:\n    match 1:\n        case _: x = 1; import b\n"
        "for _ in ():\n    pass\nelse:\n    from c import x\n"
        "TEXT = '''import d\ndef g(): pass'''\n"
    )
    found = Source.scan("mine", "", file, (tmp_path,)).files
    assert [os.path.basename(path) for path in found] == ["a.py", "b.py", "c.py", "mine.py"]


def test_it_runs_beside_its_config(checkout, elsewhere):
    (elsewhere / "neighbour.py").write_text("SCALE = float(open('factor.txt').read())\n")
    checkout.env["MULTISHIFT_ON_CALL"] = (
        "subprocess.run(['cp', 'factor.txt', 'copy.txt'], check=True)"
    )
    checkout.run(SUMMARY, config=str(elsewhere / "study.yaml"))
    assert (elsewhere / "copy.txt").read_text() == "1"
    assert checkout.summary()["l2"].item() > 0


@pytest.mark.parametrize(
    ("kill", "how"),
    [(os.kill, signal.SIGKILL), (os.killpg, signal.SIGKILL), (os.killpg, signal.SIGINT)],
    ids=["kill", "kill_the_group", "ctrl_c"],
)
def test_its_subprocesses_end_with_the_run(checkout, kill, how):
    on_call = (
        "a = subprocess.Popen(['sleep', '300']).pid\n"
        "b = subprocess.Popen(['sleep', '300'], start_new_session=True).pid\n"
        f"(HERE / 'pids').write_text(f'{{os.getpid()}} {{a}} {{b}}')\n{HANG}"
    )

    def alive(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    with checkout.running(SUMMARY, on_call=on_call) as run:
        checkout.wait_until_called(run)
        started = [psutil.Process(int(n)) for n in (checkout.root / "pids").read_text().split()]
        try:
            kill(run.pid, how)
            wait_for(lambda: not any(map(alive, started)), seconds=30)
            assert run.wait(60) != 0
        finally:
            for process in filter(alive, started):
                process.kill()


def test_it_keeps_to_its_threads(checkout):
    checkout.env["MULTISHIFT_ON_CALL"] = (
        "import numba, threadpoolctl\n"
        "from multishift._core.threads import thread_count\n"
        "pools = [pool['num_threads'] for pool in threadpoolctl.threadpool_info()]\n"
        "assert max(numba.config.NUMBA_NUM_THREADS, thread_count(), *pools) == 1"
    )
    checkout.env |= dict.fromkeys(["OMP_NUM_THREADS", "NUMBA_NUM_THREADS"], "8")
    checkout.run(SUMMARY)
    (log,) = checkout.results.glob("logs/sample/*")
    assert json.loads(log.read_text())["threads"] == 1


def test_it_gets_the_threads_that_it_states(checkout):
    checkout.env["MULTISHIFT_ON_CALL"] = (
        "import numba, threadpoolctl\n"
        "pools = [pool['num_threads'] for pool in threadpoolctl.threadpool_info()]\n"
        "assert {numba.get_num_threads(), int(os.environ['OMP_NUM_THREADS']), *pools} == {2}"
    )
    checkout.run(SUMMARY, "--config", "own.threads=2", "--cores", "2")
    (log,) = checkout.results.glob("logs/sample/*")
    assert json.loads(log.read_text().splitlines()[-1])["threads"] == 2


POOLED = """\
import multiprocessing

def one(point):
    return point.sum()

def f(x):
    with multiprocessing.Pool(2) as usual, multiprocessing.get_context("spawn").Pool(1) as spawned:
        return usual.map(one, x[:1]) + spawned.map(one, x[1:])
"""


def test_it_may_start_a_pool(checkout):
    (checkout.root / "mine.py").write_text(POOLED)
    with (checkout.root / "study.yaml").open("a") as file:
        file.write("  sum: {inputs: [[0, 1]], budget: 10, batch: 10, function: 'mine.py:f'}\n")
    with checkout.running(SUMMARY, "summary_sum") as process:
        assert process.wait(120) == 0
    assert checkout.summary()["l2"].item() > 0
    assert checkout.table("sum_values").eval("x1 == value").all()


@pytest.mark.slow
def test_every_N_shares_the_test_points_and_depends_is_heeded(checkout):
    checkout.edit("study.yaml", "N: [31]", "N: [23, 31], depends: factor.txt")
    checkout.run(SUMMARY)
    before = checkout.summary()["l2"]
    assert [size for size in checkout.points_taken() if size > 1000] == [1009]
    checkout.run(SUMMARY, "--config", "own.N=[19,23,31]", "runtime=1s")
    assert sum(checkout.points_taken()) == 2 * 19 * checkout.summary()["S"].sel(N=19).item()
    (checkout.root / "factor.txt").write_text("1000")
    checkout.run(SUMMARY)
    assert checkout.summary()["l2"].values == pytest.approx(1000 * before.values)
