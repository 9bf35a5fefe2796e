"""The command `run`."""

import re
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import multishift as ms
from multishift import jobs

from .options import given, thresholds_of


def run_program(design: Any, arguments: Namespace) -> None:
    """Run the design's points that the store lacks, and any more that a fit chooses."""
    program = _program(arguments)
    threshold = thresholds_of("--threshold", arguments.threshold)
    _check_adaptive(design, threshold, arguments)
    if isinstance(threshold, dict) and program.output_names and not arguments.curves:
        for name in threshold.keys() - program.output_names:
            raise ValueError(
                f"--threshold names {name!r}, which is not an output. Choose from: "
                f"{', '.join(program.output_names)}."
            )
    options = given(arguments, "store", "workers", "timeout", "retry_failed", "if_changed")
    options.update(progress=not arguments.quiet, recheck=not arguments.no_recheck)
    with jobs.Session(program, design.inputs, **options) as session:
        before = len(session.runs)
        if arguments.adaptive:
            design = session.adapt(design, arguments.budget, threshold=threshold)
            design.save(arguments.extended)
        else:
            session.run(design)
    runs, n = session.runs, design.n_samples
    failed = len(runs.failed(design))
    if failed:
        warnings.warn(
            f"{failed:,} of the {n:,} runs failed. {runs.causes(design)} `multishift runs` lists "
            "them. Once the cause is fixed, --retry-failed runs them again.",
            stacklevel=1,
        )
    print(f"Wrote {len(runs) - before:,} runs to {arguments.store}, which has all {n:,} points.")
    if arguments.adaptive:
        print(f"Wrote their design to {arguments.extended}, which `multishift fit` needs.")


def _program(arguments: Namespace) -> "ms.Program":
    words = arguments.program
    if not words:
        raise ValueError("Give the program after --, as in: run design.nc -- ./solve {x1} {x2}")
    is_one_line = len(words) == 1 and " " in words[0] and "{" in words[0]
    return ms.Program(
        words[0] if is_one_line else words,
        outputs=_patterns(arguments.outputs),
        curves=_curves(arguments.curves),
        keep_folders=not arguments.clean,
        **given(arguments, "template", "output", "depends", "shell"),
    )


def _check_adaptive(design: Any, threshold: Any, arguments: Namespace) -> None:
    """The design of --adaptive may replace only one that began with the same points."""
    if arguments.adaptive != (arguments.budget is not None):
        raise ValueError("--adaptive and --budget go together, as in --adaptive --budget 200.")
    if not arguments.adaptive:
        if threshold is not None:
            raise ValueError(
                "--threshold guides the runs of --adaptive. Add --adaptive and --budget."
            )
        return
    if not isinstance(design, ms.SurrogateDesign):
        raise ValueError("--adaptive needs a design that was made with --inputs.")
    if arguments.budget < design.n_samples:  # here, since to open the store may cost a run
        raise ValueError(
            f"The design has {design.n_samples:,} points already, and --budget counts them too. "
            "Give a larger one."
        )
    path = Path(arguments.extended)
    if not path.parent.is_dir():
        raise ValueError(f"{path} must be a file in a folder that exists.")
    if path.exists():
        old = None if path.samefile(arguments.design) else ms.load(path)
        if not (
            isinstance(old, ms.SurrogateDesign)
            and old.n_samples <= arguments.budget
            and np.array_equal(old.points()[: design.n_samples], design.points())
        ):
            raise ValueError(f"{path} holds something else. Name another file with --extended.")


def _patterns(words: list[str]) -> dict[str, str]:
    patterns: dict[str, str] = {}
    for word in words:
        name, equals, pattern = word.partition("=")
        # With the name left out, the = would be the pattern's own, and half a pattern may match.
        if not equals or name != name.strip() or re.search(r"[\\*+?^]", name):
            raise ValueError(
                f"--outputs takes NAME=PATTERN, as in 'gain=gain\\s*=\\s*(\\S+)', not '{word}'. "
                "Begin with a plain name and =, with no space between."
            )
        if name in patterns:
            raise ValueError(f"--outputs names {name} twice. Give each output its own name.")
        patterns[name] = pattern
    return patterns


def _curves(words: list[str]) -> dict[Any, str | None]:
    files = {file: names or None for file, _, names in (word.partition("=") for word in words)}
    if len(files) < len(words):
        raise ValueError("--curves names a file twice. Give all its columns at once: FILE=t,a,b.")
    return files
