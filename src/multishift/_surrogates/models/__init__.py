"""A whole fit, with all its outputs, and the statistics that any fit has."""
