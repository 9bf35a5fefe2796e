"""The progress of runs: a bar where one can be drawn, and else a few lines."""

import io
import math
import sys
from typing import Any

from .._core.progress import interactive, progress_bar

_LINES = 10
_TEXT = "{n:,}/{total:,} runs{desc} in {elapsed}, {remaining} left"


class Meter:
    """The progress of `total` runs, of which `done` were in the store."""

    def __init__(self, total: int, done: int, show: bool | None) -> None:
        self._failed = self._lines = 0
        self._plain = show and not interactive()
        look: dict[str, Any] = {"bar_format": "{percentage:3.0f}%|{bar}| " + _TEXT}
        if self._plain:  # the bar is never drawn, and only keeps the count and the time
            look = {"bar_format": _TEXT, "file": io.StringIO(), "mininterval": math.inf}
        self._bar = progress_bar(
            "", total, "runs", show, initial=done, miniters=0, smoothing=0, **look
        )

    def count(self, done: int, failed: int = 0) -> None:
        """Count further runs. With 0, only the time is brought up to date."""
        bar = self._bar
        self._failed += failed
        bar.desc = f" ({self._failed:,} failed)" if self._failed else ""
        bar.update(done)
        if self._plain and done:
            lines = 1 + _LINES * (bar.n - bar.initial) // (bar.total - bar.initial)
            if lines > self._lines:
                self._lines = lines
                print(bar, file=sys.stderr, flush=True)

    def close(self) -> None:
        """Clear the bar."""
        self._bar.close()
