"""Run a costly function or program, and keep every value."""
