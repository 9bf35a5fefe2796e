"""The progress of runs: a bar where one can be drawn, and else a few lines."""

import sys
import time

from tqdm import tqdm

from .._core.progress import interactive, progress_bar

_LINES = 10
_TEXT = "{n:,}/{total:,} runs{desc} in {elapsed}, {remaining} left"


class Meter:
    """The progress of `total` runs, of which `done` were in the store."""

    def __init__(self, total: int, done: int, show: bool | None) -> None:
        self._total, self._before, self._done, self._failed = total, done, done, 0
        self._began, self._lines = time.monotonic(), 0
        self._plain = show and not interactive()
        look = "{percentage:3.0f}%|{bar}| " + _TEXT
        show = False if self._plain else show
        self._bar = progress_bar(
            "", total, "runs", show, initial=done, bar_format=look, miniters=0, smoothing=0
        )

    def count(self, done: int, failed: int = 0) -> None:
        """Count further runs. With 0, only the time is brought up to date."""
        self._done += done
        self._failed += failed
        self._bar.desc = f" ({self._failed:,} failed)" if self._failed else ""
        self._bar.update(done)
        lines = 1 + _LINES * (self._done - self._before) // (self._total - self._before)
        if self._plain and done and lines > self._lines:
            self._lines = lines
            line = tqdm.format_meter(
                self._done,
                self._total,
                time.monotonic() - self._began,
                prefix=self._bar.desc,
                bar_format=_TEXT,
                initial=self._before,
            )
            print(line, file=sys.stderr, flush=True)

    def close(self) -> None:
        """Clear the bar."""
        self._bar.close()
