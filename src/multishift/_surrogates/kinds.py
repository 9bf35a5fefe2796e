"""Every kind of predictor. No other module outside a kind's own folder needs to know of it."""

from .polynomial import candidate, moments, packing
from .predictors.predictor import Kind

KINDS = {"series": Kind(candidate.learner, packing.pack, packing.unpack, moments.shortcut)}
