"""Fourier and cosine series, and their evaluation."""
