"""The cosine series of a solution of Laplace(u) = f, from those of f and of the flux.

By Green's identity, lambda_k u_k = -f_k + (the boundary integral of h phi_k) / volume. So each
term of a face's series feeds a whole line of u's terms, along the face's normal.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._core.types import Array
from ..frequencies.cross import weights_r
from ..frequencies.fibers import fingerprints
from ..series.series import Series, inverse_laplacian, laplace_eigenvalues
from ..space.indices import IndexSet
from ..space.space import Space
from .fitting import Fit


@dataclass(frozen=True, eq=False)
class Faces:
    """The flux through the lower and the upper face of an axis, on the same frequencies.

    `r` ranks those frequencies, which leave the axis out.
    """

    axis: int
    fits: tuple[Fit, Fit]
    r: Array


def mean_and_doubt(fit: Fit) -> tuple[Array, Array]:
    """Each output's mean, and how far from the true one the fit's own error may have put it."""
    series = fit.series
    assert fit.noise is not None
    # Six standard errors of the mean, or a part of the L2 error or of the deviation.
    doubt = np.fmax(6 * fit.noise[:, series.frequencies.lengths == 0].sum(axis=1), fit.error / 4)
    return series.mean(), np.fmax(doubt, 1e-3 * np.sqrt(series.energy().sum(axis=1)) * series.unit)


def without_flux(source: Fit, space: Space, widths: Array, mean: Array) -> Fit:
    """The solution for the source less its mean."""
    assert source.noise is not None
    series = source.series
    eigenvalues = laplace_eigenvalues(series.frequencies, widths)
    damping = 1 / np.where(eigenvalues > 0, eigenvalues, np.inf)
    return replace(
        source,
        series=inverse_laplacian(series, widths, mean),
        error=_passed_on(source, weights_r(space, series.frequencies), damping),
        noise=source.noise * damping,
    )


def with_flux(inner: Fit, faces: list[Faces], widths: Array, terms: int) -> Fit:
    """Add the largest `terms` terms that the faces feed to `inner`, the solution without flux."""
    lines = [_Lines(pair, widths) for pair in faces]
    scale = np.max([line.sizes.max(axis=1) for line in lines], axis=0)
    sizes = [(line.sizes / np.where(scale > 0, scale, 1)[:, None]).max(axis=0) for line in lines]

    def lengths(level: float) -> list[Array]:
        return [line.lengths(size / level) for line, size in zip(lines, sizes, strict=True)]

    high = 2 * float(widths.max() / np.pi) ** 2  # no term is larger
    low = high * 1e-40
    for _ in range(30):
        middle = np.sqrt(low) * np.sqrt(high)
        too_many = sum(counts.sum() for counts in lengths(middle)) > terms
        low, high = (middle, high) if too_many else (low, middle)
    parts = [inner, *(line.fit(n) for line, n in zip(lines, lengths(high), strict=True))]
    return replace(_sum(parts), scalar=inner.scalar, convergence=inner.convergence)


class _Lines:
    """The terms of u that two opposite faces feed."""

    def __init__(self, faces: Faces, widths: Array) -> None:
        self.faces = faces
        self.width = float(widths[faces.axis])
        self.frequencies = faces.fits[0].series.frequencies
        self.across = laplace_eigenvalues(self.frequencies, np.delete(widths, faces.axis))
        self.lower, self.upper = (fit.series.coefficients / self.width for fit in faces.fits)
        self.sizes = np.abs(self.lower) + np.abs(self.upper)

    def lengths(self, most: Array) -> Array:
        """How many terms of each line have an eigenvalue below `most`."""
        return np.asarray(np.ceil(np.sqrt(np.maximum(0, most - self.across)) * self.width / np.pi))

    def fit(self, lengths: Array) -> Fit:
        """The first terms of each line."""
        counts = lengths.astype(np.int64)
        line = np.repeat(np.arange(len(counts)), counts)
        k = np.arange(len(line)) - (np.cumsum(counts) - counts)[line]
        eigenvalues = self.across[line] + (np.pi * k / self.width) ** 2
        gain = np.where(k > 0, np.sqrt(2), 1) / np.where(eigenvalues > 0, eigenvalues, np.inf)
        c = (self.lower[:, line] + (-1.0) ** k * self.upper[:, line]) * gain
        series = Series("cosine", self._along(line, k), c, not np.iscomplexobj(c))
        whole = self._gain()
        rest = (self.width / np.pi) ** 2 * np.sqrt(2 / 3 / np.maximum(lengths - 0.5, 1e-9) ** 3)
        cut = np.hypot(np.abs(self.lower), np.abs(self.upper)) * np.minimum(whole, rest)
        errors = [_passed_on(fit, self.faces.r, whole / self.width) for fit in self.faces.fits]
        noise = np.hypot(*(np.asarray(fit.noise)[:, line] for fit in self.faces.fits))
        error = np.hypot.reduce([np.hypot.reduce(cut, axis=1), *errors])
        return Fit(series, error, noise * gain / self.width, False)

    def _gain(self) -> Array:
        """The root of the sum of phi_k^2 / lambda_k^2 over a whole line, in closed form."""
        b = np.sqrt(np.where(self.across > 0, self.across, 1)) * self.width
        coth = 1 / np.tanh(b)
        sums = np.where(self.across > 0, coth / (2 * b**3) + (coth**2 - 1) / (2 * b**2), 1 / 45)
        return self.width**2 * np.sqrt(sums)

    def _along(self, line: Array, k: Array) -> IndexSet:
        """The faces' frequencies `line`, with k put in on the axis."""
        rows = self.frequencies.take(line)
        axis = self.faces.axis
        moved = np.flatnonzero(k)
        axes = np.append(rows.axes + (rows.axes >= axis), np.full(len(moved), axis))
        order = np.lexsort((axes, np.append(rows.owners, moved)))
        values = np.append(rows.values, k[moved])
        return IndexSet.from_rows(rows.d + 1, rows.lengths + (k > 0), axes[order], values[order])


def _passed_on(fit: Fit, r: Array, gain: Array) -> Array:
    """The L2 error that a fit leaves in u, if each of its terms is multiplied by `gain`."""
    assert fit.noise is not None
    unit = fit.series.unit
    error = fit.error / unit
    noise = fit.noise / unit[:, None]
    # What lies beyond the frequencies is taken to be damped like the outermost of them.
    outer = (fit.series.energy() + 1e-100) * (r >= np.quantile(r, 0.75))
    tail = np.maximum(error**2 - (noise**2).sum(axis=1), error**2 / 4)
    squared = noise**2 @ gain**2 + tail * (outer @ gain**2) / outer.sum(axis=1) / 2
    return np.asarray(np.sqrt(squared) * unit)


def _sum(parts: list[Fit]) -> Fit:
    listed = IndexSet.joined(*(part.series.frequencies for part in parts))
    _, first, same = np.unique(fingerprints(listed), return_index=True, return_inverse=True)
    terms = np.hstack([part.series.coefficients for part in parts])
    c, noise = (np.zeros((len(terms), len(first)), kind) for kind in (terms.dtype, float))
    np.add.at(c.T, same, terms.T)
    np.hypot.at(noise.T, same, np.hstack([np.asarray(part.noise) for part in parts]).T)
    series = Series("cosine", listed.take(first), c, not np.iscomplexobj(c))
    return Fit(series, np.hypot.reduce([part.error for part in parts]), noise, False)
