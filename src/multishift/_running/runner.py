"""The one runner, which the library, the command line and the workflow share."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from types import TracebackType

import numpy as np

from .._core import checks
from .._core.types import Array, Function
from .._surrogates.designs.layout import Layout
from .._surrogates.inputs.inputs import Inputs
from . import designs
from .claims import Claims
from .identity import Identity, parts_of
from .identity_format_1 import format_1_parts
from .ledger import Ledger
from .meter import Meter
from .old_fields import warn_about_old_fields
from .options import MAX_WORKERS, Options
from .parts import UNSEEN, Parts, is_unseen
from .pools import Pool
from .program import Program
from .run import Run, RunError
from .store import Store
from .sweep import Sweep
from .tracked import Tracked, files_of


def spread(low: int, high: int) -> list[int]:
    """Those numbers, in an order whose every start is spread over them.

    Neighbouring points of a lattice share nearly one value of the first input, so the first few
    could all lie where the function fails.
    """
    turns = np.arange(high - low) * (math.sqrt(5) - 1) / 2 % 1
    return list(map(int, low + np.argsort(np.argsort(turns))))


class Runner:
    """A context in which a function is run.

    Args:
        known_as: Stands for the function's parts, for a caller who gives each function a store.
        check: Is called before each value is stored, and may refuse it with a RunError.
    """

    def __init__(
        self,
        f: Function,
        inputs: Inputs,
        options: Options,
        vectorized: bool,
        progress: bool | None,
        known_as: Parts | None = None,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self._f, self._inputs, self._options, self._progress = f, inputs, options, progress
        self._known_as, self._also_check = known_as, check
        files = files_of(options.depends, Path.cwd())
        if isinstance(f, Program):
            f.check(inputs, files.values())
            files, vectorized = files | f.files(), False
        if options.batch and not vectorized:
            raise ValueError(
                "batch is the number of points in each call of a vectorized f, but this f takes "
                "one point at a time. Leave batch out."
            )
        self._batch = options.batch if vectorized else 1
        self._tracked, self.store = Tracked(files), Store(options.store)
        walked = self.store.path and not (known_as or isinstance(f, Program))
        identity = Identity(f) if walked else None
        parts = self._parts(lambda _: identity.parts if identity else {})
        imported = identity.imported if identity else None
        self._pool = Pool(f, imported, inputs, vectorized, self.store.path, options)
        earlier = cache(lambda: self._parts(format_1_parts)) if identity else None
        self._series = self.store.choose(parts, inputs, options.if_changed, earlier)
        _warn_of_unseen(parts)
        if isinstance(f, Program) and not known_as:
            warn_about_old_fields(f, self.store.series, "name another store")

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *fault: type[BaseException] | BaseException | TracebackType | None) -> None:
        with ExitStack() as stack:
            stack.callback(lambda: self.store.close(self._parts()))
            self._pool.close()

    @property
    def workers(self) -> int:
        """How many runs go at a time, or 1 if an executor does not say."""
        known = self._options.workers or self._pool.width < MAX_WORKERS
        return self._pool.width if known else 1

    def design(self, start: Layout, budget: int) -> Layout:
        """The layout of this size that begins with `start`, and has the most runs in the store."""
        return designs.continued(self.store.series, start, budget)

    def run(
        self,
        design: Layout | Array,
        points: Sequence[int] | None = None,
        retry: Callable[[int], bool] | None = None,
        until_success: bool = False,
    ) -> Ledger:
        """Run those of a design's `points` that are due: by default all.

        Args:
            retry: Whether a point that has failed so many times is due. Default: `retry_failed`.
            until_success: Stop as soon as the store has one.
        """
        x = design.points if isinstance(design, Layout) else design
        points = spread(0, len(x)) if points is None else points
        retry = retry or (lambda _: self._options.retry_failed)
        self.store.refresh()
        ledger = Ledger(self.store.series, x, self._inputs)
        ledger.settle_shape()
        unsolved = (point for point in points if not ledger.succeeded(point))
        due = [point for point in unsolved if ledger.tries[point] < 1 or retry(ledger.tries[point])]
        if not due:
            return ledger
        due.sort(key=ledger.best.__contains__)  # new points first
        self.store.begin()
        if isinstance(design, Layout):
            self.store.add_design(designs.entries_of(design))
        with ExitStack() as stack:
            meter = Meter(len(points), len(points) - len(due), self._progress)
            stack.callback(meter.close)
            claims = Claims(self.store.path, self._series) if self.store.path else None
            if claims:
                stack.callback(claims.close)
            given = ledger, self.store, self._pool, claims, meter, self._check, self._batch
            Sweep(due, *given, isinstance(design, Layout)).run(until_success)
        if not self.store.sound:
            raise RunError("The store cannot be written.")  # leaving the context says why
        return ledger

    def _check(self) -> None:
        self._tracked.check()
        self._also_check()

    def _parts(self, of: Callable[[Function], Parts] = parts_of) -> Parts:
        if self._known_as or not self.store.path:
            return self._known_as or {}
        own = self._f.recipe() if isinstance(self._f, Program) else of(self._f)
        return own | {f"the file {name}": each for name, each in self._tracked.digests.items()}


def _warn_of_unseen(parts: Parts) -> None:
    kinds = {name: part.removeprefix(UNSEEN) for name, part in parts.items() if is_unseen(part)}
    if unseen := [f"{name[:80]} ({kind})" if kind else name for name, kind in kinds.items()]:
        warnings.warn(
            f"The store cannot see into {checks.listing(unseen, 4)}, so it would miss a change "
            "there and reuse outdated runs. Make such an object inside the function, and name the "
            "files that it reads in depends=. Or name another store after each change.",
            stacklevel=2,
        )


def reasons(failures: Iterable[Run]) -> str:
    """The counts by status, and the first failure, as a sentence."""
    failures = list(failures)
    counts = Counter(run.outcome.status for run in failures)
    kinds = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
    return f"By status: {kinds}. Run {failures[0].at}: {failures[0].outcome.reason.rstrip('.')}."
