"""Types shared by every stage."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar, dataclass_transform

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Function: TypeAlias = Callable[[Array], Any]
Map: TypeAlias = Callable[[Array], Array]
_T = TypeVar("_T")


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def record(cls: type[_T]) -> type[_T]:
    """Make a frozen dataclass that is equal only to itself, since it may hold arrays."""
    return dataclass(cls, frozen=True, eq=False)
