"""Where a function is run."""
