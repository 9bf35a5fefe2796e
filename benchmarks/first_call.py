"""A Python example of the README in a fresh process, with and without compiled code."""

import os
import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from workflow.worker.usage import peak_mb


def cold_and_warm(page: Path) -> dict[str, Any]:
    """The page's first example, with an empty Numba cache and then with the one that it left."""
    example = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)[0]
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/cache", "MPLBACKEND": "agg"}
        times = []
        for _ in range(2):
            before = _spent_by_children()
            command = [sys.executable, "-c", example]
            subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE)
            times.append(_spent_by_children() - before)
    return {"seconds": times[0], "baseline": times[1], "peak_mb": peak_mb(resource.RUSAGE_CHILDREN)}


def _spent_by_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
