"""Forced jobs say that a function has changed unseen, and --touch that a change does not count."""

from collections.abc import Iterable, Sequence
from typing import Any

from workflow.artifacts import shelves, stores
from workflow.sources import Source
from workflow.worker.job import Job

from .housekeeping import Inventory
from .settings import Settings, read_record

_RUNNING = ("pilot", "simulate")
_CODE = ("script", "function", "program")
_OF_SURROGATES = ("design", *_RUNNING, "learn", "surrogate_summary")


def sampled_by(job: Job) -> list[Source]:
    """The functions whose values a job links into its folder."""
    named = (job.params.get(key) for key in ("function", "solution"))
    return [function for function in named if function and "samples" in job.output]


def begin(inventory: Inventory, forced: Sequence[Settings], whole: Sequence[Settings]) -> None:
    """Begin an edition of each such function, and make the jobs due that relied on the last.

    Args:
        whole: The jobs whose whole rule is forced. One batch alone only fills its gaps.
    """
    study, recorded = inventory.folder, list(filter(None, inventory.jobs.values()))
    sampled = {shelves.shelf(study, f): f for each in forced for f in sampled_by(each.job)}
    for probe in (each for each in recorded if each.rule == "probe"):
        if shelves.shelf(study, probe.job.params["function"]) in sampled:
            sampled |= {shelves.shelf(study, f): f for f in sampled_by(probe.job)}
            probe.forget()
    for function in sampled.values():
        shelves.begin_edition(study, function)
    functions = (each.job.params["function"] for each in whole if each.rule in _RUNNING)
    run = {shelves.shelf(study, function): function for function in functions}
    for batch in (each for each in recorded if each.rule == "simulate"):
        if shelves.shelf(study, batch.job.params["function"]) in run:
            batch.forget()
    for function in run.values():
        shelves.begin_edition(study, function, stores.TOP)


def carry_over(touched: Iterable[Settings]) -> None:
    """Give each changed simulator the runs of the one that it replaces."""
    for pilot in (each for each in touched if each.rule == "pilot"):
        if record := read_record(pilot.record):
            was = record["settings"]["params"]["function"]
            old = Source(was["name"], was["code"], "", {})
            stores.carry_over(pilot.study, old, pilot.job.params["function"])


def may_be_touched(settings: Settings) -> bool:
    """For a surrogate only a change of code can be waived: other inputs or budgets need runs."""

    def without_code(of_job: dict[str, Any]) -> dict[str, Any]:
        params = {k: v for k, v in of_job.get("params", {}).items() if k not in _CODE}
        return of_job | {"params": params}

    was = read_record(settings.record).get("settings") or {}
    return settings.rule not in _OF_SURROGATES or without_code(was) == without_code(settings.wanted)
