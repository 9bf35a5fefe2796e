"""Sample points, values and their spectra."""
