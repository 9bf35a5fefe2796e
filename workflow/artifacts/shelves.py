"""The folders in which a study keeps what a function gave, and which only `prune` deletes.

Such a shelf is values/<function>_<digest of its code>/<edition>, or the same under runs/. The code
of multishift plays no part. To force sampling is to say that the function has changed in a way that
its code does not show, so that begins a new edition, and only the latest is ever reused.
"""

import glob
import hashlib
import os
from pathlib import Path

from workflow.sources import Source

_DIGITS = 16  # of the digest in a shelf's name


def shelf(study: Path, function: Source, top: str = "values") -> Path:
    """The folder of all editions of a function's values."""
    digest = hashlib.sha256(f"{function.name} {function.digest}".encode()).hexdigest()
    return study / top / f"{function.name.rpartition(':')[2][:50]}_{digest[:_DIGITS]}"


def latest_edition(study: Path, function: Source, top: str = "values") -> Path:
    """The folder that values are taken from and added to. It need not exist."""
    return _latest(shelf(study, function, top))


def of_the_same_name(edition: Path) -> list[Path]:
    """The latest edition for each other version of a function's files, the last used first.

    There are none for an edition that forced jobs have just begun.
    """
    if edition.is_dir() and not any(edition.iterdir()):
        return []
    name = edition.parent.name[:-_DIGITS]
    others = set(edition.parents[1].glob(glob.escape(name) + "?" * _DIGITS)) - {edition.parent}
    editions = map(_latest, others)
    return sorted(filter(Path.exists, editions), key=os.path.getmtime, reverse=True)


def begin_edition(folder: Path) -> None:
    """Let none of the values so far on this shelf be used again."""
    if folder.parent.exists() or (folder.parents[1] / "stages").exists():
        (folder / str(int(_latest(folder).name) + 1)).mkdir(parents=True, exist_ok=True)


def _latest(folder: Path) -> Path:
    numbers = (int(path.name) for path in folder.glob("*") if path.name.isdecimal())
    return folder / str(max(numbers, default=0))
