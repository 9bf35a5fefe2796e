"""Call a Python function, and turn whatever happens into outcomes."""

import errno
import pickle
import traceback
from functools import cached_property
from typing import Any

import cloudpickle
import numpy as np

from .._core.types import Array, Function
from .._method.sampling.calling import call
from .._outputs.curves import Names
from .._outputs.joining import Aligner
from .draws import Generators
from .run import OK, Outcome


class Parcel:
    """A function that any executor can send, be it a lambda or one from a notebook."""

    def __init__(self, f: Function) -> None:
        self.f = f
        self.generators: Generators | None = None  # in a copy

    @cached_property
    def content(self) -> bytes:
        """Pickled once for all its calls."""
        try:
            return bytes(cloudpickle.dumps(self.f))
        except Exception as error:
            raise TypeError(
                f"The function cannot be sent to another process ({error}). Open its files, locks "
                "and libraries inside it or in a module that it imports, or use threads: "
                "executor=ThreadPoolExecutor(4)."
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self.content,)


_unpacked: dict[bytes, Parcel] = {}


def _unpack(content: bytes) -> Parcel:
    if (parcel := _unpacked.get(content)) is None:
        parcel = Parcel(pickle.loads(content))
        parcel.generators = Generators()
        _unpacked.clear()
        _unpacked[content] = parcel
    return parcel


def attempt(
    f: Function, x: Array, vectorized: bool, generators: Generators | None
) -> list[Outcome]:
    """An outcome for each row of x, or one failure for them all. `generators` are watched."""
    if generators is None:
        return _outcomes(f, x, vectorized)
    generators.search()
    first, *others = _outcomes(f, x, vectorized)
    return [first._replace(drew=generators.used()), *others]


def _outcomes(f: Function, x: Array, vectorized: bool) -> list[Outcome]:
    outputs = Aligner()
    try:
        values = call(f, x.copy(), vectorized, outputs)
    except (Exception, SystemExit) as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise  # no fault of the point
        reason = " ".join(f"raised {type(error).__name__}: {error}".split()).rstrip(":")
        detail = "".join(traceback.format_exception(error))
        return [Outcome("error", reason=reason[:300], detail=detail[-4000:])]
    return [outcome_of(value, outputs.names) for value in values]


def outcome_of(value: Any, names: Names = ()) -> Outcome:
    """For the number or numbers of one run."""
    if np.isfinite(value).all():
        return Outcome(OK, value.tolist(), names=names)
    reason = "gave NaN" if np.isnan(value).any() else "gave infinity"
    return Outcome("nan", value.tolist(), reason, names=names)
