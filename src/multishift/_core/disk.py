"""How much room a job may take on a disk."""

import shutil
from pathlib import Path

from .memory import size


def require(needed: float, folder: Path, what: str, cure: str) -> None:
    """Refuse large work that cannot fit, before any of it is done."""
    if needed <= 2**26:
        return
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise ValueError(
            f"{what} would take {size(needed)}, but its disk has {size(free)} free. {cure}"
        )
