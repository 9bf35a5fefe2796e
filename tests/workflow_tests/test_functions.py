"""How a user's function is run."""

import contextlib
import json
import os
import signal

import psutil
import pytest
from checkouts import HANG, SUMMARY, Checkout, wait_for

import multishift as ms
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


@pytest.mark.parametrize(
    ("kill", "how"),
    [
        pytest.param(os.kill, signal.SIGKILL, id="kill"),
        pytest.param(os.killpg, signal.SIGKILL, id="kill_the_group", marks=pytest.mark.slow),
        pytest.param(os.killpg, signal.SIGINT, id="ctrl_c"),
    ],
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

    # One job at a time, since one that starts just after the signal would not get it.
    with checkout.running(SUMMARY, "--cores", "1", on_call=on_call) as run:
        checkout.wait_until_called(run)
        started = [psutil.Process(int(n)) for n in (checkout.root / "pids").read_text().split()]
        try:
            kill(run.pid, how)
            wait_for(lambda: not any(map(alive, started)), seconds=30)
            assert run.wait(60) != 0
        finally:
            for process in filter(alive, started):
                process.kill()


STUDY = """\
study: tiny
experiments:
  one: {alpha: 2, d: 2, N: 31, function: "mine.py:one_thread", replicates: 1}
  two: {alpha: 2, d: 2, N: 31, function: "mine.py:two_threads", replicates: 1, threads: 2}
  sum: {inputs: [[0, 1]], budget: 10, batch: 10, function: "mine.py:pooled", model: series}
"""
FUNCTIONS = """\
import multiprocessing, os, pathlib, subprocess

SCALE = float(open("factor.txt").read())

def total(point):
    return point.sum()

def pooled(x):
    with multiprocessing.Pool(2) as usual, multiprocessing.get_context("spawn").Pool(1) as spawned:
        return usual.map(total, x[:1]) + spawned.map(total, x[1:])

def note_threads(name):
    import numba, threadpoolctl
    from multishift._core.threads import thread_count

    counts = {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
    counts |= {numba.config.NUMBA_NUM_THREADS, thread_count(), int(os.environ["OMP_NUM_THREADS"])}
    pathlib.Path(name).write_text(str(counts))

def one_thread(x):
    subprocess.run(["cp", "factor.txt", "copy.txt"], check=True)
    note_threads("one.txt")
    return pooled(x)

def two_threads(x):
    note_threads("two.txt")
    return x[:, 0]
"""


@pytest.fixture(scope="module")
def outside(tmp_path_factory):
    """A study outside the checkout, whose functions note how they were run."""
    checkout = Checkout.create(tmp_path_factory.mktemp("functions"))
    checkout.study = checkout.root.parent / "my study"
    checkout.study.mkdir()
    for name, text in {"study.yaml": STUDY, "mine.py": FUNCTIONS, "factor.txt": "1"}.items():
        (checkout.study / name).write_text(text)
    checkout.env |= dict.fromkeys(["OMP_NUM_THREADS", "NUMBA_NUM_THREADS"], "8")
    targets = ["one/d2_N31/samples", "two/d2_N31/samples", "sum/pilot.json"]
    paths = (f"results/tiny/experiments/{target}" for target in targets)
    checkout.run(*paths, "--cores", "2", config=str(checkout.study / "study.yaml"))
    return checkout


def test_it_runs_beside_its_config(outside):
    assert (outside.study / "copy.txt").read_text() == "1"


@pytest.mark.parametrize(("name", "threads"), [("one", 1), ("two", 2)])
def test_it_gets_the_threads_that_it_states(outside, name, threads):
    assert (outside.study / f"{name}.txt").read_text() == str({threads})
    (log,) = outside.results.glob(f"logs/sample/{name}*")
    assert json.loads(log.read_text().splitlines()[-1])["threads"] == threads


def test_it_may_start_a_pool(outside):
    runs = ms.read_runs(*outside.results.glob("runs/*/*"))
    assert len(runs) == 10
    assert runs.x1.equals(runs.value)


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
