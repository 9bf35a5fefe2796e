"""Warnings that point to the user's own line."""

import sys
import traceback
import warnings

_OURS = "multishift.", "functools"  # a cached property is called through functools


def warn(message: str, further: int = 0) -> None:
    """Issue a UserWarning at the first caller outside the package, or so many callers further."""
    level = 1 + further
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if not frame.f_globals.get("__name__", "").startswith(_OURS):
            break
        level += 1
    warnings.warn(message, stacklevel=level)
