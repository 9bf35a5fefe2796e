"""The entry of `./run`. multiprocessing does not import a `__main__` again in each worker."""

import gc
import sys

gc.set_threshold(1_000_000)  # imports and the graph of jobs make many objects, and little garbage

from workflow.configuration.reading import ConfigError  # noqa: E402

from .launcher import dispatch  # noqa: E402

try:
    status: int | str = dispatch(sys.argv[1:])
except ConfigError as error:
    status = f"Error: {error}"
except OSError as error:
    status = f"Error: {error.strerror}" + (f": {error.filename}" if error.filename else "")
gc.freeze()  # or the collector would walk through it all once more
sys.exit(status)
