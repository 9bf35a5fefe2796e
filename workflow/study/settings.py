"""Settings files, through which Snakemake sees a change of parameters or of imported code.

A job that succeeds leaves a record of its settings in the study. Its input `settings` is a scratch
file with the settings that are asked for now: as old as the record if the two agree, and new if
they do not. So a dry run changes no study, and a copy needs nothing from `.snakemake`.
"""

import contextlib
import json
import os
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from workflow.artifacts.records import Record, read_record, write_record
from workflow.worker.job import Job

from .snapshot import FOLDER

_BEGAN = time.time_ns()


class Settings:
    """The settings of one job. They are kept by its log, <study>/logs/<rule>/<label>.log."""

    def __init__(self, job: Job, wildcards: Mapping[str, str], log: str) -> None:
        self.job, self.wildcards, self.log = job, wildcards, log
        self.study, self.rule = Path(log).parents[2], Path(log).parent.name
        self.facts = job.cost | job.params | {"input": job.input}  # for resources.py
        self.record = self.study / "settings" / self.rule / f"{Path(log).stem}.json"
        # A folder for each, since Snakemake does not look twice into one that it has listed.
        parts = (part.strip("/.") for part in self.record.with_suffix("").parts)
        self.file = FOLDER.joinpath(*parts, "settings.json")
        self.wanted: Record = {
            "params": json.loads(json.dumps(job.recorded)),  # as a record has them, with no tuple
            "input": {name: self._within(paths) for name, paths in job.input.items()},
            "output": {name: self._within(path) for name, path in job.output.items()},
        }

    def hold(self) -> bool:
        """Whether the outputs were made with these settings, and none has been cut short."""
        record = read_record(self.record)
        return record.get("settings") == self.wanted and all(
            record["files"].get(name) == size for name, size in self._sizes().items()
        )

    def offer(self, due: bool = False) -> None:
        """Bring the scratch file and its time up to date. `due` makes it new in any case."""
        outputs, content = list(self.job.output.values()), self.wanted
        if self.hold() and not due:
            moment = min(times_of([self.record, *outputs]))
        else:  # it must be newer than results from a clock that runs fast, and unlike any before
            beside = times_of(Path(outputs[0]).parent.glob("*.nc")) + times_of(outputs)
            moment = max([_BEGAN, *(each + 10**9 for each in beside)])
            content = content | {"changed": moment}
        text = json.dumps(content).encode()
        if not self.file.exists() or self.file.read_bytes() != text:
            self.file.parent.mkdir(parents=True, exist_ok=True)
            self.file.write_bytes(text)
        os.utime(self.file, ns=(moment, moment))

    def forget(self) -> None:
        """Make the job due until it succeeds."""
        self.record.unlink(missing_ok=True)

    def remember(self) -> None:
        """Record that the outputs have these settings."""
        record = {"wildcards": self.wildcards, "settings": self.wanted, "files": self._sizes()}
        self.record.parent.mkdir(parents=True, exist_ok=True)
        write_record(self.record, {"format_version": 1} | record, durable=False)
        moment = min(times_of(self.job.output.values()), default=_BEGAN)
        for path in self.record, self.file:
            with contextlib.suppress(FileNotFoundError):
                os.utime(path, ns=(moment, moment))

    def _within(self, paths: str | list[str]) -> Any:
        if isinstance(paths, str):
            return os.path.relpath(paths, self.study)
        return [self._within(path) for path in paths]

    def _sizes(self) -> dict[str, int]:
        """The bytes of each output that exists, with 0 for a folder."""
        paths = filter(os.path.exists, self.job.output.values())
        return {self._within(p): os.path.getsize(p) if os.path.isfile(p) else 0 for p in paths}


def times_of(paths: Iterable[str | Path]) -> list[int]:
    """When each of these files was last changed, if it exists."""
    return [os.stat(path).st_mtime_ns for path in paths if os.path.exists(path)]
