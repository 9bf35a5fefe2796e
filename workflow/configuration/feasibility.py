"""Find a grid point whose frequency set is empty or too large, before any job starts."""

from multishift import Space

from .reading import blaming

MOST_FREQUENCIES, LONGEST_FIBER = 2**25, 512  # the library's limits


def check_point(space: Space, N: int, M: float | str) -> None:
    """Raise a ConfigError that names the key to change."""
    # Imported here, so that cluster jobs, which get a checked config, do not load Numba for it.
    from multishift._method.frequencies.cross import cross_size, threshold

    most = min(MOST_FREQUENCIES, LONGEST_FIBER * N)
    with blaming("weights" if M == "bisect" else "M"):
        if cross_size(space, threshold(space, N, M), most) > most:
            raise ValueError(
                f"at d = {space.d} and N = {N} the cross is past the limit of {most:,} "
                "frequencies. Use a smaller M, smaller weights or a larger N."
            )
