"""Imported once by the server that jobs are forked from."""

import contextlib
import gc
import importlib
import tempfile
from pathlib import Path

from workflow.worker.processes import SHARING

# A stage that fails to import is reported by its own job.
with contextlib.suppress(Exception):
    for script in *SHARING, "sample", "probe", "simulate":
        importlib.import_module(f"workflow.scripts.{script}")

    import xarray as xr

    from multishift import Design, Space
    from multishift._files.stored.netcdf import read_dataset, write_dataset

    # Numba and xarray do most of their setting up on first use.
    design = Design.from_lattice(Space(2, 1, 1), 31)
    design.fit(lambda x: 0 * x[:, 0])
    with tempfile.TemporaryDirectory() as folder:
        write_dataset(Path(folder, "first.nc"), "first", xr.Dataset({"a": ("b", [1])}), False)
        read_dataset(Path(folder, "first.nc"), "first")
    design.certificate  # noqa: B018

gc.freeze()  # or the collector would copy every page in every job
