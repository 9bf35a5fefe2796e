"""A papermill engine that runs a notebook's cells in this process, with IPython.

The worker has most libraries imported. A kernel would import them again, which takes longer than a
figure does.
"""

import sys
from typing import Any

from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from nbformat.v4 import new_output
from papermill.engines import Engine, papermill_engines
from traitlets.config import Config

ENGINE = "in_process"


class _Shell(InteractiveShell):
    def enable_gui(self, gui: Any = None) -> None:
        """There is no screen, but %matplotlib asks for one."""


class _InProcess(Engine):
    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **options: Any) -> None:
        shell = _Shell.instance(config=Config(HistoryManager={"enabled": False}), colors="nocolor")
        _forget_the_last_notebook(shell)
        code = [(i, cell) for i, cell in enumerate(nb_man.nb.cells) if cell.cell_type == "code"]
        for count, (index, cell) in enumerate(code, 1):
            nb_man.cell_start(cell, index)
            with capture_output() as seen:
                result = shell.run_cell(cell.source)
            error = result.error_before_exec or result.error_in_exec
            if error:
                raise RuntimeError(f"raised {type(error).__name__}: {error}") from error
            streams = {"stdout": seen.stdout, "stderr": seen.stderr}
            cell.execution_count = count
            cell.outputs = [new_output("stream", name=n, text=t) for n, t in streams.items() if t]
            cell.outputs += [new_output("display_data", dict(each.data)) for each in seen.outputs]
            nb_man.cell_complete(cell, index)


def _forget_the_last_notebook(shell: _Shell) -> None:
    """Forget its names, the helpers that it may have changed, and its figures and their style."""
    shell.user_ns.clear()  # `reset` would also collect garbage, which takes longer than a table
    shell.init_user_ns()
    for name in [name for name in sys.modules if name.partition(".")[0] == "notebooks"]:
        del sys.modules[name]
    pyplot = sys.modules.get("matplotlib.pyplot")
    if pyplot:
        pyplot.close("all")
        pyplot.rcdefaults()


papermill_engines.register(ENGINE, _InProcess)
