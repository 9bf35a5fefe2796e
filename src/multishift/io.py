"""Read what people type, and write files safely, as the command line and the studies do.

Example:
    >>> from multishift import io
    >>> io.parse_number("2^14"), io.parse_seconds("1h30m")
    (16384, 5400.0)
"""

from typing import TYPE_CHECKING

from ._core.lazy import lazy_getattr

if TYPE_CHECKING:
    from ._api.tables import read_table_of_runs as read_table_of_runs
    from ._api.tables import read_values as read_values
    from ._api.tables import write_points as write_points
    from ._api.tables import write_predictions as write_predictions
    from ._core.files import link_atomically as link_atomically
    from ._core.files import make_folder as make_folder
    from ._core.files import write_atomically as write_atomically
    from ._core.headings import inert as inert
    from ._core.tails import tail_cells as tail_cells
    from ._core.text import parse_number as parse_number
    from ._core.text import parse_seconds as parse_seconds
    from ._core.text import read_text as read_text
    from ._files.stored.netcdf import marks as marks
    from ._files.stored.netcdf import read_dataset as read_dataset
    from ._files.stored.netcdf import write_dataset as write_dataset
    from ._files.typed.read_inputs import read_inputs as read_inputs
    from ._files.typed.read_inputs import read_spec as read_spec
    from ._files.typed.yaml_text import parse_yaml as parse_yaml
    from ._files.writing import check_writable as check_writable
    from ._files.writing import write_table as write_table
else:
    _MODULES = {
        "check_writable": "_files.writing",
        "inert": "_core.headings",
        "link_atomically": "_core.files",
        "make_folder": "_core.files",
        "marks": "_files.stored.netcdf",
        "parse_number": "_core.text",
        "parse_seconds": "_core.text",
        "parse_yaml": "_files.typed.yaml_text",
        "read_dataset": "_files.stored.netcdf",
        "read_inputs": "_files.typed.read_inputs",
        "read_spec": "_files.typed.read_inputs",
        "read_table_of_runs": "_api.tables",
        "read_text": "_core.text",
        "read_values": "_api.tables",
        "tail_cells": "_core.tails",
        "write_atomically": "_core.files",
        "write_dataset": "_files.stored.netcdf",
        "write_points": "_api.tables",
        "write_predictions": "_api.tables",
        "write_table": "_files.writing",
    }
    __all__ = list(_MODULES)
    __getattr__ = lazy_getattr(__name__, _MODULES)
