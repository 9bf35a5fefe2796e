"""What the runner and its store add to a function's own time."""

import json
import tempfile
import time
from pathlib import Path
from typing import Any

import multishift as ms
from multishift._core.types import Array
from multishift._running.options import Options
from multishift._running.runner import Runner
from multishift._surrogates.designs.layout import Layout
from multishift._surrogates.inputs.inputs import Inputs
from workflow.sources import ROOT
from workflow.worker.usage import peak_mb

INPUTS = Inputs.of([(0, 1)] * 8)


def _scratch() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="benchmark", dir=ROOT / "results")


def _total(x: Array) -> Any:
    return x.sum(axis=-1)


def _seconds(layout: Layout, store: str | None, vectorized: bool = False) -> float:
    began = time.perf_counter()
    with Runner(_total, INPUTS, Options(store=store), vectorized, False) as runner:
        runner.run(layout).values()
    return time.perf_counter() - began


def workers(runs: int, each: float, count: int) -> dict[str, Any]:
    """From the start of the first run until the last is stored, against no overhead at all."""

    def sleep(x: Array) -> float:
        began = time.time()
        time.sleep(each)
        return began

    layout = Layout(INPUTS).extended(runs)
    with _scratch() as store:
        called = time.time()
        with Runner(sleep, INPUTS, Options(store=store, workers=count), False, False) as runner:
            first = runner.run(layout).values().min()
            seconds = time.time() - first
    found = {"seconds": seconds, "baseline": runs * each / count, "start": first - called}
    return found | {"peak_mb": peak_mb()}


def writing(runs: int) -> dict[str, Any]:
    """Runs that take no time, one at a time, with a store and without."""
    layout = Layout(INPUTS).extended(runs)
    _seconds(layout, None)
    with _scratch() as store:
        stored = _seconds(layout, store)
    bare = _seconds(layout, None)
    return {"seconds": stored / runs, "baseline": bare / runs, "peak_mb": peak_mb()}


def opening(runs: int) -> dict[str, Any]:
    """A full store is matched to its design, and read as a table, against parsing its lines."""
    layout = Layout(INPUTS).extended(runs)
    with _scratch() as store:
        _seconds(layout, store, vectorized=True)
        seconds, began = _seconds(layout, store), time.perf_counter()
        assert len(ms.read_runs(store)) == runs
        table, began = time.perf_counter() - began, time.perf_counter()
        for path in Path(store).glob("*.jsonl"):
            list(map(json.loads, path.read_bytes().splitlines()))
        baseline = time.perf_counter() - began
    return {"seconds": seconds, "table": table, "baseline": baseline, "peak_mb": peak_mb()}
