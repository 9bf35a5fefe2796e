"""Notice an edit to a function while a job runs it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from multishift._running.tracked import Tracked

from multishift._running.run import RunError
from workflow.sources import Source


def watch(source: Source) -> Callable[[], None]:
    """A check that its code is unchanged, and that none of its data is written to from now on."""
    tracked = Tracked({file: Path(file) for file in source.data})
    source.check()

    def check() -> None:
        tracked.check()
        try:
            replace(source, data={}).check()
        except RuntimeError as error:
            raise RunError(str(error)) from None

    return check
