"""What the runner and its store add to a function's own time."""

import json
import tempfile
import time
from pathlib import Path
from typing import Any

import multishift as ms
from multishift.jobs import Session
from workflow.sources import ROOT
from workflow.worker.usage import peak_mb

INPUTS = [(0, 1)] * 8


def _scratch() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="benchmark", dir=ROOT / "results")


def _total(x: Any) -> Any:
    return x.sum(axis=-1)


def _seconds(design: ms.Design, store: str | None, vectorized: bool = False) -> float:
    began = time.perf_counter()
    with Session(_total, INPUTS, store=store, vectorized=vectorized, progress=False) as session:
        session.run(design)
        session.runs.values(design)
    return time.perf_counter() - began


def workers(runs: int, each: float, count: int) -> dict[str, Any]:
    """From the start of the first run until the last is stored, against no overhead at all."""

    def sleep(x: Any) -> float:
        began = time.time()
        time.sleep(each)
        return began

    design = ms.Design.from_inputs(INPUTS, runs)
    with _scratch() as store:
        called = time.time()
        with Session(sleep, INPUTS, store=store, workers=count, vectorized=False) as session:
            session.run(design)
            first = session.runs.values(design).values.min()
            seconds = time.time() - first
    times = {"seconds": seconds, "baseline": runs * each / count, "start": first - called}
    return times | {"peak_mb": peak_mb()}


def writing(runs: int) -> dict[str, Any]:
    """Runs that take no time, one at a time, with a store and without."""
    design = ms.Design.from_inputs(INPUTS, runs)
    _seconds(design, None)
    with _scratch() as store:
        stored = _seconds(design, store)
    bare = _seconds(design, None)
    return {"seconds": stored / runs, "baseline": bare / runs, "peak_mb": peak_mb()}


def opening(runs: int) -> dict[str, Any]:
    """A full store is matched to its design, and read as a table, against parsing its lines."""
    design = ms.Design.from_inputs(INPUTS, runs)
    with _scratch() as store:
        _seconds(design, store, vectorized=True)
        began = time.perf_counter()
        with Session(_total, INPUTS, store=store) as session:
            session.runs.values(design)
        del session  # or its runs would count in the table's memory
        seconds, began = time.perf_counter() - began, time.perf_counter()
        assert len(ms.read_runs(store)) == runs
        table, began = time.perf_counter() - began, time.perf_counter()
        for path in Path(store).glob("*.jsonl"):
            list(map(json.loads, path.read_bytes().splitlines()))
        baseline = time.perf_counter() - began
    return {"seconds": seconds, "table": table, "baseline": baseline, "peak_mb": peak_mb()}
