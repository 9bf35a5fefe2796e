"""Where runs take place, and what becomes of those that fail."""

import importlib
import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from simulators import INPUTS, Counted, alive, exact, lines_of, started, until, values_at

import multishift as ms
from multishift import jobs

pytestmark = pytest.mark.long

DESIGN = ms.Design.from_inputs(INPUTS, 30)
X = DESIGN.points()
SCRIPT = """\
import os, re, subprocess, sys
import multishift as ms

def f(x):
    if x[0] > 0.8:
        child = subprocess.Popen(["sleep", "300"])
        with open("pids", "a") as file:
            print(os.getpid(), child.pid, file=file)
        re.match("(a+)+b", 99 * "a")  # it holds the GIL
    return x[0]

program = "awk 'BEGIN { exit {a} <= 0.8 }' && { sleep 300 & echo $$ $! >> {here}/pids; wait; }"
program = ms.Program(program + "; echo {a}", shell=True)
chosen = f if sys.argv[1] == "function" else program
ms.surrogate(chosen, {"a": (0, 1)}, 40, vectorized=False, workers=2, store="runs")
"""


@pytest.mark.parametrize("vectorized", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_each_failure_is_recorded_with_its_reason_and_the_rest_go_on(tmp_path, vectorized):
    faults = {
        1: lambda: 1 / 0,
        6: lambda: os._exit(3),
        11: lambda: os.kill(os.getpid(), signal.SIGSEGV),
        16: lambda: time.sleep(300),
        21: lambda: sys.exit("no licence"),
    }

    def f(x):
        for point, fault in faults.items():
            if X[point, 0] in x[..., 0]:
                fault()
        return np.where(x[..., 0] == X[29, 0], np.nan, exact(x))

    with pytest.warns(UserWarning, match="6 of the 30 runs failed"):
        fit = DESIGN.fit(
            f, vectorized=vectorized, workers=2, timeout=1, store=tmp_path, model="series"
        )
    table = ms.read_runs(tmp_path).query("status != 'ok'")
    assert table[["index", "status", "reason"]].values.tolist() == [
        [1, "error", "raised ZeroDivisionError: division by zero"],
        [6, "crash", "ended its process with status 3"],
        [11, "crash", "was ended by SIGSEGV"],
        [16, "timeout", "took more than 1 s"],
        [21, "error", "raised SystemExit: no licence"],
        [29, "nan", "gave NaN"],
    ]
    assert np.array_equal(
        np.delete(fit.values, table["index"]), np.delete(exact(X), table["index"])
    )


def test_a_call_that_fails_as_a_whole_is_made_again_point_by_point():
    values = values_at(
        DESIGN, lambda x: 1 / 0 if X[7, 0] in x[:, 0] else exact(x), vectorized=True, batch=10
    )
    assert np.array_equal(values, np.where(np.arange(30) == 7, np.nan, exact(X)), equal_nan=True)


def test_failures_run_again_only_when_asked(tmp_path):
    f = Counted(tmp_path, lambda x: exact(x) if x[0] < 0.8 or (tmp_path / "go").exists() else 1 / 0)
    options = {"vectorized": False, "model": "series", "store": tmp_path / "runs"}
    bad = (X[:, 0] >= 0.8).sum()
    for _ in range(2):
        with pytest.warns(UserWarning, match=rf"{bad} error.*ZeroDivisionError.*retry_failed"):
            DESIGN.fit(f, **options)
        (tmp_path / "go").touch()
    assert len(f.calls()) == 30
    assert DESIGN.fit(f, retry_failed=True, **options).n_failed == 0
    assert len(f.calls()) == bad and len(ms.read_runs(tmp_path / "runs")) == 30 + bad


@pytest.mark.parametrize("width", [None, 3])
def test_it_stops_if_the_first_all_fail_and_those_are_due_again(tmp_path, width):
    f = Counted(tmp_path, lambda x: exact(x) + float((tmp_path / "licence").read_text()))
    options = {"vectorized": False, "model": "series", "store": tmp_path / "runs"}
    options["executor"] = width and ThreadPoolExecutor(width)
    with pytest.raises(RuntimeError, match=r"(?s)first 8 runs all failed.*Traceback.*licence"):
        ms.surrogate(f, INPUTS, 150, **options)
    assert 8 <= len(f.calls()) < 100
    (tmp_path / "licence").write_text("0")
    assert ms.surrogate(f, INPUTS, 150, **options).n_failed == 0
    assert len(f.calls()) == 150


def test_neither_a_failing_region_nor_quick_failures_stop_it():
    design = ms.Design.from_inputs(INPUTS, 300)
    start = design.points()[:10, 0]

    def f(x):
        assert not start.min() <= x[0] <= start.max()
        return exact(x)

    assert np.isfinite(values_at(design, f)).any()
    failures, enough = [], threading.Event()

    def slow_to_succeed(x):
        if x[0] > 0.5:
            failures.append(x)
            if len(failures) > 12:
                enough.set()
            return np.nan
        assert enough.wait(60)
        return exact(x)

    with ThreadPoolExecutor(40) as pool:
        values = values_at(design, slow_to_succeed, executor=pool)
    assert np.array_equal(np.isnan(values), design.points()[:, 0] > 0.5)


def test_a_run_with_other_outputs_fails_alone():
    with pytest.warns(UserWarning, match="Run 4: gave a number, where most runs give 2 values"):
        fit = DESIGN.fit(lambda x: 1.0 if (x == X[4]).all() else x[:2], vectorized=False)
    assert fit.n_failed == 1 and np.array_equal(fit.values[5:], X[5:, :2])


def test_a_slow_vectorized_function_gets_one_point_and_a_quick_one_many(tmp_path):
    sizes = []
    for seconds, options in (0.03, {}), (0, {"batch": 5}), (0, {}):
        sizes.append([])
        values_at(
            ms.Design.from_inputs(INPUTS, 10 if seconds or options else 1000),
            lambda x, t=seconds: sizes[-1].append(len(x)) or time.sleep(t) or exact(x),
            store=tmp_path / str(len(sizes)),
            vectorized=True,
            **options,
        )
    assert sizes[:2] == [[1] * 10, [5, 5]]
    assert len(sizes[2]) < 100
    assert sum(sizes[2]) == 1000


def test_workers_take_a_lambda_run_at_once_and_share_the_threads(tmp_path, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("MULTISHIFT_NUM_THREADS", "4")

    def meet():
        (tmp_path / str(os.getpid())).touch()
        until(lambda: len(list(tmp_path.iterdir())) == 2)
        return int(os.environ["OMP_NUM_THREADS"])

    assert np.array_equal(values_at(DESIGN, lambda x: meet() * exact(x), workers=2), 2 * exact(X))
    until(lambda: not any(alive(path.name) for path in tmp_path.iterdir()))


@pytest.mark.slow
def test_a_function_with_no_file_may_use_a_pool_of_its_own(tmp_path):
    script = (
        "import multiprocessing, multishift as ms\n"
        "def square(v): return v * v\n"
        "def f(x):\n"
        "    with multiprocessing.Pool(2) as pool: return sum(pool.map(square, x))\n"
        "print(ms.surrogate(f, [(0, 1)] * 2, 15, vectorized=False, workers=2, store='r').mean())"
    )
    printed = subprocess.check_output(
        [sys.executable, "-W", "error::UserWarning", "-c", script], cwd=tmp_path
    )
    assert float(printed) == pytest.approx(2 / 3, abs=1e-3)


def test_workers_do_not_run_a_module_that_was_edited_since_its_import(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "edited_model.py").write_text("def f(x):\n    return x[0]\n")
    from edited_model import f

    (tmp_path / "edited_model.py").write_text("def f(x):\n    return 2 * x[0]\n")
    with pytest.raises(RuntimeError, match="edited after it was imported"):
        DESIGN.fit(f, vectorized=False, workers=1)


SETTINGS = """\
import os, threading
import numpy as np
LOAD, TABLE, ARRAY, LOCK = 1, {"k": 1}, np.ones(2), threading.Lock()
class Steel:
    modulus = 1
def helper():
    return 1
def f(x):
    import late_settings
    with LOCK:
        found = [LOAD, TABLE["k"], ARRAY[1], Steel().modulus, helper(), late_settings.GAIN]
    found += [float(os.environ.get("SET", 1)), 2 - ("UNSET" in os.environ)]
    return [*found, float(open("k").read())]
"""


@pytest.fixture
def settings(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("UNSET", "yes")
    files = {"settings.py": SETTINGS, "late_settings.py": "GAIN = 1", "k": "1", "other/k": "2"}
    (tmp_path / "other").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    yield importlib.import_module("settings")
    for name in "settings", "late_settings":
        sys.modules.pop(name, None)


@pytest.mark.parametrize("where", ["workers", "executor"])
def test_another_process_computes_what_this_one_would(settings, monkeypatch, where):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        options = {"workers": 1} if where == "workers" else {"executor": pool}
        assert values_at(DESIGN, settings.f, **options)[0].tolist() == [1] * 9
        settings.LOAD = settings.TABLE["k"] = settings.ARRAY[1] = settings.Steel.modulus = 2
        importlib.import_module("late_settings").GAIN = 2
        settings.helper = lambda: 2
        monkeypatch.setenv("SET", "2")
        monkeypatch.delenv("UNSET")
        monkeypatch.chdir("other")
        assert values_at(DESIGN, settings.f, **options)[0].tolist() == [2] * 9


def test_a_setting_that_cannot_be_sent_stops_the_call(settings):
    settings.LOAD = (each for each in [2])
    with pytest.raises(RuntimeError, match=r"another settings\.LOAD"):
        DESIGN.fit(settings.f, vectorized=False, workers=1)


def test_what_cannot_be_sent_says_so_and_runs_on_threads():
    lock = threading.Lock()

    def f(x):
        with lock:
            return exact(x)

    with pytest.raises(TypeError, match="cannot be sent to another process"):
        DESIGN.fit(f, workers=2)
    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(DESIGN.fit(f, executor=pool).values, exact(X))
        assert pool.submit(int).result() == 0


def test_a_pool_of_processes_takes_a_lambda_and_its_crash_blames_no_point(tmp_path):
    def f(x, bad=X[7, 0]):
        return os._exit(1) if x[0] == bad else exact(x)

    options = {"vectorized": False, "store": tmp_path}
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert np.array_equal(DESIGN.fit(lambda x: exact(x), executor=pool).values, exact(X))
        with pytest.raises(RuntimeError, match=r"BrokenProcessPool.*pass a timeout"):
            DESIGN.fit(f, executor=pool, **options)
    assert set(ms.read_runs(tmp_path)["status"]) == {"ok"}


def test_a_dask_cluster(tmp_path):
    from distributed import Client, LocalCluster

    def f(x, X=X):
        if x[0] == X[3, 0]:
            raise ValueError("diverged")
        return exact(x) if os.getpid() != here else np.nan

    here, counted = os.getpid(), Counted(tmp_path, f)
    options = {"vectorized": False, "model": "series", "store": tmp_path / "runs"}
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, **place) as cluster,
        Client(cluster) as client,
    ):
        with pytest.warns(UserWarning, match="1 of the 30 runs failed.*diverged"):
            fit = DESIGN.fit(counted, executor=client.get_executor(), **options)
        assert np.array_equal(np.delete(fit.values, 3), np.delete(exact(X), 3))
        values_at(DESIGN.extended(50), counted, executor=client, store=tmp_path / "runs")
        assert len(counted.calls()) == 50
        program = ms.Program("awk 'BEGIN { print {a} + {b} }'")
        assert np.allclose(values_at(DESIGN, program, executor=client), X[:, :2].sum(1), 1e-5)
        with pytest.raises(RuntimeError, match="first 8 runs all failed"):
            DESIGN.fit(lambda x: 1 / 0, executor=client)
        late = X[-2, 0]  # each of these two runs costs a process
        with jobs.Session(
            lambda x: time.sleep(300 * (x[0] == late)) or x[1],
            INPUTS,
            vectorized=False,
            executor=client,
            timeout=0.5,
        ) as session:
            assert session.run(DESIGN, first=28) == {28: "timeout", 29: "ok"}


@pytest.mark.parametrize("kind", ["function", "program"])
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["ctrl_c", "kill"])
def test_the_children_end_and_what_is_done_is_kept(tmp_path, kind, how):
    (tmp_path / "script.py").write_text(SCRIPT)
    with started(tmp_path, "script.py", kind, stderr=subprocess.DEVNULL) as process:
        until(lambda: len(lines_of(tmp_path / "pids")) == 2 or process.poll() is not None)
        children = (tmp_path / "pids").read_text().split()
        try:
            assert all(map(alive, children))
            os.killpg(process.pid, how)
            assert process.wait(60) == -how
            until(lambda: not any(map(alive, children)), 30)
        finally:
            for child in filter(alive, children):
                os.kill(int(child), signal.SIGKILL)
    table = ms.read_runs(tmp_path / "runs")
    assert len(table) and set(table["status"]) == {"ok"} and table["value"].equals(table["a"])


UNTOLD = """\
import sys, time
import multishift as ms
from multishift._running.children import Children

Children.add = lambda *_: time.sleep(300)  # the runner gets no time on a busy machine
waiting = "sh -c 'sleep 300 & echo $$ $! > {here}/pids; wait' {a}"
ms.surrogate(ms.Program(sys.argv[1] + waiting, shell=True), {"a": (0, 1)}, 10, store="link/r s")
"""


@pytest.mark.parametrize("start", ["cd / && exec ", "exec env -i "], ids=["moves", "forgets"])
def test_a_kill_just_after_a_program_starts_ends_it_and_no_other(tmp_path, start):
    (tmp_path / "place").mkdir()
    (tmp_path / "link").symlink_to("place")
    with (
        started(tmp_path, "-c", "import time; time.sleep(300)") as bystander,
        started(tmp_path, "-c", UNTOLD, start) as process,
    ):
        until(lambda: lines_of(tmp_path / "pids") or process.poll() is not None)
        children = (tmp_path / "pids").read_text().split()
        try:
            assert all(map(alive, children))
            os.killpg(process.pid, signal.SIGKILL)
            until(lambda: not any(map(alive, children)), 30)
            assert bystander.poll() is None
        finally:
            for child in filter(alive, children):
                os.kill(int(child), signal.SIGKILL)


@pytest.mark.parametrize(
    ("f", "options"),
    [(exact, {"workers": 2}), (exact, {"timeout": 9}), (ms.Program("echo {a}"), {})],
)
def test_with_no_process_groups_as_on_windows_no_process_starts(tmp_path, monkeypatch, f, options):
    monkeypatch.delattr(os, "killpg")
    with pytest.raises(RuntimeError, match=r"do not work on Windows.*WSL.*executor="):
        ms.surrogate(f, {"a": (0, 1)}, 10, store=tmp_path, **options)
    assert not list(tmp_path.glob("work/*/stdout.txt")) and ms.read_runs(tmp_path).empty
    with ThreadPoolExecutor(2) as pool:
        assert np.isfinite(values_at(DESIGN, exact, executor=pool, store=tmp_path / "other")).all()


def test_a_worker_that_grows_keeps_its_function():
    def f(x, kept=[]):  # noqa: B006
        from loky import process_executor

        process_executor._MEMORY_LEAK_CHECK_DELAY = 0
        kept[:] = kept or [np.ones(40_000_000)]  # 320 MB
        return exact(x)

    assert np.array_equal(values_at(DESIGN, f, timeout=60), exact(X))


def test_progress_counts_the_stored_runs_and_shows_the_time_left(tmp_path, capsys):
    ms.surrogate(exact, INPUTS, 20, vectorized=False, store=tmp_path)
    ms.surrogate(exact, INPUTS, 60, vectorized=False, store=tmp_path, progress=True)
    counts = re.findall(r"(\d+)/60 runs in \d\d:\d\d, \d\d:\d\d left", capsys.readouterr().err)
    assert (counts[0], counts[-1], len(counts)) == ("21", "60", 11)
