"""Open a file, a pipe or standard input as a table, whether it is text or NetCDF."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

from ..._core.files import PathLike
from ..._core.streams import opened, read_all, source_name
from ..._core.text import decoded
from ..stored.netcdf import is_netcdf, load_variables
from .columns import Table
from .objects import along, dataset_table, left_out, row_dimension
from .text_files import Expected, text_table
from .words import read_words


@dataclass(frozen=True)
class Choices:
    """What the user said of a file: --decimal, --column and --ignore."""

    decimal: str | None = None
    outputs: Sequence[str] = ()
    ignored: Sequence[str] = ()


def open_table(path: PathLike, expected: Expected, choices: Choices) -> Table:
    """The content decides which kind it is."""
    source = source_name(path)
    with opened(path) as file:
        if is_netcdf(file):
            return read_words(_netcdf_table(file, source, expected, choices), expected.words)
        text = decoded(read_all(file, source), source)
    return read_words(text_table(text, source, choices.decimal, expected), expected.words)


def _netcdf_table(file: BinaryIO, source: str, expected: Expected, choices: Choices) -> Table:
    dim: Hashable = None
    skipped: list[str] = []
    unread: list[str] = []

    def select(whole: Any) -> Any:
        nonlocal dim
        if (kind := whole.attrs.get("multishift_kind", "points")) != "points":
            raise ValueError(f"{source} holds the kind {kind!r}, not points or values.")
        dim = row_dimension(whole, source, expected.rows, expected.names)

        def wanted(name: str) -> bool:
            """A field that was not asked for stays on disk. Narrow arrays may be coordinates."""
            if whole[name].size <= whole.sizes[dim] * max(64, len(expected.names)):
                return True
            asked = re.compile(rf"(?i)({re.escape(name)}(\d*|\[.*)|\d+)")
            return name not in choices.ignored and any(
                map(asked.fullmatch, choices.outputs or [name])
            )

        kept = along(whole, dim, wanted, source)
        skipped.extend(left_out(whole, kept))
        unread.extend(str(name) for name in whole.variables if name not in kept.variables)
        return kept

    table = dataset_table(load_variables(file, source, select), dim, source)
    table.skipped, table.unread = skipped, unread
    return table
