"""A job, and the key that decides whether it must run.

The key is a digest of the job's parameters, its code and its inputs' keys. It is part of the name
of an output, so a change asks for a file that does not exist yet. Nothing depends on file times
or on what Snakemake remembers.
"""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from .functions import identity
from .sources import ROOT, digest

FUNCTION_KEYS = ("function", "solution")


@dataclass(frozen=True, eq=False)
class Job:
    """One run of workflow/scripts/`script`.py.

    A stage writes one file whose name holds the key. A product (a summary, table, figure or the
    report) writes `files` with fixed names, and then a stamp whose name holds the key.
    """

    folder: Path
    rule: str
    label: str
    params: dict[str, Any]
    inputs: dict[str, list["Job"]] = field(default_factory=dict)
    files: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()  # what else it runs or reads, from the checkout's root
    script: str = ""

    @property
    def module(self) -> str:
        """The name of its script."""
        return self.script or self.rule

    @cached_property
    def recorded(self) -> dict[str, Any]:
        """The parameters as they enter the key and the file: with no path of this machine."""
        return {
            name: identity(value) if name in FUNCTION_KEYS and value else value
            for name, value in self.params.items()
        }

    @cached_property
    def key(self) -> str:
        """Changes whenever the result may."""
        code = [digest(ROOT / s) for s in (f"workflow/scripts/{self.module}.py", *self.sources)]
        inputs = {name: [job.key for job in jobs] for name, jobs in self.inputs.items()}
        text = json.dumps([self.recorded, code, inputs, self.files], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @property
    def name(self) -> str:
        """Unique among the jobs of its rule."""
        return f"{self.label}_{self.key}"

    @cached_property
    def target(self) -> str:
        """The path that exists once the job is done."""
        if self.files:
            return f"{self.folder}/stamps/{self.rule}_{self.name}.json"
        return f"{self.folder}/stages/{self.rule}/{self.name}" + ".nc" * (self.rule != "sample")

    @property
    def outputs(self) -> list[str]:
        """What the script writes."""
        return [f"{self.folder}/{file}" for file in self.files] or [self.target]

    @property
    def log(self) -> str:
        """Where its messages, time and memory go."""
        return f"{self.folder}/logs/{self.rule}/{self.label if self.files else self.name}.log"

    @property
    def input_paths(self) -> dict[str, list[str]]:
        """What the script reads."""
        return {n: [p for job in jobs for p in job.outputs] for n, jobs in self.inputs.items()}

    @property
    def prerequisites(self) -> list[str]:
        """What must exist before it starts."""
        jobs = [job for jobs in self.inputs.values() for job in jobs]
        return list(dict.fromkeys(path for job in jobs for path in (*job.outputs, job.target)))
