"""Open a file, a pipe or standard input as a table. Its first bytes say which kind it is."""

import io
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd
from python_calamine import CalamineError

from ..._core.files import PathLike
from ..._core.headings import match_headings
from ..._core.streams import opened, read_all, source_name
from ..._core.text import decoded
from ..stored.netcdf import is_netcdf, load_variables
from .objects import dataset_table, frame_table
from .table import Table
from .text import text_table

_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how .xlsx and .ods begin, and .xls


class Choices(NamedTuple):
    """What the user said of a file: --decimal, --column, --ignore and --inputs."""

    decimal: str | None = None
    outputs: Sequence[str] = ()
    ignored: Sequence[str] = ()
    inputs: Sequence[str] = ()


def open_table(
    path: PathLike, inputs: Sequence[str], choices: Choices, rows: int | None = None
) -> Table:
    """The table in a file that may have columns for these inputs, and so many rows."""
    source = source_name(path)
    names = [
        name
        for name in {"index", *inputs, *choices.inputs, *choices.outputs}
        if not name.isdecimal()
    ]
    with opened(path) as file:
        if is_netcdf(file):
            dataset = load_variables(file, source, ("points", None), choices.ignored)
            table = dataset_table(dataset, source, rows, names)
        elif file.read(4) == b"PAR1":
            table = frame_table(pd.read_parquet(file), source)
        else:
            file.seek(0)
            text = text_of(read_all(file, source), source, names)
            table = text_table(text, source, names, choices.decimal)
    # Of several files of values, each need not have it. NetCDF has already left it out.
    ignored = table.find(choices.ignored, required=not rows and table.counted == "line")
    table.columns = [column for column in table.columns if column not in ignored]
    return table


def text_of(raw: bytes, source: str, names: Sequence[str] = ()) -> str:
    """The text of a file. A workbook gives as text the one sheet that has some of the names."""
    if not raw.startswith(_WORKBOOK):
        return decoded(raw, source)
    try:
        book = pd.read_excel(
            io.BytesIO(raw), None, header=None, dtype=object, na_filter=False, engine="calamine"
        )
    except CalamineError as error:
        raise ValueError(f"{source} is no readable workbook ({error}). Save it as CSV.") from None
    sheets = [sheet for sheet in book.values() if sheet.size]
    if len(sheets) > 1:
        sheets = [s for s in sheets if match_headings(names, [*map(str, s[:50].values.flat)])]
    if len(sheets) != 1:
        raise ValueError(
            f"{source} does not show which of its sheets has the table: {', '.join(book)}. Save "
            "that sheet as a file of its own."
        )
    return decoded(sheets[0].to_csv(sep="\t", header=False, index=False).encode(), source)
