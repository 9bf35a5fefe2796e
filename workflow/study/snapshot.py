"""The config and the code as they were when the run began.

Snakemake parses the workflow again for each job on a cluster, perhaps hours later. Only the first
parse reads the config and the sources. The others find its snapshot through the environment.
"""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path

from pydantic import BaseModel

from multishift._core.files import write_atomically
from workflow.configuration.scanning import scan
from workflow.configuration.schema import Config
from workflow.sources import ROOT, Source

SNAPSHOTS = "MULTISHIFT_SNAPSHOTS"
FOLDER = Path(".snakemake", "multishift")
_CODE = (
    "workflow/scripts/[!_]*.*",
    "workflow/rivals/[!_]*.py",
    "workflow/suite/[!_]*.py",
    "notebooks/*.ipynb",
)
# One for each time that the Snakefile is read, since several modules may use it.
_inherited = [path for path in os.environ.get(SNAPSHOTS, "").split() if os.path.exists(path)]
_taken: list[str] = []


class Snapshot(BaseModel):
    """`sources` has the project's files by their path, and functions as `scan` gives them."""

    config: Config
    sources: dict[str, Source]


def start_afresh() -> None:
    """Ignore the snapshots of another workflow, whose job may have started this run."""
    os.environ.pop(SNAPSHOTS, None)
    _inherited.clear()


def snapshot(read_config: Callable[[], Config]) -> tuple[Snapshot, bool]:
    """The run's snapshot, and whether this is the run's first process, which took it."""
    first = len(_taken) >= len(_inherited)
    if first:
        config = read_config()
        files = {str(path.relative_to(ROOT)): path for code in _CODE for path in ROOT.glob(code)}
        sources = {name: Source.scan(name, str(path), path) for name, path in files.items()}
        taken = Snapshot(config=config, sources=sources | scan(config))
        content = json.dumps(taken.model_dump()).encode()
        path = FOLDER / f"{hashlib.sha256(content).hexdigest()[:16]}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
    else:
        path = Path(_inherited[len(_taken)])
        taken = Snapshot.model_validate(json.loads(path.read_bytes()))
    _taken.append(str(path))
    os.environ[SNAPSHOTS] = " ".join(_taken)
    return taken, first
