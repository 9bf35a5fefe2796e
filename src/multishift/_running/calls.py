"""Call a Python function, and turn whatever happens into outcomes."""

import contextlib
import errno
import os
import tempfile
import time
import traceback
from pathlib import Path
from typing import Any

import numpy as np

from .._core.types import Array, Function
from .._method.sampling.calling import call
from .._outputs.curves import Names
from .._outputs.joining import Aligner
from .interrupts import ctrl_c, in_main_thread, was_interrupted, witness
from .journal import RESERVE
from .listening import Listener
from .privacy import scrubbed
from .reads import Surroundings
from .run import OK, Outcome

_FULL = errno.ENOSPC, errno.EDQUOT
_INSTANT = 1e-3  # seconds of a call that is over before a solver could react to Ctrl-C


def attempt(
    f: Function, x: Array, vectorized: bool, surroundings: Surroundings | None
) -> list[Outcome]:
    """An outcome for each row of x, or one failure for them all.

    A call that may have met Ctrl-C or a full disk has none, and raises that error.

    Args:
        surroundings: With these, the first outcome tells what the call has read.
    """
    listener = surroundings and Listener(surroundings)
    process, began = witness(), time.monotonic()
    with ctrl_c(deferred=False), listener or contextlib.nullcontext():
        outcomes = _outcomes(f, x, vectorized)
    unseen = listener and listener.blind
    exposed = unseen or (in_main_thread() and time.monotonic() - began > _INSTANT)
    if exposed and process and was_interrupted(process):
        raise KeyboardInterrupt
    if unseen and surroundings:
        require_room(surroundings.cwd)
        require_room(Path(tempfile.gettempdir()))
    if listener:
        outcomes[0] = outcomes[0]._replace(reads=listener.reads())
    return outcomes


def require_room(folder: Path) -> None:
    """Raise an error if a folder's disk or quota is full. Many solvers go on with a cut file."""
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(bytes(RESERVE))
    except OSError as error:
        if error.errno in _FULL:
            raise full_disk(folder) from None


def full_disk(folder: Path) -> OSError:
    """The error for a run whose files may have been cut short."""
    return OSError(
        errno.ENOSPC,
        f"{os.strerror(errno.ENOSPC)} at {folder}, so the runs in progress are not stored. The "
        "others are kept. Free some disk space, and run again.",
    )


def explained(outcome: Outcome, reason: str, detail: str) -> Outcome:
    """A failed outcome with these texts, which are made short, and fit to be shared."""
    reason = " ".join(scrubbed(reason).split()).rstrip(":")
    return outcome._replace(reason=reason[:400], detail=scrubbed(detail)[-4000:])


def _outcomes(f: Function, x: Array, vectorized: bool) -> list[Outcome]:
    outputs = Aligner()
    try:
        values = call(f, x.copy(), vectorized, outputs)
    except (Exception, SystemExit) as error:
        if isinstance(error, OSError) and error.errno in _FULL:
            raise  # no fault of the point
        detail = "".join(traceback.format_exception(error))
        return [explained(Outcome("error"), f"raised {type(error).__name__}: {error}", detail)]
    return [outcome_of(value, outputs.names) for value in values]


def outcome_of(value: Any, names: Names = ()) -> Outcome:
    """The outcome of a run that gave this number or these numbers."""
    if np.isfinite(value).all():
        return Outcome(OK, value.tolist(), names=names)
    reason = "gave NaN" if np.isnan(value).any() else "gave infinity"
    return Outcome("nan", value.tolist(), reason, names=names)
