"""What the rules call. All that is known of a job comes from its rule."""

import functools
import json
import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from snakemake.io import local
from snakemake.iocontainers import Wildcards
from snakemake.logging import logger
from snakemake_interface_common.exceptions import WorkflowError

from workflow.artifacts import shelves, stores
from workflow.configuration.reading import ConfigError
from workflow.configuration.schema import Config
from workflow.configuration.values import slug
from workflow.worker.job import Job
from workflow.worker.processes import run_script

from . import editions, housekeeping, products, resources
from .interpreter import make_python_one_word
from .settings import Settings
from .snapshot import SNAPSHOTS, snapshot

STARTED = "MULTISHIFT_STARTED"  # the studies whose `start` has run


Need = Callable[[str, Any], Any]  # a function of resources.py


class Study:
    """The config of a run, and the settings and resources of its jobs.

    Args:
        rules: Snakemake's object of that name.
        read_config: Called only in the run's first process.
    """

    def __init__(self, rules: Any, read_config: Callable[[], Config]) -> None:
        try:
            self.config, self.sources, self._first = snapshot(read_config)
        except ConfigError as error:
            sys.exit(f"Error: {error}")
        self._rules = rules
        if self._first:
            os.environ[STARTED] = "none"
        self.variables = [SNAPSHOTS, STARTED, *make_python_one_word()]
        self._describe = functools.cache(self._read_rule)
        self._costs = {slug(name): each.cost for name, each in self.config.every.items()}
        for name, each in self.config.experiments.items():  # they size jobs that do not name them
            self._costs[slug(name)] |= {"strategy": each.strategy, "replicates": each.replicates}
        self._planned: list[Settings] = []
        self._by_log: dict[str, Settings] = {}  # every job whose inputs Snakemake has asked for

    @property
    def folder(self) -> Path:
        """The study's folder, with a module's prefix if it has one."""
        return Path(self._rules.report.output.page).parent

    def settings(self, rule: str, due: Callable[[Job], bool] | None = None) -> Callable[[Any], Any]:
        """The input that is new exactly if the job's params, code or list of inputs has changed.

        Args:
            due: Says whether the job must run in any case.
        """

        def file(wildcards: Any) -> Any:
            settings = self._describe(rule, **wildcards)
            self._by_log[settings.log] = settings
            if self._first:
                settings.offer(bool(due and due(settings.job)))
            return local(str(settings.file))

        return file

    def sized(self, rule: str, need: Need) -> Callable[[Any], Any]:
        """A function of resources.py, as one of a rule's wildcards."""
        return lambda wildcards: need(rule, self._describe(rule, **wildcards).facts)

    def growing(self, rule: str, need: Need) -> Callable[[Any, int], int]:
        """A need of resources.py that doubles on each retry."""
        return lambda wildcards, attempt: self.sized(rule, need)(wildcards) * 2 ** (attempt - 1)

    def run(self, log: Any, threads: int) -> None:
        """Run the script of the rule with this log, or raise an error that names the job."""
        settings = self._by_log[log[0]]
        job = settings.job
        settings.forget()
        if f" {settings.study} " not in f"{os.environ.get(STARTED)} ":  # it may have been forced
            for function in editions.sampled_by(job):
                shelves.begin_edition(shelves.shelf(settings.study, function))
        granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
        if not self._first and granted.isdecimal():
            asked = resources.cpus(settings.rule, settings.facts) or threads
            threads = min(asked, max(threads, int(granted)))
        fault = run_script(job, threads, settings.log)
        if fault:
            point = ", ".join(f"{k} = {job.params[k]}" for k in ("d", "N") if k in job.params)
            label = point or settings.record.stem
            raise WorkflowError(f"{settings.rule} failed for {label}. {fault}")
        settings.remember()

    def start(self, dag: Any) -> None:
        """Claim the study. Forced jobs stay due until they succeed, even if this run is killed."""
        ours = {  # Snakemake's hooks are not told which jobs will run, or why
            job: self._by_log[log]
            for job in dag.needrun_jobs()
            for log in job.log
            if log in self._by_log
        }
        _refuse_arrays(dag.workflow, ours)
        self._lock = housekeeping.claim(self.folder)
        self._planned = list(ours.values())
        rules = {settings.rule for settings in self._planned}
        if self.config.disk and "sample" in rules:
            housekeeping.require_room(self.folder, self.config.disk)
        forced = [ours[job] for job in ours if dag.reason(job).forced]
        # Snakemake gives no such reason for a job that follows one which runs anyway.
        whole = [ours[job] for job in ours if job.rule in dag.forcerules]
        if dag.workflow.touch:
            editions.carry_over(self._planned)
            self._planned = list(filter(editions.may_be_touched, self._planned))
        elif forced or whole:
            editions.begin(self._inventory(), forced, whole)
        for settings in forced:
            settings.forget()
        if "simulate" in rules:
            self._inventory().void_dropped("design")  # it would skip the runs to come
        os.environ[STARTED] += f" {self.folder}"
        slurm = "slurm" in dag.workflow.executor_plugin.name
        work, runs, doubts = {}, {}, set()
        for job, settings in ours.items():
            work[job.jobid] = resources.typical_seconds(settings.rule, settings.facts)
            if settings.rule == "simulate":
                runs[job.jobid] = resources.runs("simulate", settings.facts)
            if dag.workflow.non_local_exec:
                doubts.add(resources.doubt(settings.rule, settings.facts, job.threads, slurm))
        for doubt in sorted(doubts - {""}):
            logger.warning(doubt)
        logger.info(f"Running the study in {self.folder}.", extra={"work": work, "runs": runs})

    def finish(self) -> None:
        """Clear the products that no longer follow from the config."""
        for settings in self._planned:  # after --touch
            if not settings.hold():
                settings.remember()
        self._inventory().remove_outdated(products.every_file(self.config))
        for name in self.config.surrogates:
            from workflow.artifacts.files import read  # other runs need not wait for xarray

            summary = self.folder / f"summaries/{slug(name)}.nc"
            notes = read(summary, "summary").attrs["note"] if summary.exists() else ""
            for note in notes.splitlines():
                logger.warning(f"{name}: {note}")
        logger.info(products.whereabouts(self.folder, Path.cwd()))

    def prune(self, calling: Iterable[tuple[str, dict[str, str]]]) -> None:
        """Delete what the config no longer uses, given the rule and wildcards of all sampling."""
        described = [self._describe(rule, **wildcards) for rule, wildcards in calling]
        sampled = [
            (Path(each.job.output["samples"]), function)
            for each in described
            for function in editions.sampled_by(each.job)
        ]
        self._inventory().prune(sampled)
        pilots = [(each.job, each.hold()) for each in described if each.rule == "pilot"]
        stores.prune(self.folder, pilots)

    def _inventory(self) -> housekeeping.Inventory:
        def lookup(rule: str, wildcards: Mapping[str, str]) -> Settings | None:
            try:
                return self._describe(rule, **wildcards)
            except (WorkflowError, KeyError, AttributeError):  # a rule's wildcards may change
                return None

        return housekeeping.Inventory(self.folder, lookup)

    def _read_rule(self, name: str, /, **wildcards: str) -> Settings:
        """A job's settings, from its rule. Raises an error if the config has no such job."""
        rule = getattr(self._rules, name)

        def filled(value: Any) -> Any:
            if callable(value):
                return value(Wildcards(fromdict=wildcards))
            if isinstance(value, list):
                return list(map(filled, value))
            # As plain text, since Snakemake's own paths hold their rule, which cannot be pickled.
            return f"{value}".format(**wildcards) if isinstance(value, str) else value

        input, output, params = (
            {key: filled(value) for key, value in named.items() if key != "settings"}
            for named in (rule.input, rule.output, rule.params)
        )
        if "script" not in params:
            params["script"] = self.sources[f"workflow/scripts/{name}.py"]
        job = Job(
            {key: int(wildcards[key]) for key in ("d", "N") if key in wildcards} | params,
            json.loads(json.dumps(input)),  # as plain text, without Snakemake's flags
            output,
            self.config.keep_samples,
            self._costs.get(wildcards.get("name", ""), {}),
        )
        return Settings(job, wildcards, filled(rule.log[0]))


def _refuse_arrays(workflow: Any, jobs: Iterable[Any]) -> None:
    """Slurm's executor cannot run our jobs as arrays.

    It passes the other tasks' commands to a step that rules/submission.smk leaves out, so each task
    would run the first job. And it drops the jobs of a rule that are ready before all the others
    are, so a study with two budgets would wait for ever.
    """
    asked = re.findall(r"\w+", getattr(workflow.executor_settings, "array_jobs", "") or "")
    if "all" in asked or any(job.name in asked for job in jobs):
        raise WorkflowError(
            "A study cannot run as Slurm job arrays. Remove --slurm-array-jobs from the command, "
            "or slurm-array-jobs from the profile. A batch already holds up to an hour of runs, "
            "and --jobs limits the number in the queue."
        )
