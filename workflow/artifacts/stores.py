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
from typing import TYPE_CHECKING, Any

from multishift._core.files import write_atomically
from workflow.sources import Source
from workflow.worker.job import Job

from . import shelves

if TYPE_CHECKING:  # Snakemake's own process needs none of this for a study on a grid
    from multishift._running.options import Options
    from multishift._running.reads import Surroundings
    from multishift._running.series import Series
    from multishift._running.simulator import Simulator
    from multishift._running.store import Store
    from multishift._surrogates.inputs.inputs import Inputs

TOP = "runs"
RECEIPT = "pilot.json"
# In place of a simulator's parts, a header may say under this key that the user vouches for the
# runs: with --touch, for the files of one digest, and before format 5, for those of its folder.
_VOUCHED, _OF_ITS_FOLDER = "the simulator", "that of this folder"


def place(study: Path, simulator: Source) -> Path:
    """Its own store. It need not exist."""
    return shelves.latest_edition(study, simulator, TOP)


def receipt_of(experiment: Path) -> dict[str, Any]:
    """The pilot's. It is empty if there is none, or one from before format 2."""
    try:
        receipt = dict(json.loads((experiment / RECEIPT).read_bytes()))
    except (OSError, ValueError):
        return {}
    return receipt if "series" in receipt else {}


def write_receipt(experiment: Path, store: "Store", reads: dict[str, str | None]) -> None:
    """`reads` are those of the simulator's import, which the store knows only by their effect."""
    assert store.path
    place = Path(*store.path.parts[-3:]).as_posix()
    receipt = {"format_version": 2, "store": place, "series": store.header["series"]}
    write_atomically(experiment / RECEIPT, json.dumps(receipt | {"reads": reads}).encode())


def opened(experiment: Path) -> "Store":
    """The store that the pilot has chosen, with its series in use."""
    from multishift._running.store import Store

    receipt = receipt_of(experiment)
    store = Store(experiment.parents[1] / receipt["store"])
    store.series = store.all.get(receipt["series"], store.series)
    return store


def inputs_of(job: Job) -> "Inputs":
    """From its params."""
    from multishift._surrogates.inputs.inputs import Inputs

    return Inputs.of(json.loads(job.params["inputs"]), job.params["correlation"] or None)


def find(study: Path, source: Source, simulator: "Simulator", inputs: "Inputs") -> "Options":
    """The store that has this simulator's runs, and what to do if a check finds a change.

    An edit that is no change leaves them in the store of an earlier version of its files.
    """
    from multishift._running.options import Options
    from multishift._running.series import changed_inputs
    from multishift._running.store import Store

    own, current = place(study, source), simulator.surroundings.current
    forced = own.is_dir() and not any(own.iterdir())
    for path in [own] if forced else [own, *shelves.of_the_same_name(own)]:
        store = Store(path)
        words = [source.digest, _OF_ITS_FOLDER] if path == own else [source.digest]
        for series in reversed(store.history()):
            word = series.last["function"].get(_VOUCHED)
            if word in words and not (
                changed_inputs(series.last["inputs"], inputs, simulator.sees_names)
                or series.changed_reads(current, {})[0]
            ):
                store.use(series.last["series"], simulator.parts, inputs)
                store.accept(current, simulator.surroundings.opaque)
                store.close()
                return Options(store=path, if_changed="reuse", recheck=word != _OF_ITS_FOLDER)
        if any(store.matches(simulator, inputs)):
            return Options(store=path, if_changed="rerun")
    return Options(store=own, if_changed="rerun")


def is_due(pilot: Job, budget: int) -> bool:
    """Whether the pilot must ask again, although no file that Snakemake knows has changed.

    That is so if the simulator has read something that has changed, and after --touch, since only
    the pilot can read the code that was vouched for. If the simulator reads what cannot be seen,
    its runs are checked before others are added to them.
    """
    experiment = Path(pilot.output["receipt"]).parent
    receipt = receipt_of(experiment)
    if not receipt:
        return False
    series, current = opened(experiment).series, _surroundings(pilot).current
    changed, doubtful = series.changed_reads(current, {})
    changed += [name for name, was in receipt["reads"].items() if was not in (None, current(name))]
    vouched = series.headers and _VOUCHED in series.last["function"]
    unfinished = len({run.at for run in series.runs}) < budget
    return bool(changed or vouched or (doubtful and unfinished))


def carry_over(pilot: Job, old: Source) -> None:
    """Let the runs that the pilot chose for an earlier simulator count for the present one."""
    from multishift._running.series import changed_inputs
    from multishift._running.store import Store

    experiment, inputs = Path(pilot.output["receipt"]).parent, inputs_of(pilot)
    receipt, current = receipt_of(experiment), _surroundings(pilot).current
    store = opened(experiment) if receipt else Store(place(experiment.parents[1], old))
    candidates: list[Series] = [store.series] if receipt else store.history()[::-1]
    for series in candidates:
        if series.headers and not changed_inputs(series.last["inputs"], inputs, False):
            store.use(series.last["series"], {_VOUCHED: pilot.params["function"].digest}, inputs)
            store.accept(current, False)
            store.close()
            write_receipt(experiment, store, {n: current(n) for n in receipt.get("reads", ())})
            return


def prune(study: Path, pilots: Iterable[tuple[Job, bool]]) -> None:
    """Delete every store and series but those that these jobs use, once each of them has begun.

    Before that, a slip in the config would cost every run.

    Args:
        pilots: Each with whether its receipt follows from the config.
    """
    from multishift._running.store import Store

    wanted: set[Path] = set()
    if not any(study.glob(f"{TOP}/*")):
        return
    for job, current in pilots:
        experiment = Path(job.output["receipt"]).parent
        known = current and receipt_of(experiment) and not is_due(job, 0)
        if not (known and opened(experiment).series.successes()):
            print(
                f"Spared all runs from pruning, since {job.params['function'].name} has not been "
                "run as it is now. Run the study, then prune again.",
                file=sys.stderr,
            )
            return
        wanted.update(opened(experiment).series.files)
    for edition in sorted(study.glob(f"{TOP}/*/*/")):
        history = Store(edition).history()
        unused = [series for series in history if wanted.isdisjoint(series.files)]
        for series in unused:
            for folder in {run.outcome.folder for run in series.runs} - {""}:
                shutil.rmtree(edition / "work" / Path(folder).name, ignore_errors=True)
            for file in series.files:
                file.unlink()
        if unused == history:
            shutil.rmtree(edition)
        if count := sum(len(series.runs) for series in unused):
            print(f"Deleted {count:,} runs from {edition}.", file=sys.stderr)
    for shelf in [*study.glob(f"{TOP}/*/"), *study.glob(TOP)]:
        if not any(shelf.iterdir()):
            shelf.rmdir()


def _surroundings(pilot: Job) -> "Surroundings":
    from multishift._running.reads import Surroundings

    home = pilot.params["function"].home
    return Surroundings(home, home)
