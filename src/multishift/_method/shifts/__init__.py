"""Shift sets and their certificates."""
