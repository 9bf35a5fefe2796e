"""Snakemake finds a logger plugin by this folder's name."""

from workflow.commands.progress import LogHandler

__all__ = ["LogHandler"]
