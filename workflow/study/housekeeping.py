"""Keep a study's folder true to its config."""

import contextlib
import fcntl
import json
import os
import shutil
from pathlib import Path
from typing import IO

from multishift._core.files import PARTIAL_SUFFIX, write_atomically

from .configfile import ConfigError
from .jobs import Job
from .plan import Plan


def remove(path: Path) -> None:
    """Delete a file or a folder, if it exists."""
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def lock(folder: Path) -> IO[str]:
    """Claim a study until this process ends, however it ends. Keep the result."""
    folder.mkdir(parents=True, exist_ok=True)
    file = open(folder / ".lock", "w")  # noqa: SIM115
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise ConfigError(f"Another run is writing {folder}. Wait for it, or stop it.") from None
    except OSError:
        pass  # this file system has no locks
    return file


def remove_partial_files(folder: Path) -> None:
    """What an interrupted run was writing."""
    for path in list(folder.rglob(f".*{PARTIAL_SUFFIX}")):
        remove(path)


def _stamped(stamp: Path) -> dict[str, int]:
    """The size of each file that a stamp stands for."""
    with contextlib.suppress(OSError, ValueError, KeyError):
        return dict(json.loads(stamp.read_bytes())["files"])
    return {}


def unstamp(job: Job) -> None:
    """Before a product's files change, no stamp may vouch for them."""
    for stamp in job.folder.glob("stamps/*.json"):
        if _stamped(stamp).keys() & set(job.files):
            remove(stamp)


def stamp(job: Job) -> None:
    """Record that a product's files are complete and have its key."""
    sizes = {file: (job.folder / file).stat().st_size for file in job.files}
    write_atomically(job.target, json.dumps({"format_version": 1, "files": sizes}).encode())


def unstamp_damaged(plan: Plan) -> None:
    """A product whose file was cut short is made again."""
    for job in [*plan.default, *plan.comparison]:
        sizes = _stamped(Path(job.target))
        paths = {file: job.folder / file for file in job.files}
        if any(path.exists() and path.stat().st_size != sizes.get(f) for f, path in paths.items()):
            remove(Path(job.target))


def remove_outdated(plan: Plan) -> None:
    """Delete products that no longer follow from the config, and samples that have been used."""
    current = [job for job in [*plan.default, *plan.comparison] if os.path.exists(job.target)]
    kept = {job.folder / file for job in current for file in job.files}
    ours = {*plan.folder.glob("[sft]*/*"), plan.folder / "report.html"}
    for old in set(plan.folder.glob("stamps/*.json")) - {Path(job.target) for job in current}:
        for path in {plan.folder / file for file in _stamped(old)} & ours - kept:
            remove(path)
        remove(old)
    for job in [] if plan.config.keep_samples else plan.jobs.values():
        if job.rule == "reconstruct" and os.path.exists(job.target):
            remove(Path(job.inputs["samples"][0].target))


def prune(plan: Plan) -> None:
    """Delete the stage files and logs of earlier settings, which are otherwise kept as a cache."""
    wanted = {Path(path) for job in plan.jobs.values() for path in (job.target, job.log)}
    for path in {*plan.folder.glob("stages/*/*"), *plan.folder.glob("logs/*/*")} - wanted:
        remove(path)
