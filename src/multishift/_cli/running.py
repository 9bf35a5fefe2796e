"""The commands that run a program, and those parts of the others that read a store."""

import re
import warnings
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from .._api.adaptive import adapted
from .._api.api import load
from .._api.designs import Design, SurrogateDesign
from .._api.sampler import Sampler, causes, complete_values
from .._core.files import PathLike
from .._core.types import Array
from .._outputs.agreement import common_names
from .._outputs.curves import name_of
from .._outputs.grids import described
from .._outputs.outputs import Outputs
from .._running.ledger import Ledger
from .._running.options import Options
from .._running.program import Program
from .._running.runner import Runner
from .._running.store import Changed, Store
from .._surrogates.designs.layout import Layout
from .._surrogates.learning.options import Learning
from .learning import chosen_output
from .tails import thresholds_of


def run_program(design: Design, arguments: Namespace) -> None:
    """Run the design's points that the store lacks."""
    if not (words := arguments.program):
        raise ValueError("Give the program after --, as in: run design.nc -- ./solve {x1} {x2}")
    program = Program(
        words[0] if len(words) == 1 and " " in words[0] and "{" in words[0] else words,
        template=arguments.template,
        output=arguments.output,
        outputs=_patterns(arguments.outputs),
        curves=_curves(arguments.curves),
        depends=arguments.depends,
        shell=arguments.shell,
        keep_folders=not arguments.clean,
    )
    keys = "store", "workers", "timeout", "retry_failed", "if_changed", "recheck"
    options = Options(**{key: getattr(arguments, key) for key in keys})
    points = design._layout if isinstance(design, SurrogateDesign) else design.points()
    budget, threshold = (
        _budget(design, arguments),
        thresholds_of("--threshold", arguments.threshold),
    )
    if threshold is not None and not budget:
        raise ValueError("--threshold guides the runs of --adaptive. Add --adaptive and --budget.")
    if isinstance(threshold, dict) and program.output_names and not arguments.curves:
        names = program.output_names
        Outputs.of((len(names),), names).thresholds("--threshold", threshold)
    try:
        with Runner(program, design.inputs, options, False, not arguments.quiet) as runner:
            before = len(runner.store.series.runs)
            due: list[int] | None = None
            if budget and isinstance(points, Layout):
                sampler, due = Sampler(program, runner, False), []
                points = adapted(sampler, points, budget, False, Learning(), threshold)
                sampler.values(points)
                (design := SurrogateDesign(points)).save(arguments.extended)
            ledger = runner.run(points, due)
            new = len(runner.store.series.runs) - before
    except Changed as change:
        raise ValueError(change.advice("--if-changed {}")) from None
    ledger.settle_shape()
    ledger.outputs.check()
    if failures := ledger.failures():
        warnings.warn(
            f"{len(failures):,} of the {design.n_samples:,} runs failed. {causes(ledger)} "
            "`multishift runs` lists them. Once the cause is fixed, --retry-failed runs them "
            "again.",
            stacklevel=1,
        )
    print(f"Wrote {new:,} runs to {arguments.store}, which has all {design.n_samples:,} points.")
    if budget:
        print(f"Wrote their design to {arguments.extended}, which `multishift fit` needs.")


def _budget(design: Design, arguments: Namespace) -> int | None:
    """That of --adaptive. Its design may replace only one that began with the same points."""
    if arguments.adaptive != (arguments.budget is not None):
        raise ValueError("--adaptive and --budget go together, as in --adaptive --budget 200.")
    if not arguments.adaptive:
        return None
    if not isinstance(design, SurrogateDesign):
        raise ValueError("--adaptive needs a design that was made with --inputs.")
    path, budget = Path(arguments.extended), design.n_samples + design._more(arguments.budget)
    if not path.parent.is_dir():
        raise ValueError(f"{path} must be a file in a folder that exists.")
    if path.exists():
        old = None if path.samefile(arguments.design) else load(path)
        own = isinstance(old, SurrogateDesign) and old.n_samples <= budget
        if not (own and old and np.array_equal(old.points()[: design.n_samples], design.points())):
            raise ValueError(f"{path} holds something else. Name another file with --extended.")
    return budget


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


def _curves(words: list[str]) -> dict[PathLike, str | None]:
    files: dict[PathLike, str | None] = {
        file: names or None for file, _, names in (word.partition("=") for word in words)
    }
    if len(files) < len(words):
        raise ValueError("--curves names a file twice. Give all its columns at once: FILE=t,a,b.")
    return files


def stored_values(
    design: Design, path: str, columns: list[str] | None, ignored: list[str]
) -> tuple[Array, Outputs]:
    """Those of the function that was run last on the design's inputs."""
    store = Store.existing(path)
    store.choose_latest(design.inputs)
    ledger = Ledger(store.series, design.points(), design.inputs)
    if missing := ledger.missing():
        raise ValueError(
            f"{path} lacks {len(missing):,} of the design's {design.n_samples:,} points, such as "
            f"{missing[0]}. Finish them with `multishift run`, or name the design that was run."
        )
    named = isinstance(design, SurrogateDesign)
    values = ledger.values() if named else complete_values(ledger, "--retry-failed")
    outputs = Outputs.of(values.shape[1:], ledger.outputs.names)
    names = list(map(name_of, ledger.outputs.names))
    if not columns and not set(ignored) & set(names):
        return values, outputs
    chosen = [chosen_output(outputs, column) for column in columns or names]
    chosen = [(label, places) for label, places in chosen if name_of(label) not in ignored]
    if not chosen:
        raise ValueError("--ignore leaves no output to fit. Keep at least one.")
    table = np.hstack([values.reshape(len(values), -1)[:, places] for _, places in chosen])
    values = table[:, 0] if table.shape[1] == 1 else table
    return values, Outputs.of(values.shape[1:], [label for label, _ in chosen if names])


def store_facts(path: str) -> dict[str, Any]:
    """For `info`: the latest series, and how many there are."""
    store = Store.existing(path)
    runs = store.series.tries()
    labels = common_names([run.outcome for run in runs])
    outputs = tuple(own if isinstance(own, str) else described((own,)) for own in labels)
    return {
        "kind": "runs",
        "series": len(store.history()),
        "names": tuple(store.series.names),
        **({"outputs": outputs} if outputs else {}),
        "runs": len(runs),
        **dict(Counter(run.outcome.status for run in runs).most_common()),
        "seconds": sum(run.outcome.seconds for run in runs),
    }
