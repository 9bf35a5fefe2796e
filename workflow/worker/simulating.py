"""How the pilot and the batches run a study's simulator."""

import contextlib
from collections.abc import Iterator
from typing import Any

import multishift as ms
from multishift.jobs import Session

from .job import Job
from .loading import Elsewhere


@contextlib.contextmanager
def session(job: Job, inputs: Any, function: Any = None, **options: Any) -> Iterator[Session]:
    """A session in the config's folder, with one worker and the job's limits.

    Args:
        function: The simulator itself, if it is a function that this process has imported.
        **options: Further options of `Session`, whose paths must be absolute.
    """
    source, program = job.function, job.program
    stand_in: Any = ms.Program(**program, folder=source.home) if program else Elsewhere(source)
    vectorized = job.vectorized and not program
    with contextlib.chdir(source.home):
        opened = Session(
            function or stand_in,
            inputs,
            folder=source.home,
            stand_in=stand_in,
            guarded=[*source.files, *source.data],
            vectorized=vectorized,
            progress=True,
            workers=1,
            timeout=job.cost["timeout"],
            batch=job.cost["batch"] if vectorized else None,
            **options,
        )
        source.check()  # its files are guarded from here on
        with opened:
            yield opened
