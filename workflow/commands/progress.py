"""What `./run` shows of Snakemake's log: progress, warnings and failures.

Snakemake still writes the whole log to its own file.
"""

import logging
import os
import sys
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Optional

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase
from tqdm import tqdm

from workflow.study.products import whereabouts

_LINES = 20  # of progress, where there is no terminal


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    """Set by the launcher."""

    results: Optional[Path] = field(default=None, metadata={"help": "The study's folder."})  # noqa: UP045


class Progress:
    """A bar on a terminal, and a few lines elsewhere. Jobs count by their expected time."""

    def __init__(self) -> None:
        self._left: dict[int, float] = {}
        self._runs: dict[int, int] = {}
        self._jobs, self._total = 0, 0.0
        self._began, self._lines = time.monotonic(), 0
        self._closed = threading.Event()
        self._bar = tqdm(
            total=1,
            bar_format="{percentage:3.0f}%|{bar}| {desc}",
            dynamic_ncols=True,
            disable=None,
        )
        if not self._bar.disable:
            threading.Thread(target=self._tick, daemon=True).start()

    def add(self, work: dict[int, float], runs: dict[int, int]) -> None:
        """The jobs of one study."""
        self._jobs, self._total = self._jobs + len(work), self._total + sum(work.values())
        self._left, self._runs = self._left | work, self._runs | runs

    def finished(self, job: int) -> None:
        """Count a job."""
        self._left.pop(job, None)
        share = self._draw()
        if self._bar.disable and int(share * _LINES) > self._lines:
            self._lines = int(share * _LINES)
            print(f"{int(100 * share):3}%  {self._text(share)}", file=sys.stderr, flush=True)

    def close(self) -> None:
        """Leave the bar as it stands."""
        self._closed.set()
        self._bar.close()

    def _tick(self) -> None:
        self._draw()
        while not self._closed.wait(1):
            self._draw()

    def _draw(self) -> float:
        share = 1 - sum(list(self._left.values())) / self._total if self._total else 0
        if not self._bar.disable:
            self._bar.n = share
            self._bar.set_description_str(self._text(share))
        return share

    def _text(self, share: float) -> str:
        spent = time.monotonic() - self._began
        left = tqdm.format_interval(spent * (1 - share) / share) if share else "?"
        done = self._jobs - len(self._left)
        ran = sum(count for job, count in self._runs.items() if job not in self._left)
        runs = f"{ran:,}/{sum(self._runs.values()):,} runs, " * bool(self._runs)
        return f"{runs}{done}/{self._jobs} jobs in {tqdm.format_interval(spent)}, {left} left"


class LogHandler(LogHandlerBase):
    """Hides the routine messages of a run. Dry runs, reports and the like print as ever."""

    writes_to_stream, writes_to_file = True, False
    has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        self._progress: Progress | None = None
        self._running = self._failed = False

    def emit(self, record: Any) -> None:
        """Show a record, count it or drop it."""
        event, text = getattr(record, "event", None), record.getMessage()
        if self.common_settings.dryrun:
            self._show(record)
        elif event == LogEvent.WORKFLOW_STARTED:
            self._running = True
        elif record.levelno >= logging.WARNING or not self._running:
            self._failed |= record.levelno >= logging.ERROR
            self._show(record)
        elif hasattr(record, "work"):
            self._show(record)
            if record.work:
                self._progress = self._progress or Progress()
                self._progress.add(record.work, record.runs)
        elif event == LogEvent.JOB_FINISHED and self._progress:
            self._progress.finished(record.job_id)
        elif text.startswith(("Terminating", "Will exit")):
            self._failed = True
            self._show(record)
        elif event == LogEvent.SHELLCMD or text.startswith(("Nothing to be", "Trying to restart")):
            self._show(record)
        elif text.startswith("Complete log"):
            self._end_progress()
            self._show(record)

    def close(self) -> None:
        """Say where the results are."""
        self._end_progress()
        if self._running and not self._failed and not self.common_settings.dryrun:
            folder = self.settings.results
            here = Path(os.environ.get("PWD", "/"))  # where the user typed ./run
            print(whereabouts(folder, here.resolve()), file=sys.stderr)
        self._running = False
        super().close()

    def _end_progress(self) -> None:
        if self._progress:
            self._progress.close()

    def _show(self, record: logging.LogRecord) -> None:
        if (text := self.format(record)) not in ("", "None"):
            tqdm.write(text, file=sys.stdout if self.common_settings.stdout else sys.stderr)
