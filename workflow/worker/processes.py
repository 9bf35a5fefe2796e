"""Run a job's script in a process of its own.

Hundreds of short jobs would pay mostly for imports, so they are forked from a server that has
imported everything once. Snakemake's `script:` would start Python anew for each.
"""

import contextlib
import importlib
import json
import multiprocessing
import os
import sys
import threading
import time
import traceback
from multiprocessing.connection import Connection
from typing import Any

from multishift._core.processes import THREAD_VARIABLES, usual_start_method
from multishift._running.run import RunError
from workflow.sources import PROJECT

from .allocator import keep_freed_memory
from .guard import fork_under_guard
from .job import Job
from .usage import peak_mb

_PYTHON = sys.executable
_STARTING = threading.Lock()


def run_script(job: Job, threads: int, log: str, many: bool) -> str | None:
    """Run the job. Returns what went wrong, if anything did.

    `many` says that this process will run other jobs too, so that importing everything pays.
    """
    # The server's libraries are set to one thread, so a user's function with more starts afresh.
    own = threads if "function" in job.params else 1
    context: Any = multiprocessing.get_context("spawn" if own > 1 else "forkserver")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(job, threads, log, sender))
    with _STARTING:
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(own)))
        search = [*map(str, PROJECT), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
        os.environ["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(filter(None, search)))
        # Each process imports the main module again, if that is the `snakemake` command.
        command = [] if getattr(sys.modules["__main__"], "__spec__", None) else ["snakemake.cli"]
        context.set_forkserver_preload([*command, "workflow.worker.preload"] if many else [])
        context.set_executable(_PYTHON)
        process.start()
    sender.close()
    with receiver:
        try:
            fault: str | None = receiver.recv()
        except EOFError:
            fault = "Its process was killed, perhaps for want of memory."
    with _STARTING:  # starting a process also collects the others, so they must not overlap
        process.join()
    return fault


def call_script(job: Job) -> None:
    """Run the job in this process."""
    module = job.params["script"].name.removesuffix(".py").replace("/", ".")
    job.check_sources()
    importlib.import_module(module).run(job)
    job.check_sources()


def _work(job: Job, threads: int, log: str, sender: Connection) -> None:
    fork_under_guard()
    os.environ["MULTISHIFT_NUM_THREADS"] = str(threads)
    usual_start_method()
    if "basis" in job.params:  # it passes large arrays through, one after the other
        keep_freed_memory()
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
    sender.send(fault)
    os._exit(0)


def _describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    plain = isinstance(error, ValueError | RuntimeError)
    return str(error) if plain else f"{type(error).__name__}: {error}"
