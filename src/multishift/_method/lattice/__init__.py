"""Generating vectors, by the component-by-component construction."""
