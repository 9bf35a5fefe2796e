"""What the rules call. All that is known of a job comes from its rule."""

import functools
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any

from snakemake.io import local
from snakemake.logging import logger
from snakemake_interface_common.exceptions import WorkflowError

from multishift._core.text import typed_megabytes
from workflow.artifacts import shelves, stores
from workflow.configuration.reading import ConfigError
from workflow.configuration.schema import Config
from workflow.configuration.values import slug
from workflow.worker.job import Job
from workflow.worker.processes import is_shared, run_script

from . import editions, housekeeping, products, resources, snapshot
from .interpreter import make_python_one_word
from .settings import Settings

STARTED = "MULTISHIFT_STARTED"  # the studies whose `start` has run


class Study:
    """`rules` is Snakemake's object of that name."""

    def __init__(self, rules: Any, read_config: Callable[[], Config]) -> None:
        try:
            taken, self._first = snapshot.snapshot(read_config)
        except ConfigError as error:
            sys.exit(f"Error: {error}")
        self.config, self.sources, self._rules = taken.config, taken.sources, rules
        if self._first:
            os.environ[STARTED] = "none"
        self.variables = [snapshot.SNAPSHOTS, STARTED, *make_python_one_word()]
        self._describe = functools.cache(self._read_rule)
        self._costs = {slug(name): each.cost for name, each in self.config.every.items()}
        for name, each in self.config.experiments.items():  # they size jobs that do not name them
            self._costs[slug(name)] |= {"strategy": each.strategy, "replicates": each.replicates}
        self._lock: IO[str] | None = None
        self._planned: list[Settings] = []
        self._many = self._first  # a parent workflow may never call `start`

    @property
    def folder(self) -> Path:
        """With a module's prefix, if it has one."""
        return Path(self._rules.report.output.page).parent

    @property
    def rules(self) -> list[Any]:
        """Snakemake's objects for our own, which a parent workflow's are not."""
        return [proxy.rule for proxy in self._rules._rules.values()]

    def settings(self, rule: str, due: Callable[[Job], bool] | None = None) -> Callable[[Any], str]:
        """The input that is new exactly if the job's params, code or list of inputs has changed.

        Args:
            due: Says whether the job must run in any case.
        """

        def file(wildcards: Any) -> str:
            settings = self._describe(rule, tuple(wildcards.items()))
            if self._first:
                settings.offer(bool(due and due(settings.job)))
            return str(settings.file)

        return lambda wildcards: local(file(wildcards))

    def sized(self, rule: str, need: Callable[[str, Any], Any]) -> Callable[[Any], Any]:
        """A function of resources.py, for a rule's wildcards."""
        return lambda wildcards: need(rule, _facts(self._describe(rule, tuple(wildcards.items()))))

    def growing(self, rule: str, need: Callable[[str, Any], int]) -> Callable[[Any, int], int]:
        """The same, doubled on each retry."""
        return lambda wildcards, attempt: self.sized(rule, need)(wildcards) * 2 ** (attempt - 1)

    def run(
        self, input: Any, output: Any, params: Any, wildcards: Any, threads: int, log: Any
    ) -> None:
        """Run the rule's script, or raise an error that names the job."""
        settings = self._settings(input, output, params, dict(wildcards.items()), log[0])
        job = settings.job
        settings.forget()
        if not self._started(settings.study):  # it may have been forced
            for function in editions.sampled_by(job):
                shelves.begin_edition(shelves.shelf(settings.study, function))
        if not self._first and (granted := os.environ.get("SLURM_CPUS_PER_TASK", "")).isdecimal():
            asked = resources.cpus(settings.rule, _facts(settings)) or threads
            threads = min(asked, max(threads, int(granted)))
        if fault := run_script(job, threads, str(log[0]), many=self._many):
            point = ", ".join(f"{k} = {job.params[k]}" for k in ("d", "N") if k in job.params)
            label = point or settings.record.stem
            raise WorkflowError(f"{settings.rule} failed for {label}. {fault}")
        settings.remember()

    def start(self, dag: Any) -> None:
        """Claim the study. Forced jobs stay due until they succeed, even if this run is killed."""
        try:
            self._lock = housekeeping.claim(self.folder)
        except ConfigError as error:
            raise WorkflowError(str(error)) from None
        ours = {  # Snakemake's hooks are not told which jobs will run, or why
            job: self._settings(job.input, job.output, job.params, job.wildcards_dict, job.log[0])
            for job in dag.needrun_jobs()
            if job.input.get("settings") and Path(job.log[0]).parents[2:3] == (self.folder,)
        }
        self._planned = list(ours.values())
        self._many = not all(is_shared(each.job) for each in self._planned)
        if self.config.disk and any(each.rule == "sample" for each in self._planned):
            try:
                housekeeping.require_room(self.folder, typed_megabytes(self.config.disk))
            except ValueError as error:
                raise WorkflowError(str(error)) from None
        forced = [settings for job, settings in ours.items() if dag.reason(job).forced]
        # Snakemake gives no such reason for a job that follows one which runs anyway.
        whole = [settings for job, settings in ours.items() if job.rule in dag.forcerules]
        if dag.workflow.touch:
            editions.carry_over(self._planned)
            self._planned = list(filter(editions.may_be_touched, self._planned))
        elif forced or whole:
            editions.begin(self._inventory(), forced, whole)
        for settings in forced:
            settings.forget()
        if any(settings.rule == "simulate" for settings in self._planned):
            self._inventory().void_dropped("design")  # it would skip the runs to come
        os.environ[STARTED] += f" {self.folder}"
        facts = {job: (settings.rule, _facts(settings)) for job, settings in ours.items()}
        if dag.workflow.non_local_exec:
            slurm = "slurm" in dag.workflow.executor_plugin.name
            doubts = (resources.doubt(*facts[job], job.threads, slurm) for job in ours)
            for doubt in sorted(set(doubts) - {""}):
                logger.warning(doubt)
        work = {job.jobid: resources.typical_seconds(*each) for job, each in facts.items()}
        runs = {job.jobid: resources.runs(*f) for job, f in facts.items() if f[0] == "simulate"}
        logger.info(f"Running the study in {self.folder}.", extra={"work": work, "runs": runs})

    def finish(self) -> None:
        """Clear the products that no longer follow from the config."""
        for settings in self._planned:  # after --touch
            if not settings.hold():
                settings.remember()
        named = products.of_every_target(self.config)
        self._inventory().remove_outdated(
            {self.folder / Path(file).relative_to(self.config.folder) for file in named}
        )
        for name in self.config.surrogates:
            from workflow.artifacts.files import read  # other runs need not wait for xarray

            summary = self.folder / "summaries" / f"{slug(name)}.nc"
            notes = read(summary, "summary").attrs["note"] if summary.exists() else ""
            for note in notes.splitlines():
                logger.warning(f"{name}: {note}")
        logger.info(products.whereabouts(self.folder, Path.cwd()))

    def prune(self, calling: Iterable[tuple[str, dict[str, str]]]) -> None:
        """Delete what the config no longer uses, given the rule and wildcards of all sampling."""
        described = [self._describe(rule, tuple(wildcards.items())) for rule, wildcards in calling]
        jobs = [each.job for each in described]
        sampled = [(Path(j.output["samples"]), f) for j in jobs for f in editions.sampled_by(j)]
        self._inventory().prune(sampled)
        pilots = [(each.job, each.hold()) for each in described if each.rule == "pilot"]
        stores.prune(self.folder, pilots)

    def _started(self, folder: Path) -> bool:
        return f" {folder} " in f"{os.environ.get(STARTED)} "

    def _inventory(self) -> housekeeping.Inventory:
        def lookup(rule: str, wildcards: Mapping[str, str]) -> Settings | None:
            try:
                return self._describe(rule, tuple(wildcards.items()))
            except WorkflowError:
                return None

        return housekeeping.Inventory(self.folder, lookup)

    def _read_rule(self, name: str, items: tuple[tuple[str, str], ...]) -> Settings:
        rule, wildcards = getattr(self._rules, name), dict(items)

        def filled(value: Any) -> Any:
            if callable(value):
                return value(SimpleNamespace(**wildcards))
            if isinstance(value, list):
                return [filled(item) for item in value]
            return str.format(value, **wildcards) if isinstance(value, str) else value

        input, output, params = (
            {key: filled(value) for key, value in named.items() if key != "settings"}
            for named in (rule.input, rule.output, rule.params)
        )
        return self._settings(input, output, params, wildcards, filled(rule.log[0]))

    def _settings(
        self, input: Any, output: Any, params: Any, wildcards: Mapping[str, str], log: str
    ) -> Settings:
        def plain(paths: Any) -> Any:
            return f"{paths}" if isinstance(paths, str) else [f"{path}" for path in paths]

        job = Job(
            {key: int(wildcards[key]) for key in ("d", "N") if key in wildcards}
            | dict(params.items()),
            {key: plain(paths) for key, paths in input.items() if key != "settings"},
            {key: plain(path) for key, path in output.items()},
            self.config.keep_samples,
            self._costs.get(wildcards.get("name", ""), {}),
        )
        return Settings(job, wildcards, f"{log}")


def _facts(settings: Settings) -> resources.Params:
    return settings.job.cost | settings.job.params | {"input": settings.job.input}
