"""The runs of a study's simulators, in stores that only `prune` deletes.

A store is runs/<simulator>_<digest of its code and data>/<edition>, as for kept values. Within it,
each set of inputs has a series.
"""

import json
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from workflow.sources import Source
from workflow.worker.job import Job

from . import shelves

if TYPE_CHECKING:  # Snakemake's own process needs none of this until it prunes
    from multishift._running.store import Store
    from multishift._surrogates.inputs.inputs import Inputs

TOP = "runs"
KNOWN_AS = {"the simulator": "that of this folder"}


def place(study: Path, simulator: Source) -> Path:
    """Its store. It need not exist."""
    return shelves.latest_edition(study, simulator, TOP)


def opened(study: Path, simulator: Source, inputs: "Inputs") -> "Store":
    """With the series of these inputs in use. A function does not see their names."""
    from multishift._running.store import Changed, Store

    store = Store(place(study, simulator))
    try:
        store.choose(KNOWN_AS, inputs, "rerun" if simulator.name[:8] == "command:" else "reuse")
    except Changed:
        store.choose(KNOWN_AS, inputs, "rerun")
    store.close()
    return store


def inputs_of(job: Job) -> "Inputs":
    """From its params."""
    from multishift._surrogates.inputs.inputs import Inputs

    return Inputs.of(json.loads(job.params["inputs"]), job.params["correlation"] or None)


def carry_over(study: Path, old: Source, new: Source) -> None:
    """Unless the new simulator has runs of its own. The old one keeps them too."""
    source, target = place(study, old), place(study, new)
    if source.exists() and not any(target.glob("*.jsonl")):
        shutil.copytree(
            source,
            target,
            symlinks=True,
            copy_function=lambda path, copy: shelves.link(Path(path), Path(copy)),
            dirs_exist_ok=True,
        )


def prune(study: Path, pilots: Iterable[Job]) -> None:
    """Delete every store and series but those that these jobs use, once each of them has begun.

    Before that, a slip in the config or an edited comment would cost every run.
    """
    from multishift._running.store import Store

    used: dict[Path, list[Store]] = {}
    if not any(study.glob(f"{TOP}/*")):
        return
    for job in pilots:
        store = opened(study, job.params["function"], inputs_of(job))
        if not store.series.successes():
            name = job.params["function"].name
            print(
                f"Spared all runs from pruning, since {name} has no successful run yet. Run the "
                "study, then prune again.",
                file=sys.stderr,
            )
            return
        used.setdefault(place(study, job.params["function"]), []).append(store)
    for edition in sorted(study.glob(f"{TOP}/*/*/")):
        wanted = {file for store in used.get(edition, ()) for file in store.series.files}
        unused = [each for each in Store(edition).history() if not wanted & set(each.files)]
        for series in unused:
            for folder in {run.outcome.folder for run in series.runs} - {""}:
                shutil.rmtree(edition / "work" / Path(folder).name, ignore_errors=True)
            for file in series.files:
                file.unlink()
        if not wanted:
            shutil.rmtree(edition)
        if count := sum(len(series.runs) for series in unused):
            print(f"Deleted {count:,} runs from {edition}.", file=sys.stderr)
    for shelf in [*study.glob(f"{TOP}/*/"), *study.glob(TOP)]:
        if not any(shelf.iterdir()):
            shelf.rmdir()
