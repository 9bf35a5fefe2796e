"""Coefficients from values, and their errors."""
