"""The files and variables that a function on a grid has read, as the library sees and judges them.

reads/jobs/ says what each job's values rest on, so that a change makes the job due.
reads/<function>_<digest of its code>/ has each state in which the function was ever sampled. Kept
values are filed under that state too, so they are used again once a change is undone.
"""

import functools
import json
from pathlib import Path

from multishift._core.files import make_folder, write_atomically
from multishift._running.code import digest
from multishift._running.reads import Reads, Surroundings
from workflow.sources import Source
from workflow.worker.job import Job

from . import shelves

TOP = "reads"
_surroundings = functools.cache(lambda home: Surroundings(home, home))


def states(study: Path, function: Source) -> list[Reads]:
    """Those in which it was sampled and which hold now. In the last, it has read nothing."""
    known = map(_read, sorted(shelves.shelf(study, function, TOP).glob("*.json")))
    return [reads for reads in known if reads == _now(reads, function)] + [{}]


def add_state(study: Path, function: Source, seen: Reads) -> Reads:
    """Record what a `Watch` has seen, without the files that the function's digest covers."""
    covered = set(map(_surroundings(function.home).name_of, [*function.files, *function.data]))
    reads: Reads = {name: found for name, found in seen.items() if found and name not in covered}
    if reads:
        _write(shelves.shelf(study, function, TOP) / f"{tag(reads)}.json", reads)
    return reads


def tag(reads: Reads) -> str:
    """A state's name, which is empty if nothing was read."""
    return digest(sorted(reads.items())) if reads else ""


def record(job: Job, reads: Reads) -> None:
    """Say that the job's values rest on these."""
    if reads or _record_of(job).exists():
        _write(_record_of(job), reads)


def have_changed(job: Job) -> bool:
    """Whether a file or a variable is no longer what the job's values rest on."""
    reads = _read(_record_of(job))
    return reads != _now(reads, job.params["function"])


def accept(job: Job) -> None:
    """Let the job's values count for the files and variables as they are now."""
    record(job, _now(_read(_record_of(job)), job.params["function"]))


def _now(reads: Reads, function: Source) -> Reads:
    return {name: _surroundings(function.home).current(name) for name in reads}


def _record_of(job: Job) -> Path:
    folder = Path(job.output["samples"])
    return folder.parents[3] / TOP / "jobs" / f"{'_'.join(folder.parts[-3:])}.json"


def _read(path: Path) -> Reads:
    return dict(json.loads(path.read_bytes())) if path.exists() else {}


def _write(path: Path, reads: Reads) -> None:
    make_folder(path.parent)
    write_atomically(path, json.dumps(reads, indent=1).encode())
