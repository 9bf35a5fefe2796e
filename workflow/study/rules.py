"""What the Snakemake rules call."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from snakemake.io import ancient
from snakemake_interface_common.exceptions import WorkflowError

from . import housekeeping, resources
from .config import Config, validate
from .configfile import ConfigError, read_config
from .jobs import Job
from .plan import Plan
from .sources import ROOT
from .worker import run_script


def study_config(config: dict[str, Any], configfiles: list[Path]) -> Config:
    """The config from `./run`, or else from a plain call of Snakemake."""
    if "resolved" in config:
        return Config.model_validate_json(config["resolved"])
    path = Path(configfiles[-1]) if configfiles else ROOT / "config" / "paper.yaml"
    try:
        return validate(config if configfiles else read_config(path) | config, path)
    except ConfigError as error:
        sys.exit(f"Error: {error}")


class Study:
    """Looks up the plan's job for a rule and its wildcards."""

    def __init__(self, config: Config, main_process: bool) -> None:
        self.plan = Plan(config)
        self.folder = config.folder
        self.products = [*self.plan.default, *self.plan.comparison]
        self._main_process = main_process
        self._lock: IO[str] | None = None
        if main_process:
            housekeeping.unstamp_damaged(self.plan)

    def job(self, rule: str, name: str) -> Job:
        """The job of this name."""
        if (rule, name) not in self.plan.jobs:
            raise WorkflowError(
                f"{rule} {name} is no job of this config and code. Was a file edited during the "
                "run? Start the run again."
            )
        return self.plan.jobs[rule, name]

    def targets(self, jobs: list[Job]) -> list[str]:
        """All files of these products."""
        return [path for job in jobs for path in (*job.outputs, job.target)]

    def inputs(self, rule: str) -> Callable[[Any], dict[str, Any]]:
        """A stage's named inputs. They are ancient, since keys decide and file times must not."""
        return lambda wildcards: {
            name: ancient(paths)
            for name, paths in self.job(rule, wildcards.name).input_paths.items()
        }

    def product_inputs(self, job: Job) -> list[Any]:
        """A product's inputs, with a fresh one if it is outdated.

        That reruns it even when the target is one of its files and not its stamp.
        """
        inputs = [ancient(path) for path in job.prerequisites]
        outdated = not os.path.exists(job.target) and any(map(os.path.exists, job.outputs))
        if outdated and self._main_process:
            marker = Path(".snakemake", "outdated", f"{job.rule}_{job.name}")
            marker.parent.mkdir(parents=True, exist_ok=True)
            marker.write_bytes(os.urandom(8))
            inputs.append(str(marker))
        return inputs

    def of(self, rule: str, measure: Callable[[Job], Any]) -> Callable[[Any], Any]:
        """A property of a stage's job, as a function of its wildcards."""
        return lambda wildcards: measure(self.job(rule, wildcards.name))

    def resources(self, rule: str, name: str | None = None) -> dict[str, Any]:
        """Memory and run time. A product has no wildcards, so it gives its `name`."""

        def growing(measure: Callable[[Job, int], int]) -> Callable[[Any, int], int]:
            return lambda wildcards, attempt: measure(
                self.job(rule, name or wildcards.name), attempt
            )

        return {
            "mem_mb": growing(resources.memory_mb),
            "runtime": growing(resources.runtime_minutes),
        }

    def run(self, rule: str, name: str, threads: int) -> None:
        """Run a job, or raise an error that names it."""
        job = self.job(rule, name)
        if job.files:
            housekeeping.unstamp(job)
        params = job.params | {"recorded": job.recorded}
        arguments = params, job.input_paths, job.outputs
        fault = run_script(job.module, arguments, threads, job.log, many=self._main_process)
        if fault:
            point = ", ".join(f"{k} = {job.params[k]}" for k in ("d", "N") if k in job.params)
            raise WorkflowError(f"{rule} failed for {point or job.label}. {fault}")
        if job.files:
            housekeeping.stamp(job)

    def run_product(self, output: Any, threads: int) -> None:
        """Run the product that writes these outputs."""
        job = next(job for job in self.products if job.target == output.stamp)
        self.run(job.rule, job.name, threads)

    def start(self) -> None:
        """Claim the study's folder, and clear what an interrupted run left in it."""
        try:
            self._lock = housekeeping.lock(self.folder)
        except ConfigError as error:
            raise WorkflowError(str(error)) from None
        housekeeping.remove_partial_files(self.folder)

    def finish(self) -> None:
        """Clear what the config no longer asks for."""
        housekeeping.remove_outdated(self.plan)
        print(f"The results are in {self.folder}.", file=sys.stderr)

    def prune(self) -> None:
        """Delete the cached stages of earlier settings."""
        housekeeping.prune(self.plan)
