"""This package's designs, with their defaults and no tuning."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from multishift import Design
from multishift._method.primes import previous_prime
from multishift._method.series.series import Series
from multishift._method.space.indices import IndexSet
from workflow.arrays import Function
from workflow.timing import untimed

from .common import Case, Setting, largest_within


def _fit(design: Design, f: Function) -> Series:
    fit: Any = design.fit(f)
    with untimed():
        return Series(fit.basis, IndexSet.from_dense(fit.frequencies), fit.coefficients[None], True)


def budget(case: Case, samples: int) -> Iterator[Setting]:
    """`Design.from_budget`."""
    yield Setting("default", lambda f: _fit(Design.from_budget(case.space, samples, case.basis), f))


def _shifted(strategy: str, case: Case, samples: int) -> Iterator[Setting]:
    """The paper's algorithm at about the largest N with N S within the budget."""

    def design(size: int) -> Design:
        N = previous_prime(size)
        return Design.from_lattice(
            case.space, N, strategy=strategy, basis=case.basis, seed=case.seed
        )

    size = largest_within(samples, samples // 16, lambda size: design(size).n_samples, 5)
    if size:
        yield Setting(f"N = {previous_prime(size)}", lambda f: _fit(design(size), f))


adaptive = partial(_shifted, "adaptive")
compact = partial(_shifted, "compact")
probabilistic = partial(_shifted, "probabilistic")
simplified = partial(_shifted, "simplified")
