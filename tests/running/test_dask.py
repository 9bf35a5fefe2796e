"""No run that Dask has begun is thrown away, though its futures never say that they have."""

import errno
import os
import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from simulators import INPUTS, Counted, exact, lines_of, started, until, values_at

import multishift as ms
from multishift._running.pools import Pool
from multishift._running.runner import spread

pytestmark = pytest.mark.long

DESIGN = ms.Design.from_inputs(INPUTS, 30)
THREADS = 3
SCRIPT = """\
import os, time
import multishift as ms
from distributed import Client

def f(x):
    with open("calls.txt", "a") as calls:
        print(x.tolist(), file=calls)
    while not os.path.exists("go"):
        time.sleep(0.01)
    return x[0]

place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
with Client(n_workers=1, threads_per_worker=2, **place) as client:
    ms.surrogate(f, dict.fromkeys("abc", (0, 1)), 30, vectorized=False, executor=client, store="r")
"""


@pytest.fixture(scope="module")
def cluster():
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with LocalCluster(n_workers=1, threads_per_worker=THREADS, processes=False, **place) as local:
        yield local


@pytest.fixture
def held(tmp_path):
    """Its runs wait for the file `go`."""
    go = tmp_path / "go"
    yield Counted(tmp_path, lambda x: until(go.exists) or exact(x))
    go.touch()


def after_recall(monkeypatch, action):
    """Act each time that the runner has taken back what it can."""
    recall = Pool.recall
    monkeypatch.setattr(Pool, "recall", lambda *given: (recall(*given), action())[0])


def interrupt_when(condition):
    threading.Thread(target=lambda: until(condition) or os.kill(os.getpid(), signal.SIGINT)).start()


def stored(folder):
    return sorted(map(str, ms.read_runs(folder)[list(INPUTS)].values.tolist()))


def test_ctrl_c_stores_the_runs_that_have_begun_before_the_client_closes(
    cluster, held, tmp_path, monkeypatch, capsys
):
    after_recall(monkeypatch, lambda: go(tmp_path))
    options = {"vectorized": False, "store": tmp_path / "runs"}
    with pytest.raises(KeyboardInterrupt), Client(cluster) as client:
        interrupt_when(lambda: len(lines_of(held.log)) == THREADS)
        DESIGN.fit(held, executor=client, **options)
    assert stored(tmp_path / "runs") == sorted(lines_of(held.log))
    assert len(lines_of(held.log)) == THREADS and "Ctrl-C" in capsys.readouterr().err
    assert np.array_equal(values_at(DESIGN, held, **options), exact(DESIGN.points()))
    assert len(held.calls()) == 30


def test_ctrl_c_in_a_terminal_spares_the_runs_of_a_local_cluster(tmp_path):
    log = tmp_path / "calls.txt"
    with started(tmp_path, "-c", SCRIPT, stderr=subprocess.PIPE) as script:
        until(lambda: len(lines_of(log)) == 2 or script.poll() is not None)
        os.killpg(script.pid, signal.SIGINT)
        assert any("waiting for the runs" in line for line in script.stderr)
        go(tmp_path)
        script.communicate(timeout=120)
    assert len(lines_of(log)) == 2 and stored(tmp_path / "r") == sorted(lines_of(log))


def test_a_fault_stores_the_runs_that_have_begun(cluster, tmp_path, monkeypatch):
    first = DESIGN.points()[0]

    def fills(x, go=tmp_path / "go", log=tmp_path / "calls.txt"):
        if np.array_equal(x, first):
            until(lambda: len(lines_of(log)) >= THREADS)
            raise OSError(errno.ENOSPC, "No space left on device")
        return until(go.exists) or exact(x)

    f = Counted(tmp_path, fills)
    after_recall(monkeypatch, lambda: go(tmp_path))
    with pytest.raises(OSError, match="No space"), Client(cluster) as client:
        DESIGN.fit(f, executor=client, vectorized=False, store=tmp_path / "runs")
    begun = set(f.calls()) - {str(first.tolist())}
    assert stored(tmp_path / "runs") == sorted(begun) and len(begun) in (THREADS - 1, THREADS)


def test_a_late_success_takes_up_what_was_recalled(cluster, tmp_path, monkeypatch):
    trial = DESIGN.points()[spread(0, 30)[:8], 0]

    def late(x, go=tmp_path / "go", log=tmp_path / "calls.txt"):
        if x[0] == trial[-1]:
            until(lambda: len(lines_of(log)) > 8)
        return np.nan if x[0] in trial else until(go.exists) or exact(x)

    f = Counted(tmp_path, late)
    after_recall(monkeypatch, lambda: go(tmp_path))
    with Client(cluster) as client:
        assert np.isnan(values_at(DESIGN, f, executor=client)).sum() == 8
    assert len(f.calls()) == 30


def test_ctrl_c_does_not_wait_for_a_cluster_with_no_worker_for_it(cluster):
    with pytest.raises(KeyboardInterrupt), Client(cluster) as client:
        interrupt_when(lambda: len(cluster.scheduler.unrunnable) == 30)
        DESIGN.fit(exact, vectorized=False, executor=client.get_executor(resources={"GPU": 1}))


@pytest.mark.parametrize("dask", [True, False], ids=["dask", "threads"])
def test_the_next_call_repeats_no_run_that_was_left_running(
    cluster, held, tmp_path, monkeypatch, dask
):
    options = {"vectorized": False, "store": tmp_path / "runs"}
    with Client(cluster) if dask else ThreadPoolExecutor(THREADS) as executor:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            if dask:  # a second Ctrl-C
                after_recall(patch, lambda: signal.raise_signal(signal.SIGINT))
            interrupt_when(lambda: len(lines_of(held.log)) == THREADS)
            DESIGN.fit(held, executor=executor, **options)
        with ThreadPoolExecutor(12) as others:
            others.submit(lambda: until(lambda: len(lines_of(held.log)) > 10) or go(tmp_path))
            values = values_at(DESIGN, held, executor=others, **options)
    assert np.array_equal(values, exact(DESIGN.points()))
    assert len(held.calls()) == 30


def test_ctrl_c_while_a_call_is_handed_over_loses_no_run(held, tmp_path):
    class Interrupted(ThreadPoolExecutor):
        def submit(self, *given):
            call = super().submit(*given)
            until(held.log.exists)
            signal.raise_signal(signal.SIGINT)
            return call

    with Interrupted(2) as pool:
        with pytest.raises(KeyboardInterrupt):
            DESIGN.fit(held, executor=pool, vectorized=False, store=tmp_path / "runs")
        go(tmp_path)
    assert len(lines_of(held.log)) == 1 and stored(tmp_path / "runs") == lines_of(held.log)


def test_ctrl_c_while_a_point_is_claimed_leaves_no_note_to_wait_for(tmp_path, monkeypatch):
    def interrupted(*given, **options):
        with open(*given, **options):
            raise KeyboardInterrupt

    monkeypatch.setattr("multishift._running.claims.open", interrupted, raising=False)
    with pytest.raises(KeyboardInterrupt):
        DESIGN.fit(exact, store=tmp_path)
    assert not list((tmp_path / ".running").iterdir())


def go(folder):
    (folder / "go").touch()
