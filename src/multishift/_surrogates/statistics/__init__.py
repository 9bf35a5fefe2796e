"""Moments, quantiles and Sobol indices under the inputs' distributions."""
