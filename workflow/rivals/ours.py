"""This package's designs, with their defaults and no tuning."""

from collections.abc import Iterator
from functools import partial

from multishift._api.designs import Design

from multishift._method.primes import previous_prime

from .common import Case, Setting, largest_within


def budget(case: Case, samples: int) -> Iterator[Setting]:
    """`Design.from_budget`."""
    yield Setting(
        "default", lambda f: Design.from_budget(case.space, samples, case.basis).fit(f)._fit.series
    )


def _shifted(strategy: str, case: Case, samples: int) -> Iterator[Setting]:
    """The paper's algorithm at about the largest N with N S within the budget."""

    def design(size: int) -> Design:
        N = previous_prime(size)
        return Design.from_lattice(
            case.space, N, strategy=strategy, basis=case.basis, seed=case.seed
        )

    if size := largest_within(samples, samples // 16, lambda size: design(size).n_samples, 5):
        yield Setting(f"N = {previous_prime(size)}", lambda f: design(size).fit(f)._fit.series)


adaptive = partial(_shifted, "adaptive")
compact = partial(_shifted, "compact")
probabilistic = partial(_shifted, "probabilistic")
simplified = partial(_shifted, "simplified")
