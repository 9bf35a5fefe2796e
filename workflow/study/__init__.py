"""Turns a config into jobs, and runs them."""
