"""Run a job's script in a worker process.

Hundreds of short jobs would pay mostly for imports, so workers are forked from a server that has
imported everything once. Snakemake's `script:` would start Python anew for each. Even a fork takes
longer than most stages, so those that run only our own code take turns in one worker.
"""

import atexit
import contextlib
import json
import multiprocessing
import os
import sys
import threading
import time
import traceback
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from multishift.jobs import RunError
from workflow.sources import PROJECT

from .guard import fork_under_guard
from .job import Job
from .usage import forget_peak, keep_freed_memory, peak_mb

_PYTHON = sys.executable
_STARTING = threading.Lock()
_THREADED = "OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR", "MULTISHIFT"
SHARING = (
    "cbc",
    "frequencies",
    "shifts",
    "baselines",
    "lemmas",
    "reconstruct",
    "errors",
    "summary",
    "sample",
    "probe",
    "notebook",
    "report",
)
_LARGE_MB = 800  # a worker that has held more ends after its job, and so gives it back


def _prepare(threads: int) -> None:
    """Set up what the next worker inherits."""
    for variable in "VECLIB_MAXIMUM_THREADS", *(f"{name}_NUM_THREADS" for name in _THREADED):
        os.environ[variable] = str(threads)
    search = [*map(str, PROJECT), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    os.environ["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(filter(None, search)))
    # Each process imports the main module again, if that is the `snakemake` command.
    first = [] if getattr(sys.modules["__main__"], "__spec__", None) else ["snakemake.cli"]
    multiprocessing.set_forkserver_preload([*first, "workflow.worker.preload"])
    multiprocessing.set_executable(_PYTHON)


def start_server() -> None:
    """Start the server ahead of the first job, so that it imports while Snakemake plans."""
    _prepare(1)
    forkserver.ensure_running()


class _Worker:
    """A process for jobs. The server's libraries have one thread, so more need a fresh Python."""

    def __init__(self, threads: int) -> None:
        context: Any = multiprocessing.get_context("spawn" if threads > 1 else "forkserver")
        self.pipe, other = context.Pipe()
        self._process = context.Process(target=_serve, args=(other,))
        with _STARTING:
            _prepare(threads)
            self._process.start()
        other.close()

    def close(self) -> None:
        self.pipe.close()
        with _STARTING:  # starting a process also collects the others, so they must not overlap
            self._process.join()


_idle: list[_Worker] = []


@atexit.register  # it runs before multiprocessing waits for its children
def _close_idle() -> None:
    while _idle:
        _idle.pop().close()


def _idle_worker() -> _Worker | None:
    """A worker that waits for another job, if there is one."""
    with contextlib.suppress(IndexError):  # another thread may take the last one
        while True:
            worker = _idle.pop()
            if not worker.pipe.poll():
                return worker
            worker.close()  # it was killed as it waited
    return None


def run_script(job: Job, threads: int, log: str) -> str | None:
    """Run the job in a worker. Returns what went wrong, if anything did."""
    # Only a job that runs nothing but our own code can take turns with others in one worker.
    ours = all(function.built_in for function in job.functions)
    shares = ours and Path(job.script.name).stem in SHARING
    worker = _idle_worker() if shares else None
    worker = worker or _Worker(threads if "function" in job.params and not shares else 1)
    fault: str | None
    try:
        worker.pipe.send((job, threads, log, os.getcwd(), shares))
        fault, stays = worker.pipe.recv()
    except (EOFError, ConnectionError):
        fault, stays = "Its process was killed, perhaps for want of memory.", False
    if stays:
        _idle.append(worker)
    else:
        worker.close()
    return fault


def call_script(job: Job) -> None:
    """Run the job in this process."""
    job.check_sources()
    job.script.module().run(job)
    job.check_sources()


def _serve(pipe: Connection) -> None:
    fork_under_guard()
    # A function's own multiprocessing.Pool must start as it would in a script.
    multiprocessing.set_start_method("fork" if sys.platform == "linux" else "spawn", force=True)
    stays = True
    with contextlib.suppress(EOFError, ConnectionError, KeyboardInterrupt):
        while stays:
            job, threads, log, folder, shares = pipe.recv()
            os.chdir(folder)
            fault = _work(job, threads, log, shares)
            stays = shares and not fault and peak_mb() < _LARGE_MB
            pipe.send((fault, stays))
    os._exit(0)


def _work(job: Job, threads: int, log: str, shares: bool) -> str | None:
    os.environ["MULTISHIFT_NUM_THREADS"] = str(threads)
    if shares or "basis" in job.params:  # it passes large arrays through, one after the other
        keep_freed_memory()
    forget_peak()
    fault, began = None, time.perf_counter()
    try:
        with open(log, "w") as file:
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)
        call_script(job)
    except BaseException as error:
        fault = _describe(error)
        expected = isinstance(error, RunError | KeyboardInterrupt)
        report = fault.partition("\n")[0] if expected else traceback.format_exc()
    else:
        seconds = round(time.perf_counter() - began, 2)
        report = json.dumps({"seconds": seconds, "peak_mb": round(peak_mb()), "threads": threads})
    with contextlib.suppress(OSError):  # the disk may be full; the result counts, not the log
        print(report, flush=True)
    return fault


def _describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    plain = isinstance(error, ValueError | RuntimeError)
    return str(error) if plain else f"{type(error).__name__}: {error}"
