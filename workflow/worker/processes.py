"""Run a job in a process of its own.

Hundreds of short jobs would pay mostly for imports, so they are forked from a server that has
imported everything once.
"""

import contextlib
import importlib
import json
import multiprocessing
import os
import resource
import sys
import threading
import time
import traceback
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from .sources import PROJECT

_SERIAL = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR", "MULTISHIFT")
_STARTING = threading.Lock()


def run_script(
    module: str, arguments: tuple[Any, ...], threads: int, log: str, many: bool
) -> str | None:
    """Call the script's `run(*arguments)`. Returns what went wrong, if anything did.

    `many` says that this process will run other jobs too, so that importing everything pays.
    """
    context = multiprocessing.get_context("forkserver")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(module, arguments, threads, log, sender))
    with _STARTING:
        os.environ.update({f"{library}_NUM_THREADS": "1" for library in _SERIAL})
        os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
        search = [*map(str, PROJECT), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
        os.environ["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(filter(None, search)))
        context.set_forkserver_preload(["workflow.study.preload"] if many else [])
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


def _die_with_parent() -> None:
    """After `kill -9` of Snakemake, no job may go on writing beside the next run."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _work(
    module: str, arguments: tuple[Any, ...], threads: int, log: str, sender: Connection
) -> None:
    threading.Thread(target=_die_with_parent, daemon=True).start()
    os.environ["MULTISHIFT_NUM_THREADS"] = str(threads)
    fault, began = None, time.perf_counter()
    try:
        Path(log).parent.mkdir(parents=True, exist_ok=True)
        with open(log, "w") as file:
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)
        importlib.import_module(f"workflow.scripts.{module}").run(*arguments)
    except BaseException as error:
        fault = _describe(error)
        report = traceback.format_exc()
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
        seconds = round(time.perf_counter() - began, 2)
        report = json.dumps({"seconds": seconds, "peak_mb": round(megabytes), "threads": threads})
    with contextlib.suppress(OSError):  # the disk may be full; the result counts, not the log
        print(report, flush=True)
    sender.send(fault)
    os._exit(0)


def _describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    plain = isinstance(error, ValueError | RuntimeError)
    return str(error) if plain else f"{type(error).__name__}: {error}"
