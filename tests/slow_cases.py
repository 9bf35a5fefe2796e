"""Further seeds and sizes of a parametrized test, which only `./run test --slow` runs."""

import pytest


def slow(*cases):
    """The cases, marked as slow. A tuple has a value for each of several parameters."""
    return [
        pytest.param(*(case if isinstance(case, tuple) else [case]), marks=pytest.mark.slow)
        for case in cases
    ]
