"""Imported once by the server that jobs are forked from."""

import contextlib
import gc
import importlib

from workflow.worker.processes import SHARING

# A stage that fails to import is reported by its own job.
with contextlib.suppress(Exception):
    for script in sorted({*SHARING, "simulate"} - {"notebook"}):  # many runs draw nothing
        importlib.import_module(f"workflow.scripts.{script}")

    import xarray as xr

    from multishift import Design, Space

    # Numba and xarray do most of their setting up on first use.
    design = Design.from_lattice(Space(2, 1, 1), 31)
    design.fit(lambda x: 0 * x[:, 0])
    xr.Dataset({"a": ("b", [1])}, {"b": [0]}).isel(b=0)["a"].item()
    design.certificate  # noqa: B018

gc.freeze()  # or the collector would copy every page in every job
