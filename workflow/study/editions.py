"""Forced jobs say that a function has changed unseen, and --touch that a change does not count."""

from collections.abc import Sequence
from pathlib import Path

from workflow.artifacts import reads, shelves, stores
from workflow.artifacts.records import Record, read_record
from workflow.sources import Source
from workflow.worker.job import Job

from .housekeeping import Inventory
from .settings import Settings

_RUNNING = ("pilot", "simulate")
_CODE = ("script", "function", "program", "depends")
_OF_SURROGATES = ("design", *_RUNNING, "learn", "surrogate_summary")


def sampled_by(job: Job) -> list[Source]:
    """The functions whose values a job links into its folder."""
    return job.functions if "samples" in job.output else []


def begin(inventory: Inventory, forced: Sequence[Settings], whole: Sequence[Settings]) -> None:
    """Begin an edition of each such function, and make the jobs due that relied on the last.

    Args:
        whole: The jobs whose whole rule is forced. One batch alone only fills its gaps.
    """
    study, recorded = inventory.folder, list(filter(None, inventory.jobs.values()))
    sampled = {shelves.shelf(study, f): f for each in forced for f in sampled_by(each.job)}
    for probe in recorded:
        if probe.rule == "probe" and shelves.shelf(study, probe.job.function) in sampled:
            sampled |= {shelves.shelf(study, f): f for f in sampled_by(probe.job)}
            probe.forget()
    for folder in sampled:
        shelves.begin_edition(folder)
    run = {folder for each in whole if each.rule in _RUNNING for folder in _shelves_of(each)}
    for each in recorded:
        if each.rule in _RUNNING and run & _shelves_of(each):
            each.forget()
    for folder in run:
        shelves.begin_edition(folder)


def _shelves_of(running: Settings) -> set[Path]:
    """The shelf of a simulator's files, and the shelf that holds its runs."""
    own = shelves.shelf(running.study, running.job.function, stores.TOP)
    chosen = stores.receipt_of(running.study / "experiments" / running.wildcards["name"])
    return {own, (running.study / chosen["store"]).parent} if chosen else {own}


def carry_over(touched: Sequence[Settings]) -> None:
    """Give each changed simulator the runs of the one that it replaces."""
    for settings in touched:
        if sampled_by(settings.job):
            reads.accept(settings.job)
        record = settings.rule == "pilot" and read_record(settings.record)
        if record:
            was = record["settings"]["params"]["function"]
            stores.carry_over(settings.job, Source(was["name"], was["code"], "", {}))


def may_be_touched(settings: Settings) -> bool:
    """Whether --touch may accept a job. A surrogate's new inputs or budgets still need runs."""

    def without_code(of_job: Record) -> Record:
        params = {k: v for k, v in of_job.get("params", {}).items() if k not in _CODE}
        return of_job | {"params": params}

    was = read_record(settings.record).get("settings") or {}
    return settings.rule not in _OF_SURROGATES or without_code(was) == without_code(settings.wanted)
