"""The weighted space, its box and its sets of indices."""
