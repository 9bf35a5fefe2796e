"""The whole paper through `./run`, its floor, and the same jobs called in one process."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from workflow.configuration.origin import from_file
from workflow.configuration.scanning import scan
from workflow.sources import ROOT, Source
from workflow.worker.job import Job
from workflow.worker.processes import call_script

from . import floor

_QUICK = "--configfile", "config/quick.yaml"


def compare() -> dict[str, Any]:
    """The runs start from nothing, in a scratch folder on the disk of results/."""
    with _scratch() as scratch:  # it compiles the kernels of long lattices too
        _timed(scratch, *_QUICK, "--cores", "2", "--config", "N=[1021,65537]", "d=4")
    with _scratch() as scratch:
        found, study = _timed(scratch, "--cores", "2"), Path(scratch, from_file().folder)
        found["floor"] = floor.seconds(_jobs_of(study, study), 2)
        jobs = _jobs_of(study, Path(scratch, "one_process"))
        began = time.perf_counter()
        for job in jobs:
            _call(job)
        return found | {"baseline": time.perf_counter() - began}


def on_slurm() -> dict[str, Any]:
    """The quick study on the Slurm that the tests start, or nothing where they cannot."""
    import pytest

    from tests.workflow_tests.slurm_node import OPTIONS, slurm_node

    for _ in range(2):  # the first may compile
        with _scratch() as scratch:
            local = _timed(scratch, *_QUICK, "--cores", "2")
    with contextlib.suppress(pytest.skip.Exception), slurm_node(), _scratch() as scratch:
        return _timed(scratch, *_QUICK, *OPTIONS) | {"baseline": local["seconds"]}
    return {}


def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="benchmark", dir=ROOT / "results")


def _timed(folder: str, *options: str) -> dict[str, Any]:
    """`./run`, with the peak memory of its largest job."""
    environment, began = os.environ | {"MULTISHIFT_PYTHON": sys.executable}, time.perf_counter()
    command = [str(ROOT / "run"), "--directory", folder, *options]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    seconds, logs = time.perf_counter() - began, Path(folder).glob("results/*/logs/*/*")
    peak = max(json.loads(log.read_text().splitlines()[-1])["peak_mb"] for log in logs)
    return {"seconds": seconds, "peak_mb": peak}


def _jobs_of(study: Path, folder: Path) -> list[Job]:
    """The jobs that made a study, in the order in which they ended, for another folder."""
    functions = {each.name: each for each in scan(from_file()).values()}

    def param(value: Any) -> Any:
        if not (isinstance(value, dict) and "code" in value):
            return value
        name = value["name"]
        return functions.get(name) or Source(name, value["code"], str(ROOT / name), {})

    def moved(paths: Any) -> Any:
        return str(folder / paths) if isinstance(paths, str) else list(map(moved, paths))

    records = sorted(study.glob("settings/*/*.json"), key=os.path.getmtime)
    return [
        Job(
            {name: param(value) for name, value in settings["params"].items()},
            {name: moved(paths) for name, paths in settings["input"].items()},
            {name: moved(path) for name, path in settings["output"].items()},
        )
        for settings in (json.loads(path.read_text())["settings"] for path in records)
    ]


def _call(job: Job) -> None:
    """A notebook's cells run here, with no kernel."""
    outputs = list(job.output.values())
    Path(outputs[0]).parent.mkdir(parents=True, exist_ok=True)
    notebook = job.params.get("notebook")
    if notebook:
        names = {"summaries": job.input["summaries"], "outputs": outputs}
        for cell in json.loads(Path(notebook.place).read_text())["cells"]:
            if cell["cell_type"] == "code" and not cell["metadata"].get("tags"):
                exec("".join(cell["source"]), names)
    else:
        call_script(job)
    if "samples" in job.input:
        shutil.rmtree(job.input["samples"])
