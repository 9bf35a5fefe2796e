"""What `./run` shows of Snakemake's log: progress, warnings and failures.

Snakemake still writes the whole log to its own file.
"""

import io
import logging
import os
import sys
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from workflow.configuration.origin import LAUNCH
from workflow.study.products import whereabouts

_LINES = 20  # of progress, where there is no terminal
# The beginnings of the routine messages that are shown all the same.
_STOPPING = "Terminating", "Will exit"
_SHOWN = *_STOPPING, "Running the study", "Nothing to be", "Trying to restart", "Complete log"


class Progress:
    """A bar on a terminal, and a few lines elsewhere. Jobs count by their expected time.

    Attributes:
        work: The expected seconds of each job, by its id.
        runs: The number of a simulator's runs in each job that has any.
    """

    def __init__(self) -> None:
        self.work: dict[int, float] = {}
        self.runs: dict[int, int] = {}
        self._done: set[int] = set()
        self._terminal = sys.stderr.isatty()
        gauge = "|{bar}|" if self._terminal else " "
        self.bar = tqdm(
            total=1,
            bar_format="{percentage:3.0f}%" + gauge + " {desc} in {elapsed}, {remaining} left",
            dynamic_ncols=True,
            file=sys.stderr if self._terminal else io.StringIO(),
        )
        threading.Thread(target=self._tick, daemon=True).start()

    def count(self, *finished: int) -> None:
        """Show the progress after these jobs."""
        self._done.update(finished)
        before = self.bar.n
        self.bar.n = self._part_done(self.work) / sum(self.work.values())
        text = f"{len(self._done & self.work.keys())}/{len(self.work)} jobs"
        if self.runs:
            text = f"{self._part_done(self.runs):,}/{sum(self.runs.values()):,} runs, {text}"
        self.bar.set_description_str(text)
        if not self._terminal and int(self.bar.n * _LINES) > int(before * _LINES):
            print(self.bar, file=sys.stderr, flush=True)

    def _part_done(self, amounts: Mapping[int, float]) -> float:
        return sum(amount for job, amount in amounts.items() if job in self._done)

    def _tick(self) -> None:
        while not self.bar.disable:  # until it is closed
            self.bar.refresh()
            time.sleep(1)


class LogHandler(LogHandlerBase):
    """Hides the routine messages of a run. Dry runs, reports and the like print as ever."""

    writes_to_stream, writes_to_file = True, False
    has_filter = has_formatter = needs_rulegraph = False

    _progress: Progress | None = None
    _running = _failed = False

    def emit(self, record: Any) -> None:
        """Show a record, count it or drop it."""
        event, text = getattr(record, "event", None), record.getMessage()
        if event == LogEvent.WORKFLOW_STARTED and not self.common_settings.dryrun:
            self._running = True
            return
        if record.levelno >= logging.ERROR or text.startswith(_STOPPING):
            self._failed = True
        if self._progress and event == LogEvent.JOB_FINISHED:
            self._progress.count(record.job_id)
        if self._progress and text.startswith("Complete log"):
            self._progress.bar.close()
        notable = record.levelno >= logging.WARNING or text.startswith(_SHOWN)
        if notable or event == LogEvent.SHELLCMD or not self._running:
            line = self.format(record)
            if line not in ("", "None"):
                tqdm.write(line, file=sys.stdout if self.common_settings.stdout else sys.stderr)
        if getattr(record, "work", None):  # the jobs of a study, from Study.start
            self._progress = self._progress or Progress()
            self._progress.work |= record.work
            self._progress.runs |= record.runs
            self._progress.count()

    def close(self) -> None:
        """Say where the results are."""
        if self._progress:
            self._progress.bar.close()
        if self._running and not self._failed:
            here = Path(os.environ.get("PWD", "/")).resolve()  # where the user typed ./run
            print(whereabouts(LAUNCH["folder"], here), file=sys.stderr)
        self._running = False
        super().close()
