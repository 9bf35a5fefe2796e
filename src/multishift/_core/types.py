"""Type aliases shared by every stage."""

from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Function: TypeAlias = Callable[[Array], Any]
Map: TypeAlias = Callable[[Array], Array]
