"""Run a notebook with papermill, on this Python and apart from every other kernel."""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbformat.v4 import new_code_cell

from multishift._core.files import write_atomically
from workflow.sources import PROJECT
from workflow.worker.job import Job

KERNEL = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]


def run(job: Job) -> None:
    """Pass the notebook its summaries and outputs. The executed copy goes beside the logs."""
    name, source = job.params["notebook"].name, job.params["notebook"].place
    summaries, outputs = (
        [os.path.abspath(path) for path in paths]
        for paths in (job.input["summaries"], job.output.values())
    )
    parameters, first = {"summaries": summaries, "outputs": outputs}, Path(outputs[0])
    if missing := parameters.keys() - papermill.inspect_notebook(source).keys():
        raise ValueError(f"{name} must define {sorted(missing)} in its cell tagged 'parameters'.")
    copy = first.parent.parent / "notebooks" / f"{first.parent.name}_{first.stem}.ipynb"
    copy.parent.mkdir(parents=True, exist_ok=True)
    # A socket's path must be short, which a batch system's own temporary folder may not be.
    short = None if len(tempfile.gettempdir()) < 50 else "/tmp"
    with tempfile.TemporaryDirectory(dir=short) as private:
        os.environ.update(IPYTHONDIR=private, JUPYTER_RUNTIME_DIR=private, MPLBACKEND="agg")

        class PrivateKernel(AsyncKernelManager):
            """Sockets in a private folder cannot race for ports, and no kernelspec is consulted."""

            def __init__(self, **options: Any) -> None:
                super().__init__(transport="ipc", ip=os.path.join(private, "socket"), **options)

            @property
            def kernel_spec(self) -> KernelSpec:
                return KernelSpec(argv=KERNEL, language="python")

        try:
            notebook = papermill.execute_notebook(
                source,
                None,
                parameters,
                kernel_name="python3",
                cwd=Path(source).parent,
                progress_bar=False,
                start_timeout=300,
                kernel_manager_class=PrivateKernel,
                shutdown_kernel="immediate",
            )
        except papermill.PapermillExecutionError as error:
            raise RuntimeError(f"{name} raised {error.ename}: {error.evalue}") from error
    # The copy lies elsewhere, so it needs the checkout's path to be run again.
    setup = f"import sys\n\nsys.path[:0] = {list(map(str, PROJECT))!r}"
    notebook.cells.insert(0, new_code_cell(setup))
    write_atomically(copy, json.dumps(notebook, indent=1).encode())
