"""A clear error for an attribute that only another kind of design or fit has."""

from collections.abc import Mapping
from typing import Any, ClassVar


class Absent(AttributeError, ValueError):
    """`hasattr` takes it for a no, and programs may catch it as bad input."""


class Explaining:
    """`_absent` gives the reason and the cure for each such name. The class does not have it."""

    _absent: ClassVar[Mapping[str, str]] = {}

    def __getattr__(self, name: str) -> Any:
        if name in self._absent:
            raise Absent(self._absent[name])
        return object.__getattribute__(self, name)  # for the error of the usual lookup
