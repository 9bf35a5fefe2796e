"""The files and variables that a function on a grid has read, as the library sees and judges them.

reads/jobs/ says what each job's values rest on, so that a change makes the job due.
reads/<function>_<digest of its code>/ has each state in which the function was ever sampled. Kept
values are filed under that state too, so they are used again once a change is undone.
"""

import functools
import hashlib
import json
from pathlib import Path

from multishift.io import make_folder
from multishift.watching import Watch
from workflow.sources import Source
from workflow.worker.job import Job

from . import shelves
from .records import write_record

TOP = "reads"
State = dict[str, str | None]  # the digest of each file and variable, by its name
_watch = functools.cache(Watch)  # each file is then hashed once for all jobs


def states(study: Path, function: Source) -> list[State]:
    """The states in which a function was sampled and which hold now. The last is the empty one."""
    known = map(_read, sorted(shelves.shelf(study, function, TOP).glob("*.json")))
    return [state for state in known if state == _watch(function.home).current(state)] + [{}]


def add_state(study: Path, function: Source, watch: Watch) -> State:
    """Record what a watch has seen, without the files that the function's digest covers."""
    seen = watch.reads(without=[*function.files, *function.data])
    state: State = {name: seen[name] for name in seen if seen[name]}
    if state:
        _write(shelves.shelf(study, function, TOP) / f"{tag(state)}.json", state)
    return state


def tag(state: State) -> str:
    """A state's name, which is empty if nothing was read. Kept values are filed under it."""
    return hashlib.sha256(ascii(sorted(state.items())).encode()).hexdigest()[:24] if state else ""


def record(job: Job, state: State) -> None:
    """Say that a job's values rest on this state."""
    if state or _record_of(job).exists():
        _write(_record_of(job), state)


def have_changed(job: Job) -> bool:
    """Whether a file or a variable is no longer what a job's values rest on."""
    return _read(_record_of(job)) != _now(job)


def accept(job: Job) -> None:
    """Let a job's values count for the files and variables as they are now."""
    record(job, _now(job))


def _now(job: Job) -> State:
    return _watch(job.function.home).current(_read(_record_of(job)))


def _record_of(job: Job) -> Path:
    folder = Path(job.output["samples"])
    return folder.parents[3] / TOP / "jobs" / f"{'_'.join(folder.parts[-3:])}.json"


def _read(path: Path) -> State:
    return dict(json.loads(path.read_bytes())) if path.exists() else {}


def _write(path: Path, state: State) -> None:
    make_folder(path.parent)
    write_record(path, state)
