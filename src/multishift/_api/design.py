"""What all designs share, and the four ways to make one."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._core import checks
from .._core.files import PathLike
from .._core.types import Array
from .._inputs.inputs import Inputs
from .._method.planning.plan import Plan, budget_plan, lattice_plan
from .._method.space.box import Box
from .._method.space.space import Space
from .._outputs.pairing import index_of
from .._surrogates.designs.given import given_layout, read_given
from .._surrogates.designs.layout import Layout, checked_budget

if TYPE_CHECKING:
    from .series import SeriesDesign
    from .surrogate import SurrogateDesign


class Design:
    """The points at which to run a function, and the way to fit its values.

    Use a design when you want to run the simulator yourself: take `points()`, run them anywhere,
    and pass the values to `fit`. A design never changes, and serves any number of functions.

    There are two kinds. `from_inputs` and `from_points` make a `SurrogateDesign`, whose fit is a
    `Surrogate`. `from_budget` and `from_lattice` make a `SeriesDesign`, whose fit is a Fourier or
    cosine series. Both kinds have `n_samples`, `points` and `fit`.

    Example:
        >>> design = ms.Design.from_inputs({"width": (1, 3), "depth": (2, 4)}, budget=20)
        >>> x = design.points()
        >>> fit = design.fit(x[:, 0] * x[:, 1])
        >>> round(fit.mean(), 3)
        6.0
    """

    _stored: Plan | Layout
    _inputs: Inputs
    _size: int
    # Each kind of design defines these.
    points: Callable[..., Array]
    fit: Callable[..., Any]

    def __init__(self, *_: object) -> None:
        raise TypeError(
            "Make a design with Design.from_inputs, from_points, from_budget or from_lattice."
        )

    @staticmethod
    def from_lattice(
        space: Space,
        N: int,
        g: ArrayLike | None = None,
        M: float | str = "bisect",
        t: float = 0.95,
        strategy: str = "adaptive",
        basis: str = "fourier",
        bounds: ArrayLike | None = None,
        seed: int = 0,
    ) -> "SeriesDesign":
        """Make a design by Du and Dick's algorithm, from a lattice of a given size.

        The design determines the coefficients of all frequencies k with r(k) < M. Frequencies that
        one lattice cannot tell apart form a fiber, and S shifted copies of the lattice separate
        them. R is the size of the largest fiber.

        Args:
            space: The `Space`, which gives d, alpha and gamma.
            N: The number of points of the lattice. It must be prime, unless you give `g`.
            g: A generating vector, of which the first d components are used. By default `cbc`
                constructs one.
            M: The limit on r(k). Give a number, `"bisect"` for about N frequencies, or `"theory"`
                for the formula in the paper's theorems.
            t: A number between 0 and 1 that limits the conditioning. The deterministic strategies
                give each fiber's Gram matrix a smallest eigenvalue of at least (1 - t) S, and a
                condition number of at most (1 + t) / (1 - t).
            strategy: How the shifts are chosen. Below, s numbers the shifts, h is a difference of
                two frequencies in a fiber, z is an integer vector that the algorithm constructs,
                and shifts pass if they meet the paper's test for `t`.

                - `"adaptive"` is Algorithm 3. It takes whichever of the next four gives the fewest
                  shifts.
                - `"polynomial"` uses (s, s², …, s^d) / p, for the smallest prime p > R that passes.
                - `"single"` uses s z / p, for the smallest prime p ≥ R that divides no h·z.
                - `"multi"` uses s z / p for consecutive primes p from R, as few as pass.
                - `"crt_bound"` uses the primes of Theorem 1. `"single"` and `"multi"` fall back on
                  these primes.
                - `"compact"` uses the fewest shifts that a search finds within the two limits of
                  `t`. It needs far fewer shifts, but comes close to both limits.
                - `"probabilistic"` uses the random shifts of Cai et al.
                - `"simplified"` uses the random shifts of Lemma 2.
            basis: `"fourier"` for a periodic function, or `"cosine"` for any function, by the tent
                transform of the paper's Section 7.
            bounds: The box, as for `from_budget`. The default is the unit cube.
            seed: The seed of the two random strategies.

        Returns:
            A `SeriesDesign` with N S points.

        Example:
            >>> design = ms.Design.from_lattice(ms.Space(d=2, alpha=1, gamma=1), N=31, M=3.5)
            >>> len(design.frequencies), design.R, design.n_samples
            (33, 2, 62)
        """
        from .series import SeriesDesign

        box = _checked_box(space, bounds, basis)
        N = checks.integer("N", N, 2, checks.MAX_N)
        checks.choice("strategy", strategy, checks.STRATEGIES)
        seed = checks.integer("seed", seed, 0, 2**64 - 1)
        plan = lattice_plan(space, box, basis, N, g, M, checks.slack(t), strategy, seed)
        return SeriesDesign(plan)

    @staticmethod
    def from_budget(
        space: Space, budget: int, basis: str = "cosine", bounds: ArrayLike | None = None
    ) -> "SeriesDesign":
        """Make a design for a cosine or Fourier series, with at most `budget` points.

        It chooses the lattice size N, the shifts and the frequencies, so that the budget
        determines many coefficients. `approximate` uses this design.

        Args:
            space: The `Space`, which ranks the frequencies.
            budget: The largest number of points, at least 24.
            basis: `"cosine"` for any function, or `"fourier"` for a periodic one.
            bounds: The box, as one pair `(low, high)` for all variables or as d pairs, which may
                be labelled `x1` to `xd` in any order. The default is the unit cube.

        Returns:
            A `SeriesDesign`.

        Example:
            >>> design = ms.Design.from_budget(ms.Space(d=2), budget=100, bounds=(-1, 1))
            >>> design.points().shape
            (98, 2)
        """
        from .series import SeriesDesign

        box = _checked_box(space, bounds, basis)
        budget = checks.integer("budget", budget, checks.MIN_BUDGET, checks.MAX_BUDGET)
        return SeriesDesign(budget_plan(space, box, basis, budget))

    @staticmethod
    def from_inputs(inputs: Any, budget: int, *, correlation: Any = None) -> "SurrogateDesign":
        """Make a design for a surrogate, from the inputs' distributions.

        Args:
            inputs: The inputs' names and distributions, in any form that `surrogate` takes.
            budget: The number of points, at least 10. The design has exactly this many, unless all
                inputs are discrete and have fewer combinations. It then has every combination.
            correlation: Correlations between inputs, as for `surrogate`.

        Returns:
            A `SurrogateDesign`.

        Example:
            >>> design = ms.Design.from_inputs({"load": (500, 1500), "length": 2.0}, budget=20)
            >>> design.names, design.points().shape
            (('load', 'length'), (20, 2))
        """
        from .surrogate import SurrogateDesign

        inputs = Inputs.of(inputs, correlation)
        return SurrogateDesign(Layout(inputs).extended(checked_budget(budget, inputs)))

    @staticmethod
    def from_points(x: Any, inputs: Any = None, *, correlation: Any = None) -> "SurrogateDesign":
        """Make a design for a surrogate, from points that you have chosen.

        Args:
            x: The points, as an array of shape `(n, d)`, or as a DataFrame or mapping whose column
                names are the inputs' names. A missing input is an error.
            inputs: The inputs' distributions. By default they are taken from the columns, as for
                `learn`.
            correlation: Correlations between inputs, as for `surrogate`.

        Returns:
            A `SurrogateDesign`.

        Example:
            >>> design = ms.Design.from_points({"load": np.linspace(500, 1500, 20)})
            >>> design.bounds.tolist()
            [[500.0, 1500.0]]
        """
        from .surrogate import SurrogateDesign

        return SurrogateDesign(given_layout(read_given(x, inputs), correlation), index_of(x))

    @property
    def inputs(self) -> Inputs:
        """The inputs with their names and distributions, as an `Inputs` object."""
        return self._inputs

    @property
    def names(self) -> tuple[str, ...]:
        """The d names of the inputs, in the order of the columns of the points."""
        return self.inputs.names

    @property
    def bounds(self) -> Array:
        """The box, or the support of each input's distribution, in shape `(d, 2)`."""
        return self.inputs.bounds

    @property
    def n_samples(self) -> int:
        """The number of points."""
        return self._size

    def save(self, path: PathLike) -> None:
        """Write the design to a NetCDF file, which `load` reads.

        Args:
            path: The file to write. An existing file is replaced atomically.

        Example:
            >>> design = ms.Design.from_inputs({"load": (500, 1500)}, budget=20)
            >>> design.save("design.nc")
            >>> np.array_equal(ms.load("design.nc").points(), design.points())
            True
        """
        from .._files.stored.storage import write_stored

        write_stored(path, self._stored)


def _checked_box(space: Space, bounds: ArrayLike | None, basis: str) -> Box:
    """Check the arguments that both kinds of series design take."""
    if not isinstance(space, Space):
        raise TypeError(f"The first argument must be a Space, such as Space(d=4), not {space!r}.")
    checks.choice("basis", basis, checks.BASES)
    return Box.of(bounds, space.d)
