"""Every kind of predictor. No other module outside a kind's own folder needs to know of it."""

from .gaussian import candidate as processes
from .gaussian import packing as process_files
from .polynomial import candidate, moments, packing
from .predictors.predictor import Kind

# The first is always learned. It is quick, so it also serves the search for outliers.
KINDS = {
    "series": Kind(candidate.learner, packing.pack, packing.unpack, moments.shortcut),
    "process": Kind(processes.learner, process_files.pack, process_files.unpack),
}
guide = processes.guide
