"""Gaussian processes that learn their own coordinates, which are one kind of predictor."""
