"""The progress of runs: a bar where one can be drawn, and else a few lines."""

import sys
import time

from tqdm import tqdm

from .._core.progress import interactive, progress_bar

_LINES = 10


class Meter:
    """`done` of the `total` were in the store."""

    def __init__(self, total: int, done: int, show: bool | None) -> None:
        self._total, self._before, self._done, self._failed = total, done, done, 0
        self._began, self._lines = time.monotonic(), 0
        self._plain = bool(show) and not interactive()
        bar = False if self._plain or done == total else show
        look = "{percentage:3.0f}%|{bar}| {desc}"
        self._bar = progress_bar("", total, "runs", bar, initial=done, bar_format=look, miniters=0)

    def count(self, done: int, failed: int = 0) -> None:
        """With 0, it only shows the time."""
        self._done, self._failed = self._done + done, self._failed + failed
        if not self._bar.disable:
            self._bar.set_description_str(self._text(), refresh=False)
            self._bar.update(done)
        elif self._plain and done:
            lines = 1 + _LINES * (self._done - self._before) // (self._total - self._before)
            if lines > self._lines:
                self._lines = lines
                print(self._text(), file=sys.stderr, flush=True)

    def close(self) -> None:
        """Clear the bar."""
        self._bar.close()

    def _text(self) -> str:
        spent, new = time.monotonic() - self._began, self._done - self._before
        left = tqdm.format_interval(spent * (self._total - self._done) / new) if new else "?"
        failed = f" ({self._failed:,} failed)" if self._failed else ""
        runs = f"{self._done:,}/{self._total:,} runs{failed}"
        return f"{runs} in {tqdm.format_interval(spent)}, {left} left"
