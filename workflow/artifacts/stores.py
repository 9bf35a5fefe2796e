"""The runs of a study's simulators, in stores that only `prune` deletes.

The library judges which stored runs are a simulator's, as it does for any store. The pilot asks it,
and its receipt names the store and the series for all later jobs. A simulator that has no runs yet
gets the store runs/<simulator>_<digest of its files>/<edition>.
"""

import json
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import multishift as ms
from multishift.jobs import Runs
from multishift.watching import Watch
from workflow.sources import Source
from workflow.worker.job import Job

from . import shelves
from .records import Record, read_record, write_record

TOP = "runs"
RECEIPT = "pilot.json"


def load(path: str, output_names: list[str] | None = None) -> Any:
    """A design, or a fit whose outputs get these names if there are any."""
    try:
        loaded = ms.load(path)
    except (ValueError, FileNotFoundError) as error:
        cause = str(error).partition(" Copy it again")[0]
        raise ValueError(f"{cause} Delete {path} and run the same command again.") from None
    if not output_names or not isinstance(loaded, ms.Surrogate):
        return loaded
    try:
        return loaded.renamed(output_names)
    except ValueError as error:
        raise ValueError(f"{error} Correct output_names; no run is repeated.") from None


def receipt_of(experiment: Path) -> Record:
    """The pilot's receipt. It is empty if there is none, or one from before format 2."""
    receipt = read_record(experiment / RECEIPT)
    return receipt if "series" in receipt else {}


def write_receipt(experiment: Path, runs: Runs, reads: dict[str, str | None]) -> None:
    """Name the experiment's runs, and what the simulator read as it was imported."""
    store = "/".join(runs.store.parts[-3:])
    receipt = {"format_version": 2, "store": store, "series": runs.series, "reads": reads}
    write_record(experiment / RECEIPT, receipt)


def runs_of(experiment: Path) -> Runs:
    """The runs that the pilot has chosen."""
    receipt = receipt_of(experiment)
    return Runs.open(experiment.parents[1] / receipt["store"], receipt["series"])


def finished_runs(experiment: Path, design: "ms.Design") -> Runs:
    """The experiment's runs, once all batches of this design have left their receipts."""
    runs = runs_of(experiment)
    missing = runs.missing(design)
    if missing:
        raise ValueError(
            f"{runs.store} lacks {len(missing):,} of the {design.n_samples:,} runs that were made. "
            f"Put its files back, or delete {experiment} and run the same command again, which "
            "runs only the missing points."
        )
    return runs


def inputs_of(job: Job) -> Any:
    """The inputs that a job's params describe."""
    described, correlation = json.loads(job.inputs), job.correlation or None
    return ms.Design.from_inputs(described, job.budget, correlation=correlation).inputs


def is_due(pilot: Job, budget: int) -> bool:
    """Whether the pilot must ask again, although no file that Snakemake knows has changed.

    That is so if the simulator has read something that has changed, and after --touch, since only
    the pilot can read the code that was vouched for. If the simulator reads what cannot be seen,
    its runs are checked before others are added to them.
    """
    experiment, home = experiment_of(pilot), pilot.function.home
    receipt = receipt_of(experiment)
    if not receipt:
        return False
    imported = {name: digest for name, digest in receipt["reads"].items() if digest}
    return Watch(home).current(imported) != imported or runs_of(experiment).are_stale(home, budget)


def carry_over(pilot: Job, old: Source) -> None:
    """Let the runs that the pilot chose for an earlier simulator count for the present one."""
    experiment, new = experiment_of(pilot), pilot.function
    receipt, store = receipt_of(experiment), shelves.latest_edition(experiment.parents[1], old, TOP)
    for runs in [runs_of(experiment)] if receipt else reversed(Runs.all(store)):
        if runs.vouch(new.digest, inputs_of(pilot), new.home):
            write_receipt(experiment, runs, Watch(new.home).current(receipt.get("reads", ())))
            return


def prune(study: Path, pilots: Iterable[tuple[Job, bool]]) -> None:
    """Delete every store and series but those that these jobs use, once each of them has begun.

    Before that, a slip in the config would cost every run.

    Args:
        pilots: Each job, with whether its receipt follows from the config.
    """
    if not any(study.glob(f"{TOP}/*")):
        return
    wanted = set()
    for job, current in pilots:
        experiment = experiment_of(job)
        runs = current and receipt_of(experiment) and not is_due(job, 0) and runs_of(experiment)
        if not runs:
            print(
                f"Spared all runs from pruning, since {job.params['function'].name} has not been "
                "run as it is now. Run the study, then prune again.",
                file=sys.stderr,
            )
            return
        wanted.add((runs.store, runs.series))
    for store in sorted(study.glob(f"{TOP}/*/*/")):
        every = Runs.all(store)
        unused = [runs for runs in every if (runs.store, runs.series) not in wanted]
        for runs in unused:
            runs.delete()
        if unused == every:
            shutil.rmtree(store)
        if any(unused):
            print(f"Deleted {sum(map(len, unused)):,} runs from {store}.", file=sys.stderr)
    for shelf in *study.glob(f"{TOP}/*/"), study / TOP:
        if not any(shelf.iterdir()):
            shelf.rmdir()


def experiment_of(pilot: Job) -> Path:
    """The folder of a pilot's experiment."""
    return Path(pilot.output["receipt"]).parent
