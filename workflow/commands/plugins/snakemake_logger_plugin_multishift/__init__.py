"""Snakemake finds a logger plugin by this folder's name."""

from workflow.commands.progress import LogHandler, LogHandlerSettings

__all__ = ["LogHandler", "LogHandlerSettings"]
