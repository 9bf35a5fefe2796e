"""What theory adds to a row of a summary: exact truncation errors, and the theorems' bounds."""

import math

from multishift import Space
from multishift._method.planning.bounds import cross_bounds
from multishift._method.space.box import Box
from workflow.artifacts.files import Row
from workflow.functions.spectra import exact_spectrum
from workflow.worker.job import Job

_MOST_TERMS = 100  # each is a walk through the cross; the Poisson source has d (d + 1) / 2


def theory(d: int, row: Row, job: Job) -> dict[str, float]:
    """The further columns of an experiment with a function."""
    space, bounds = Space(d, job.alpha, job.gamma[:d]), job.bounds
    box = Box.of(bounds[:d] if isinstance(bounds[0], list) else bounds, d)
    f, u = (
        exact_spectrum(name, job.basis, d) if (box.bounds == [0, 1]).all() else None
        for name in (job.target, job.solution)
    )
    found = {}
    if f and len(f.terms) <= _MOST_TERMS:
        found["truncation"] = f.truncation(space, row["M"])
        found["relative_truncation_f"] = found["truncation"] / f.truncation(space, 1)
    if u:
        found["relative_truncation_u"] = u.truncation(space, row["M"]) / u.truncation(space, 1)
    if job.norm == "exact":
        assert f, "the config is checked for it"
        found |= _bounds(space, box, row, f.norm(space))
    elif job.norm:
        found |= _bounds(space, box, row, dict(job.norm)[d])
    return found


def _bounds(space: Space, box: Box, row: Row, norm: float) -> dict[str, float]:
    try:
        unit = cross_bounds(space, row["M"], row["R"], row["lambda_min"])
        l2, linf = norm * unit.l2, norm * unit.linf
    except ValueError:  # the shifts do not separate some fiber
        l2 = linf = math.inf
    found = {"norm": norm, "bound_l2": l2, "bound_linf": linf}
    if "l2_u" in row:  # Theorem 5 divides by the Laplacian's least eigenvalue
        found["bound_l2_u"] = l2 * (box.widths.max() / math.pi) ** 2
    return found
