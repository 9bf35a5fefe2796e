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

from multishift._core.files import write_atomically
from workflow.artifacts.files import Inputs, Params

KERNEL = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]


def run(params: Params, inputs: Inputs, outputs: list[str]) -> None:
    """Pass the notebook its summaries and outputs. The executed copy goes beside the logs."""
    source, first = params["notebook"], Path(outputs[0])
    parameters = {"summaries": inputs["summaries"], "outputs": outputs}
    if missing := parameters.keys() - papermill.inspect_notebook(source).keys():
        raise ValueError(f"{source} must define {sorted(missing)} in its cell tagged 'parameters'.")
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
                progress_bar=False,
                start_timeout=300,
                kernel_manager_class=PrivateKernel,
                shutdown_kernel="immediate",
            )
        except papermill.PapermillExecutionError as error:
            raise RuntimeError(f"{source} raised {error.ename}: {error.evalue}") from error
    write_atomically(copy, json.dumps(notebook, indent=1).encode())
