"""Run a notebook with papermill."""

import json
import os
import tempfile
from pathlib import Path

import papermill
from nbformat.v4 import new_code_cell

from multishift.io import write_atomically
from workflow.sources import PROJECT
from workflow.worker.cells import ENGINE
from workflow.worker.job import Job


def run(job: Job) -> None:
    """Pass the notebook its summaries and outputs. The executed copy goes beside the logs."""
    source = job.notebook.place
    summaries, outputs = (
        [os.path.abspath(path) for path in paths]
        for paths in (job.input["summaries"], job.output.values())
    )
    parameters, first = {"summaries": summaries, "outputs": outputs}, Path(outputs[0])
    missing = parameters.keys() - papermill.inspect_notebook(source).keys()
    if missing:
        raise ValueError(
            f"{job.notebook} must define {sorted(missing)} in its cell tagged 'parameters'."
        )
    copy = first.parent.parent / "notebooks" / f"{first.parent.name}_{first.stem}.ipynb"
    copy.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as private:
        os.environ.update(IPYTHONDIR=private, MPLBACKEND="agg")
        try:
            notebook = papermill.execute_notebook(
                source,
                None,
                parameters,
                engine_name=ENGINE,
                kernel_name="python3",
                cwd=Path(source).parent,
                progress_bar=False,
            )
        except RuntimeError as error:
            raise RuntimeError(f"{job.notebook} {error}") from error.__cause__
    # The copy lies elsewhere, so it needs the checkout's path to be run again.
    setup = f"import sys\n\nsys.path[:0] = {list(map(str, PROJECT))!r}"
    notebook.cells.insert(0, new_code_cell(setup))
    write_atomically(copy, json.dumps(notebook, indent=1).encode())
