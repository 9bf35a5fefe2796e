"""The folders in which a study keeps what a function gave, and which only `prune` deletes.

One is values/<function>_<digest of its code>/<edition>, or the same under runs/. The code of
multishift plays no part. To force sampling is to say that the function has changed in a way that
its code does not show, so that begins a new edition, and only the latest is ever reused.
"""

import hashlib
import os
import shutil
from pathlib import Path

from multishift._core.files import make_folder, partial_name, sync_path
from workflow.sources import Source


def shelf(study: Path, function: Source, top: str = "values") -> Path:
    """The folder of all editions of a function's values."""
    digest = hashlib.sha256(f"{function.name} {function.digest}".encode()).hexdigest()
    return study / top / f"{function.name.rpartition(':')[2][:50]}_{digest[:16]}"


def latest_edition(study: Path, function: Source, top: str = "values") -> Path:
    """The folder that values are taken from and added to. It need not exist."""
    folder = shelf(study, function, top)
    numbers = (int(path.name) for path in folder.glob("*") if path.name.isdecimal())
    return folder / str(max(numbers, default=0))


def begin_edition(study: Path, function: Source, top: str = "values") -> None:
    """Let none of the function's values so far be used again."""
    if (study / top).exists() or (study / "stages").exists():
        latest = latest_edition(study, function, top)
        latest.with_name(str(int(latest.name) + 1)).mkdir(parents=True, exist_ok=True)


def link(path: Path, target: Path) -> None:
    """Give a file a second name, or else copy it."""
    make_folder(target.parent)
    partial = partial_name(target)
    try:
        os.link(path, partial)
    except OSError:
        shutil.copyfile(path, partial)
    sync_path(partial)
    partial.replace(target)
    sync_path(target.parent)
