"""One run of a program."""

import contextlib
import itertools
import mmap
import os
import re
import secrets
import shutil
import subprocess
import tempfile
import threading
import time
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .._outputs.curves import Names, name_of
from .._outputs.grids import described
from . import outputs, privacy
from .calls import explained, full_disk, outcome_of, require_room
from .children import Children, timed_out
from .curve_files import read_curves
from .journal import RESERVE
from .patterns import read_patterns
from .program import LOGS, Program
from .run import OK, Outcome, RunError

_WORK = "work"  # the folder in a store that holds the runs' folders
_SIGNALS = (1, 2, 4, 6, 7, 8, 9, 11, 15)  # a shell reports them as 128 more
_POLL_SECONDS = 0.05  # between looks at the disk, which a solver may fill and then clear again


def launch(
    program: Program,
    number: int,
    point: Mapping[str, float | str],
    store: Path | None,
    timeout: float | None,
    children: Children,
) -> Outcome:
    """Run a program at a point, in a new folder that holds nothing of an earlier try."""
    name = f"{_WORK}/{number:05}-{secrets.token_hex(4)}"
    home = store if store and os.access(store, os.W_OK) else None
    folder = home / name if home else Path(tempfile.mkdtemp(prefix="multishift-"))
    folder.mkdir(parents=True, exist_ok=True)
    keep = False
    try:
        status = _wait(program.prepare(folder, point), folder, timeout, children)
        children.check()
        require_room(folder)
        if status is None:
            outcome = timed_out(timeout)
        else:
            outcome = _judge(program, folder, status, children)
        if outcome.status != OK:
            outcome = _with_logs(outcome, folder)
        keep = bool(home) and (program.keep_folders or outcome.status != OK)
        return outcome._replace(folder=name) if keep else outcome
    finally:
        if keep:
            _mask_secrets(folder)
        else:
            shutil.rmtree(folder, ignore_errors=True)


def _wait(
    command: str | list[str], folder: Path, timeout: float | None, children: Children
) -> int | None:
    """Run a command. Returns its exit status, or None after the timeout."""
    with contextlib.ExitStack() as ending:
        with (
            open(folder / LOGS[0], "wb") as out,
            open(folder / LOGS[1], "wb") as err,
            children.starting_in(folder) as environment,
        ):
            try:
                process = subprocess.Popen(
                    command,
                    shell=isinstance(command, str),
                    cwd=folder,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    stdout=out,
                    stderr=err,
                    start_new_session=True,
                )
            except OSError as error:
                raise RunError(
                    f"Cannot start {error.filename or command}: {error.strerror}. A script needs a "
                    "first line like #!/bin/sh that names an installed program, and Unix line ends."
                ) from None
            # These are called in the reverse order.
            ending.callback(process.wait)
            ending.callback(process.kill)
            ending.callback(children.end, process.pid)
            children.add(process.pid)
        deadline = time.monotonic() + (timeout or np.inf)
        waiter = threading.Thread(target=process.wait, daemon=True)  # a timed wait would poll
        waiter.start()
        while waiter.is_alive() and time.monotonic() < deadline:
            if shutil.disk_usage(folder).free < RESERVE:
                raise full_disk(folder)
            waiter.join(_POLL_SECONDS)
        return process.returncode


def _judge(program: Program, folder: Path, status: int, children: Children) -> Outcome:
    if status < 0 or status - 128 in _SIGNALS:
        return children.crash(-status if status < 0 else status - 128)
    if status:
        return Outcome("error", reason=f"exited with status {status}")
    try:
        return _outputs(program, folder)
    except (ValueError, FileNotFoundError) as error:
        return Outcome("error", reason=str(error))


def _outputs(program: Program, folder: Path) -> Outcome:
    """A run's numbers, and then its curves. With curves, the last line printed is not read."""
    values, names, misses = np.empty(0), Names(program.patterns), ""
    path = folder / (program.output or LOGS[0])
    if names:
        where = program.output or "what it printed"
        values, misses = read_patterns(program.patterns, outputs.whole_text(path), where)
    elif program.output:
        values = outputs.written(path)
    elif not program.curves:
        values = outputs.printed(path)
    for file, columns in program.curves.items():
        names = names or tuple(f"value{i + 1}" for i in range(values.size))
        for row, curve in read_curves(folder, file, columns):
            values, names = np.append(values, row), (*names, curve)
    if len({*map(name_of, names)}) < len(names):
        raise ValueError(
            f"gave two outputs of one name, among {described(names)}. Name the columns"
        )
    if misses and np.isnan(values).all():
        raise ValueError(misses)
    outcome = outcome_of(values, names)
    return outcome._replace(reason=misses or outcome.reason)


def _with_logs(outcome: Outcome, folder: Path) -> Outcome:
    logs = (folder / name for name in LOGS)
    out, err = (outputs.ending(log, 2000).strip() if log.exists() else "" for log in logs)
    reason = outcome.reason
    if reason.startswith("exited") and (err or out):
        reason += f": {(err or out).splitlines()[-1]}"
    return explained(outcome, reason, f"{out}\n{err}".strip())


def _mask_secrets(folder: Path) -> None:
    """Put as many stars in place of each secret in the logs, which may be too large to read."""
    for secret, log in itertools.product(map(os.fsencode, privacy.secrets().values()), LOGS):
        with (
            contextlib.suppress(OSError, ValueError),  # it is empty
            open(folder / log, "r+b") as file,
            mmap.mmap(file.fileno(), 0) as content,
        ):
            for match in list(re.finditer(re.escape(secret), content)):
                content[match.start() : match.end()] = b"*" * len(secret)
