"""Keep a study's folder true to its config."""

import fcntl
import functools
import shutil
import sys
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import IO

from snakemake.ioutils import flatten
from snakemake_interface_common.exceptions import WorkflowError

from workflow.artifacts import shelves, stores
from workflow.artifacts.records import read_record, write_record
from workflow.sources import Source

from .settings import Settings, times_of

PRODUCTS = ("summaries", "tables", "figures", "report.html")
Lookup = Callable[[str, Mapping[str, str]], Settings | None]


def remove(path: Path) -> None:
    """Delete a file or a folder, if it exists."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def claim(folder: Path) -> IO[str]:
    """Lock a study until this process ends, however it ends, and clear what a killed run left.

    Snakemake's own lock outlives a kill. Keep the result.
    """
    folder.mkdir(parents=True, exist_ok=True)
    file = open(folder / ".lock", "w")  # noqa: SIM115
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise WorkflowError(f"Another run is writing {folder}. Wait for it, or stop it.") from None
    except OSError:
        pass  # this file system has no locks
    ours = [top for top in folder.iterdir() if top.name != stores.TOP]  # not what programs wrote
    partial = ".*.partial"  # as write_atomically names them
    for path in [*folder.glob(partial), *(path for top in ours for path in top.rglob(partial))]:
        remove(path)
    return file


def require_room(folder: Path, megabytes: float) -> None:
    """Refuse to go on unless the disk can hold the study at its peak, with what it has already."""
    needed = 1e6 * megabytes - sum(path.lstat().st_size for path in folder.rglob("*"))
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise WorkflowError(
            f"The rest of {folder} would take {needed / 1e9:,.1f} GB, but its disk has "
            f"{free / 1e9:,.1f} GB free. Free some space, name another disk with --directory, or "
            "lower N and the key disk."
        )


class Inventory:
    """The jobs that have left a record. `lookup` gives None for one that the config has dropped."""

    def __init__(self, folder: Path, lookup: Lookup) -> None:
        self.folder, self.current = folder, functools.cache(self._current)
        self.records = {path: read_record(path) for path in folder.glob("settings/*/*.json")}
        self.jobs = {
            path: lookup(path.parent.name, record["wildcards"]) if record else None
            for path, record in self.records.items()
        }
        jobs = filter(None, self.jobs.values())
        self.makers = {Path(file): job for job in jobs for file in job.job.output.values()}

    def _current(self, file: Path) -> bool:
        """Whether a file follows from the config, through every stage before it."""
        if not file.is_relative_to(self.folder):  # of a reused study, which sees to it
            return True
        settings = self.makers.get(file)
        if not settings or not settings.hold():
            return False
        inputs = list(map(Path, flatten(list(settings.job.input.values()))))
        times = times_of([file]) if file.is_file() else []
        fresh = not times or all(time <= times[0] for time in times_of(inputs))
        return fresh and all(map(self.current, inputs))

    def _files(self, record: Path) -> list[Path]:
        names = map(Path, read_record(record).get("files", ()))
        return [self.folder / n for n in names if not n.is_absolute() and ".." not in n.parts]

    def void_dropped(self, rule: str) -> None:
        """Make this rule's dropped jobs due, should the config ask for them again."""
        for path, record in self.records.items():
            if path.parent.name == rule and record and not self.jobs[path]:
                write_record(path, record | {"settings": None})

    def remove_outdated(self, named: list[Path]) -> None:
        """Delete the products that no longer follow from the config, which `named` these files."""
        # Version 0.1.0 left stamps. They cannot be compared, so only the name decides.
        doomed = {f for stamp in self.folder.glob("stamps/*") for f in self._files(stamp)}
        doomed -= {self.folder / file.parent.name / file.name for file in named}
        doomed |= {f for record in self.records for f in self._files(record) if not self.current(f)}
        for file in doomed:
            if file.relative_to(self.folder).parts[0] in PRODUCTS:
                remove(file)

    def prune(self, sampled: Collection[tuple[Path, Source]]) -> None:
        """Delete what the config has dropped, and the kept values that its `sampled` do not use."""
        for record, settings in self.jobs.items():
            if not settings:
                for path in {*self._files(record), record} - self.makers.keys():
                    remove(path)
        for log in self.folder.glob("logs/*/*.log"):
            if not (self.folder / "settings" / log.parent.name / f"{log.stem}.json").exists():
                remove(log)
        used = {file.resolve() for folder, _ in sampled for file in folder.glob("*.nc")}
        # Until a function is sampled everywhere, it is not known which of its values it will use.
        due = [function for folder, function in sampled if not self.current(folder)]
        spared = {shelves.latest_edition(self.folder, function) for function in due}
        for file in self.folder.glob("values/*/*/*"):
            if file.parent not in spared and file.resolve() not in used:
                remove(file)
        for old in self.folder.glob("stages/*"):  # of version 0.1.0
            if not (due and old.name in ("sample", "shifts", "baselines")):
                remove(old)
        if due and (
            any(path.exists() for path in spared) or (self.folder / "stages/sample").exists()
        ):
            names = ", ".join(sorted({function.name for function in due}))
            print(
                f"Spared the values of {names}. Run the study, then prune again.", file=sys.stderr
            )
        for top in "experiments", "comparison", "suite", "stages", "values":
            for path in [*sorted((self.folder / top).rglob("*"), reverse=True), self.folder / top]:
                if path not in spared and path.is_dir() and not any(path.iterdir()):
                    path.rmdir()
