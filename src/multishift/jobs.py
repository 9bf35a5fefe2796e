"""Spread the runs of one simulator over the jobs of a scheduler, which share a store.

A first job opens a `Session`, which finds the simulator's runs in the store or begins a new set of
them. The other jobs name that set, and each runs a part of the design. `Runs` then gives the
values, and looks after the store. This module is quick to import. Its examples assume
`import numpy as np`, `import multishift as ms` and `from pathlib import Path`.

Example:
    >>> from multishift import jobs
    >>> def cost(x):
    ...     return x[:, 0] + 2 * x[:, 1]
    >>> inputs = {"labour": (0, 1), "steel": (0, 1)}
    >>> with jobs.Session(cost, inputs, store="runs") as first:
    ...     design = first.runs.design(first.inputs, budget=20)
    ...     _ = first.run(design, until_success=True)
    >>> for part in range(4):  # each in a job of its own
    ...     with jobs.Session(cost, inputs, store="runs", series=first.runs.series) as job:
    ...         _ = job.run(design, part=part, parts=4)
    >>> runs = jobs.Runs.open("runs", first.runs.series)
    >>> round(design.fit(runs.values(design)).mean(), 3)
    1.5
"""

import shutil
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self, Unpack

import multishift as ms

from ._core import checks
from ._core.files import PathLike
from ._core.types import Function
from ._files.migrations import VERSION_OF_ITS_FOLDER
from ._inputs.inputs import Inputs
from ._outputs.agreement import common_names
from ._outputs.grids import described
from ._outputs.outputs import Labelled
from ._running.draws import warn_of_equal_draws
from ._running.ledger import Ledger
from ._running.options import Options, Running
from ._running.reads import Surroundings
from ._running.run import RunError
from ._running.run_sets import VERSION, RunSet, changed_inputs
from ._running.store import Changed, Store

__all__ = ["Changed", "RunError", "Runs", "Session"]


class Runs:
    """The runs of one simulator on one set of inputs, as a store held them when it was opened.

    Get them from `Runs.open`, `Runs.latest`, `Runs.all` or a `Session`. `len(runs)` counts every
    try, also of a point that has failed.

    Attributes:
        store: The store's folder.
        series: The name of this set of runs in the store.

    Example:
        >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, budget=10, store="runs")
        >>> len(jobs.Runs.latest("runs"))
        10
    """

    def __init__(self, store: Store, run_set: RunSet) -> None:
        self._store, self._set = store, run_set
        self.store, self.series = Path(store.path or ""), run_set.name

    @classmethod
    def open(cls, store: PathLike, series: str) -> Self:
        """Open a set of runs by its name. It is empty if the store has none of that name.

        Args:
            store: The store's folder.
            series: The name, as `Runs.series` gives it.

        Example:
            >>> len(jobs.Runs.open("runs", "no such name"))
            0
        """
        opened = Store(store)
        return cls(opened, opened.named(series))

    @classmethod
    def latest(cls, store: PathLike, inputs: Any = None) -> Self:
        """Open the set of runs that was used last, whatever its simulator.

        Args:
            store: The store's folder.
            inputs: The inputs, as for `Session`. Runs on other inputs are then passed over.

        Raises:
            ValueError: If the folder is no store, or has no runs on these inputs.

        Example:
            >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, 10, store="runs")
            >>> len(jobs.Runs.latest("runs", fit.inputs))
            10
        """
        opened = Store.existing(store)
        history = opened.history()
        for run_set in reversed(history):
            if inputs is None or not changed_inputs(run_set.last, Inputs.of(inputs)):
                return cls(opened, run_set)
        raise ValueError(
            f"The runs in {opened.path} belong to a design with other inputs: "
            f"{changed_inputs(history[-1].last, Inputs.of(inputs))}. Give the design that these "
            "runs were made for."
        )

    @classmethod
    def all(cls, store: PathLike) -> list[Self]:
        """Open every set of runs in a store, with the one that was used last at the end.

        Args:
            store: The store's folder, which need not exist.

        Example:
            >>> jobs.Runs.all("runs")
            []
        """
        opened = Store(store)
        return [cls(opened, run_set) for run_set in opened.history()]

    def __len__(self) -> int:
        return len(self._set.runs)

    def design(self, start: Any, budget: int, *, threshold: Any = None) -> "ms.SurrogateDesign":
        """Return a design for a surrogate that makes the most of these runs.

        It begins with the points of `start`, goes on along the stored design that has the most
        runs, and gets new points only after those.

        Args:
            start: The inputs as for `Session`, to begin with no points. Or a design, whose new
                points are spread evenly. Or a `Surrogate`, which chooses the new points.
            budget: The number of points in all.
            threshold: What a `Surrogate` chooses its points for, as in `Surrogate.extended`.

        Example:
            >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, 10, store="runs")
            >>> runs = jobs.Runs.latest("runs")
            >>> runs.missing(runs.design(fit.inputs, 12))
            [10, 11]
        """
        from ._running.designs import continued, stored_part
        from ._surrogates.designs.layout import Layout, checked_budget
        from ._tasks.rules import with_chosen_points

        is_fit = isinstance(start, ms.Surrogate)
        design = start.design if is_fit else start
        layout = (
            design._layout if isinstance(design, ms.SurrogateDesign) else Layout(Inputs.of(start))
        )
        budget = checked_budget(budget, layout.inputs)
        if is_fit:
            layout = stored_part(self._set, layout, budget)
            if budget > len(layout):
                layout = with_chosen_points(layout, budget - len(layout), start._model, threshold)
        return ms.SurrogateDesign(continued(self._set, layout, budget))

    def missing(self, design: "ms.Design") -> list[int]:
        """Return the numbers of a design's points that have yet to run.

        Args:
            design: A design on the inputs of these runs.

        Example:
            >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, 10, store="runs")
            >>> jobs.Runs.latest("runs").missing(fit.design)
            []
        """
        return self._at(design).missing()

    def failed(self, design: "ms.Design") -> list[int]:
        """Return the numbers of a design's points whose runs have all failed.

        Args:
            design: A design on the inputs of these runs.

        Raises:
            ValueError: If the runs disagree in their outputs, so that none can be called right.

        Example:
            >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, 10, store="runs")
            >>> jobs.Runs.latest("runs").failed(fit.design)
            []
        """
        ledger = self._at(design)
        ledger.outputs.check()
        return ledger.failed()

    def values(self, design: "ms.Design") -> Labelled:
        """Return the values at a design's points with their labels, which `design.fit` takes.

        Args:
            design: A design whose every point has been run.

        Returns:
            A pair whose member `values` is an array with a row for each point, and NaN for a
            failed run.

        Raises:
            ValueError: If a point has not been run, if the runs disagree in their outputs, or if
                a run for a series has failed.

        Example:
            >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, 10, store="runs")
            >>> jobs.Runs.latest("runs").values(fit.design).values.shape
            (10,)
        """
        ledger = self._at(design)
        missing = ledger.missing()
        if missing:
            raise ValueError(
                f"{self.store} lacks {len(missing):,} of the design's {design.n_samples:,} points, "
                f"such as {missing[0]}. Run them, as `multishift run` does, or name the design "
                "that was run."
            )
        return ledger.values(complete=isinstance(design, ms.SeriesDesign))

    def table(self, design: "ms.Design") -> Any:
        """Return a DataFrame like that of `read_runs`, with the run that counts for each point.

        That is the point's first success, or else its last failure.

        Args:
            design: A design on the inputs of these runs.

        Example:
            >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, 10, store="runs")
            >>> set(jobs.Runs.latest("runs").table(fit.design).status)
            {'ok'}
        """
        from ._running.tables import table_of

        return table_of(self._set, sorted(self._at(design).best.values()))

    def causes(self, design: "ms.Design") -> str:
        """Return a sentence on why runs at a design's points have failed, or "" if none has.

        Args:
            design: A design on the inputs of these runs.

        Example:
            >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, 10, store="runs")
            >>> jobs.Runs.latest("runs").causes(fit.design)
            ''
        """
        return self._at(design).causes()

    def warn_of_equal_draws(self, design: "ms.Design") -> None:
        """Warn if runs in different workers or jobs have drawn the same random numbers.

        Args:
            design: The design whose runs are compared.

        Example:
            >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, 10, store="runs")
            >>> jobs.Runs.latest("runs").warn_of_equal_draws(fit.design)
        """
        warn_of_equal_draws(self._at(design).best.values())

    def describe(self) -> dict[str, Any]:
        """Return the inputs' and outputs' names, the counts of runs by status, and their seconds.

        Example:
            >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, 10, store="runs")
            >>> facts = jobs.Runs.latest("runs").describe()
            >>> facts["names"], facts["runs"], facts["ok"]
            (('load',), 10, 10)
        """
        outcomes = [run.outcome for run in self._set.tries()]
        outputs = tuple(described((label,)) for label in common_names(outcomes))
        return {
            "kind": "runs",
            "series": len(self._store.history()),
            "names": tuple(self._set.names),
            **({"outputs": outputs} if outputs else {}),
            "runs": len(outcomes),
            **dict(Counter(outcome.status for outcome in outcomes).most_common()),
            "seconds": sum(outcome.seconds for outcome in outcomes),
        }

    def are_stale(self, folder: Path, budget: int = 0) -> bool:
        """Tell, without loading the simulator, whether a `Session` must judge these runs again.

        That is so if a file or a variable that they have read has changed, and after `vouch`. A
        change of the simulator's own code is not seen.

        Args:
            folder: The folder in which the simulator runs, as for `Session`.
            budget: The number of points that are wanted. If the simulator reads what cannot be
                seen, its runs are also stale while more are to be added.

        Example:
            >>> _ = Path("k.txt").write_text("2")
            >>> def f(x):
            ...     return np.loadtxt("k.txt") * x[:, 0]
            >>> fit = ms.surrogate(f, {"load": (0, 1)}, 10, store="runs")
            >>> _ = Path("k.txt").write_text("3")
            >>> jobs.Runs.latest("runs").are_stale(Path.cwd())
            True
        """
        changed, doubtful = self._set.changed_reads(Surroundings(folder, folder), {})
        unfinished = len({run.at for run in self._set.runs}) < budget
        return bool(changed or self._set.version or (doubtful and unfinished))

    def vouch(self, version: str, inputs: Any, folder: Path) -> bool:
        """Let these runs count for a changed simulator, without loading it.

        The next `Session` with this `version` takes them as `if_changed="reuse"` would.

        Args:
            version: Any text that identifies the changed simulator, such as a hash of its files.
            inputs: The inputs, as for `Session`. Only their names may differ from the runs'.
            folder: The folder in which the simulator runs, as for `Session`.

        Returns:
            False if there are no runs on these inputs, in which case nothing is done.

        Example:
            >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, 10, store="runs")
            >>> jobs.Runs.latest("runs").vouch("v2", fit.inputs, Path.cwd())
            True
            >>> def f(x):
            ...     return x[:, 0] + x[:, 0]
            >>> with jobs.Session(f, fit.inputs, store="runs", version="v2") as session:
            ...     len(session.runs)
            10
        """
        inputs = Inputs.of(inputs)
        if not self._set.headers or changed_inputs(self._set.last, inputs, False):
            return False
        store = Store(self.store)
        store.use(self._set, {VERSION: version}, inputs)
        store.accept(Surroundings(folder, folder))
        store.close()
        return True

    def delete(self) -> None:
        """Delete these runs and their programs' folders. The store's other runs stay.

        Example:
            >>> fit = ms.surrogate(lambda x: 2 * x[:, 0], {"load": (0, 1)}, 10, store="runs")
            >>> jobs.Runs.latest("runs").delete()
            >>> jobs.Runs.all("runs")
            []
        """
        for folder in {run.outcome.folder for run in self._set.runs} - {""}:
            # Only by its last part, so that no line of a store can lead out of it.
            shutil.rmtree(self.store / "work" / Path(folder).name, ignore_errors=True)
        for file in self._set.headers:
            file.unlink()

    def _at(self, design: "ms.Design") -> Ledger:
        return Ledger(self._set, design.points(), design.inputs)


class Session:
    """A context in which one job runs a simulator into a store.

    On entry it decides, as `surrogate` does, which of the store's runs are this simulator's. That
    may cost a run as a check, so do it in one job, and give the others the `series` that it found.

    Args:
        f: A function or a `Program`, as for `surrogate`.
        inputs: The `inputs` of a design, or anything that `surrogate` takes for them.
        series: The name of the set of runs to add to, from `Runs.series`. The simulator is then not
            compared with the store.
        version: The text under which `Runs.vouch` may have accepted this simulator.
        other_stores: Stores that are used in place of `store` if only they have its runs.
        folder: The folder from which a function's files are named in the store, so that it may
            move. The default is the folder of its code. It should be the current folder too.
        stand_in: What is sent to the workers in place of `f`, and becomes `f` as it is unpickled.
            It needs `workers` or `timeout`.
        guarded: Further files that must not be written to during the runs.
        names_count: False if to rename an input is no change, as for a function that takes its
            inputs by position.
        **running: The options for running `f`, which `surrogate` describes. They are
            `vectorized`, `progress`, `store`, `workers`, `executor`, `timeout`,
            `retry_failed`, `if_changed`, `recheck`, `depends` and `batch`.

    Attributes:
        inputs: The inputs, as an `Inputs` object.
        runs: Once it is entered, the simulator's `Runs`, which grow as it makes more.

    Raises:
        Changed: On entry, if the store has runs of another simulator and `if_changed` is "stop".
        RunError: If the runs cannot go on. Those that are done are in the store.

    Example:
        >>> design = ms.Design.from_inputs({"load": (0, 1)}, budget=10)
        >>> with jobs.Session(lambda x: 2 * x[:, 0], design.inputs, store="runs") as session:
        ...     session.run(design, part=1, parts=5)
        {6: 'ok', 7: 'ok'}
    """

    def __init__(
        self,
        f: Function,
        inputs: Any,
        *,
        series: str | None = None,
        version: str | None = None,
        other_stores: Iterable[PathLike] = (),
        folder: Path | None = None,
        stand_in: Function | None = None,
        guarded: Iterable[PathLike] = (),
        names_count: bool = True,
        **running: Unpack[Running],
    ) -> None:
        from ._running.runner import Runner
        from ._running.simulator import Simulator

        self.inputs, options = Inputs.of(inputs), Options.of(running)
        simulator = Simulator(f, self.inputs, options.depends, folder)
        simulator.names_count = names_count
        simulator.surroundings.guard(guarded)
        simulator.versions = [version, VERSION_OF_ITS_FOLDER] if version else []
        for store in [options.store, *other_stores] if other_stores else ():
            if any(simulator.matches(Store(store).history())):
                options.store = store
                break
            del simulator.versions[1:]  # the folders of the others are named for other versions
        self._runner = Runner(stand_in or f, self.inputs, options, simulator, series)

    def __enter__(self) -> Self:
        store = self._runner.__enter__().store
        self.runs = Runs(store, store.series)
        return self

    def __exit__(self, *fault: object) -> None:
        self._runner.__exit__()

    def run(
        self,
        design: "ms.Design",
        *,
        first: int = 0,
        part: int = 0,
        parts: int = 1,
        retries: int | None = None,
        until_success: bool = False,
    ) -> dict[int, str]:
        """Run those of a design's points that the store lacks.

        Args:
            design: A design on this session's inputs.
            first: The number of points at the start of the design that are left to other jobs.
            part: Which part of the remaining points to run, counting from 0.
            parts: Into how many parts they are divided. Each part is spread over the design.
            retries: How often a failed point is tried again, counting the tries in the store. With
                any number, a point also runs again if a shorter `timeout` has ended it.
            until_success: Whether to stop as soon as the store has one successful run.

        Returns:
            The status of each point of the part that has been run, now or before, by its number.

        Example:
            >>> design = ms.Design.from_inputs({"load": (0, 1)}, budget=10)
            >>> with jobs.Session(lambda x: 2 * x[:, 0], design.inputs, store="runs") as session:
            ...     session.run(design, first=8, retries=1)
            {8: 'ok', 9: 'ok'}
        """
        from ._running.runner import spread

        checks.integer("part", part, 0, parts - 1)
        points = spread(first, design.n_samples)[part::parts]
        layout = getattr(design, "_layout", None) or design.points()
        for _ in range(1 + (retries or 0)):
            best = self._runner.run(layout, points, retries, until_success).best
        return {point: best[point].outcome.status for point in sorted(best.keys() & points)}

    def adapt(
        self, design: "ms.SurrogateDesign", budget: int, *, threshold: Any = None
    ) -> "ms.SurrogateDesign":
        """Run a design, and then batches of points that a fit chooses, as `adaptive=True` does.

        Args:
            design: The points to begin with, which should be about two fifths of the budget.
            budget: The number of points in all.
            threshold: What the points are chosen for, as in `surrogate`.

        Returns:
            The design of all points that were run.

        Example:
            >>> design = ms.Design.from_inputs({"load": (0, 1)}, budget=10)
            >>> with jobs.Session(lambda x: 2 * x[:, 0], design.inputs, store="runs") as session:
            ...     session.adapt(design, 12).n_samples
            12
        """
        from ._surrogates.learning.options import Learning
        from ._tasks.loop import run_rounds
        from ._tasks.rules import Adaptive, added_by
        from ._tasks.sampler import Sampler

        rule = Adaptive(design.n_samples + added_by(budget, design._layout), threshold)
        last = run_rounds(Sampler(self._runner, False), design._layout, rule, Learning())
        return ms.SurrogateDesign(last.layout)
