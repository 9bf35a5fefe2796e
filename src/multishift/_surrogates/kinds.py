"""Every kind of predictor. No other module outside a kind's own folder needs to know of it."""

from .gaussian import candidate as processes
from .gaussian import gate
from .gaussian import packing as process_files
from .lookup import table
from .polynomial import candidate, moments, packing
from .predictors.predictor import Kind

# The first is always learned.
KINDS = {
    "series": Kind(candidate.learner, packing.pack, packing.unpack, moments.shortcut),
    "process": Kind(processes.learner, process_files.pack, process_files.unpack),
}
# A lookup replaces them all where every combination of the inputs has been run.
LOOKUP = Kind(table.learner, table.pack, table.unpack)
guide = processes.guide
quick_predictions = processes.quick_predictions
Gate = gate.Gate
learn_gate = gate.learn_gate


def stored_kinds() -> dict[str, Kind]:
    """Every kind that a file may hold."""
    return KINDS | {"lookup": LOOKUP}
