"""Notice an edit to a function while a job runs it."""

from collections.abc import Callable
from dataclasses import replace

from multishift._running.reads import mark_of
from multishift._running.run import RunError
from workflow.sources import Source


def watch(source: Source) -> Callable[[], None]:
    """A check that its code is unchanged, and that none of its data is written to from now on."""
    marks = {file: mark_of(file) for file in source.data}
    source.check()

    def check() -> None:
        for file, mark in marks.items():
            if mark_of(file) != mark:  # a run may have seen an edit that was then undone
                raise RunError(f"{file} was changed during the runs. Start the run again.")
        try:
            replace(source, data={}).check()
        except RuntimeError as error:
            raise RunError(str(error)) from None

    return check
