"""A surrogate's design, and the stored runs at its points."""

from pathlib import Path

from multishift._files.stored.output_files import unpack_outputs
from multishift._files.stored.surrogate_files import unpack_surrogate
from multishift._outputs.outputs import Outputs, renamed
from multishift._running.ledger import Ledger
from multishift._surrogates.designs.layout import Layout
from multishift._surrogates.learning.results import Results

from . import stores
from .files import read


def read_layout(path: str) -> Layout:
    """From a file of the rule `design`."""
    layout = unpack_surrogate(read(path, "surrogate_design"))
    assert isinstance(layout, Layout)
    return layout


def finished_runs(experiment: Path, layout: Layout) -> Ledger:
    """After all batches, whose receipts lie in the experiment's folder."""
    store = stores.opened(experiment)
    ledger = Ledger(store.series, layout.points, layout.inputs)
    ledger.settle_shape()
    if missing := ledger.missing():
        raise ValueError(
            f"{store.path} lacks {len(missing):,} of the {len(layout):,} runs that were made. Put "
            f"its files back, or delete {experiment} and run the same command again, which runs "
            "only the missing points."
        )
    return ledger


def read_fit(path: str, given: list[str] | None) -> tuple[Results, Outputs]:
    """A surrogate, whose outputs get the `given` names if there are any."""
    dataset = read(path, "surrogate")
    results = unpack_surrogate(dataset)
    assert isinstance(results, Results)
    outputs = unpack_outputs(dataset, results.row)
    if given and len(given) != (count := len(outputs.given or results.errors)):
        raise ValueError(
            f"output_names has {len(given)} names, but the runs gave {count} outputs. Correct "
            "output_names; no run is repeated."
        )
    if given:
        outputs = Outputs.of(outputs.row, renamed(outputs.given or given, given))
    return results, outputs
