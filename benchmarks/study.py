"""The whole paper through `./run`, and the same jobs called in one process."""

import importlib
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from workflow.commands.launcher import load_config
from workflow.sources import ROOT
from workflow.study.jobs import Job
from workflow.study.plan import Plan


def compare() -> dict[str, Any]:
    """Both start from nothing, in scratch studies that are removed afterwards."""
    options = ["--config", "study=benchmark_workflow"]
    folder = load_config(list(options)).folder
    plan = Plan(load_config(["--config", "study=benchmark_one_process"]))
    shutil.rmtree(folder, ignore_errors=True)
    environment = os.environ | {"MULTISHIFT_PYTHON": sys.executable}
    try:
        began = time.perf_counter()
        command = [str(ROOT / "run"), "--cores", "2", *options]
        subprocess.run(command, env=environment, check=True, capture_output=True)
        seconds = time.perf_counter() - began
        logs = (json.loads(p.read_text().splitlines()[-1]) for p in folder.glob("logs/*/*"))
        peak = max(log["peak_mb"] for log in logs)
        began, done = time.perf_counter(), set[Job]()
        for job in plan.default:
            _call(job, done)
        return {"seconds": seconds, "baseline": time.perf_counter() - began, "peak_mb": peak}
    finally:
        for scratch in folder, plan.folder:
            shutil.rmtree(scratch, ignore_errors=True)


def _call(job: Job, done: set[Job]) -> None:
    """Run a job after its inputs. A notebook's cells run here, with no kernel."""
    if job in done:
        return
    for earlier in (each for jobs in job.inputs.values() for each in jobs):
        _call(earlier, done)
    Path(job.outputs[0]).parent.mkdir(parents=True, exist_ok=True)
    if job.module == "notebook":
        names = {"summaries": job.input_paths["summaries"], "outputs": job.outputs}
        for cell in json.loads(Path(job.params["notebook"]).read_text())["cells"]:
            if cell["cell_type"] == "code" and not cell["metadata"].get("tags"):
                exec("".join(cell["source"]), names)
    else:
        script = importlib.import_module(f"workflow.scripts.{job.module}")
        script.run(job.params | {"recorded": job.recorded}, job.input_paths, job.outputs)
    if job.rule == "reconstruct":
        shutil.rmtree(job.input_paths["samples"][0])
    done.add(job)
