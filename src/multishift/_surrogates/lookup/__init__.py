"""A table of values, for discrete inputs whose every combination has been run."""
