"""A progress bar for long work."""

import sys
import threading
from typing import Any

from tqdm import tqdm


class _Bar(tqdm):
    """A bar that needs neither tqdm's lock between processes nor its monitor thread."""

    _lock = threading.RLock()
    monitor_interval = 0


def interactive() -> bool:
    """Whether a bar can be drawn again in its place."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def progress_bar(label: str, total: int | None, unit: str, show: bool | None, **look: Any) -> Any:
    """A progress bar. By default it appears after two seconds, in a terminal or a notebook."""
    return _Bar(
        desc=label,
        total=total,
        unit=f" {unit}",
        unit_scale=total is not None,
        delay=0 if show else 2,
        leave=False,
        disable=not (interactive() if show is None else show),
        **look,
    )
