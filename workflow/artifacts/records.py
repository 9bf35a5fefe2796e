"""The small JSON files in which a study notes what it has done."""

import contextlib
import json
from pathlib import Path
from typing import Any

from multishift.io import write_atomically

Record = dict[str, Any]


def read_record(path: Path) -> Record:
    """The mapping in a file, which is empty if the file is missing or damaged."""
    with contextlib.suppress(OSError, ValueError):
        return dict(json.loads(path.read_bytes()))
    return {}


def write_record(path: Path, record: Record, durable: bool = True) -> None:
    """Replace a file atomically. Only a `durable` one is sure to outlast a power cut."""
    write_atomically(path, json.dumps(record, indent=1).encode(), durable)
