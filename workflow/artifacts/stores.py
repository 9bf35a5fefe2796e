"""The runs of a study's simulators, in stores that only `prune` deletes.

A store is runs/<simulator>_<digest of its code and data>/<edition>, as for kept values. Within it,
each set of inputs has a series.
"""

import json
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from workflow.sources import Source
from workflow.worker.job import Job

from . import kept

if TYPE_CHECKING:  # Snakemake's own process needs none of this until it prunes
    from multishift._inputs.inputs import Inputs
    from multishift._running.store import Store

TOP = "runs"
KNOWN_AS = {"the simulator": "that of this folder"}


def place(study: Path, simulator: Source) -> Path:
    """Its store. It need not exist."""
    return kept.latest_edition(study, simulator, TOP)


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
    """From its param."""
    from multishift._inputs.inputs import Inputs

    return Inputs.of(json.loads(job.params["inputs"]))


def carry_over(study: Path, old: Source, new: Source) -> None:
    """Unless the new simulator has runs of its own. The old one keeps them too."""
    source, target = place(study, old), place(study, new)
    if source.exists() and not any(target.glob("*.jsonl")):
        shutil.copytree(
            source,
            target,
            symlinks=True,
            copy_function=lambda path, copy: kept.link(Path(path), Path(copy)),
            dirs_exist_ok=True,
        )


def prune(study: Path, pilots: Iterable[Job]) -> None:
    """Delete every store and series but those that these jobs use."""
    used: dict[Path, list[Store]] = {}
    for job in pilots:
        store = opened(study, job.params["function"], inputs_of(job))
        used.setdefault(place(study, job.params["function"]), []).append(store)
    for edition in study.glob(f"{TOP}/*/*/"):
        if edition not in used:
            shutil.rmtree(edition)
            continue
        wanted = {file for store in used[edition] for file in store.series.files}
        for series in used[edition][-1].history():
            if not wanted & set(series.files):
                for folder in {run.outcome.folder for run in series.runs} - {""}:
                    shutil.rmtree(edition / "work" / Path(folder).name, ignore_errors=True)
                for file in series.files:
                    file.unlink()
    for shelf in [*study.glob(f"{TOP}/*/"), *study.glob(TOP)]:
        if not any(shelf.iterdir()):
            shelf.rmdir()
