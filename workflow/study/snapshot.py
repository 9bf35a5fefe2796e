"""The config and the code as they were when the run began.

Snakemake parses the workflow again for each job on a cluster, perhaps hours later. Only the first
parse reads the config and the sources. The others find its snapshot through the environment.
"""

import hashlib
import os
import pickle
from collections.abc import Callable
from pathlib import Path

from multishift.io import write_atomically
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
_inherited = list(filter(os.path.exists, os.environ.get(SNAPSHOTS, "").split()))
_taken: list[str] = []


def snapshot(read_config: Callable[[], Config]) -> tuple[Config, dict[str, Source], bool]:
    """Take the run's snapshot, or read the one that its first process took.

    Returns:
        The config; the project's files by their paths, with the functions as `scan` gives them;
        and whether this is the run's first process.
    """
    first = not _inherited
    if first:
        config = read_config()
        files = {str(path.relative_to(ROOT)): path for code in _CODE for path in ROOT.glob(code)}
        sources = {name: Source.scan(name, str(path), path) for name, path in files.items()}
        sources |= scan(config)
        content = pickle.dumps((config, sources))
        path = FOLDER / f"{hashlib.sha256(content).hexdigest()[:16]}.pickle"
        FOLDER.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
    else:
        path = Path(_inherited.pop(0))
        config, sources = pickle.loads(path.read_bytes())
    _taken.append(str(path))
    os.environ[SNAPSHOTS] = " ".join(_taken)
    return config, sources, first
