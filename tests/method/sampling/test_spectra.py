import numpy as np
import pytest
import scipy.fft

from multishift._method.primes import primes_from
from multishift._method.sampling import rader
from multishift._method.sampling.spectra import half_spectrum, real_rows, zero_spectrum


def test_sums_match_the_definition_for_every_layout_of_blocks():
    rng, layouts = np.random.default_rng(0), set()
    for N in sorted({next(primes_from(n)) for n in range(5, 900, 11)}):
        half = zero_spectrum(N)
        half[:] = rng.standard_normal(half.shape)
        j = np.arange(len(half))
        angles = 2 * np.pi / N * (np.outer(j, j) % N)
        expected = np.stack([np.cos(angles) @ half[:, 0], np.sin(angles) @ half[:, 1]], axis=1)
        rader.cosine_and_sine_sums(half)
        assert np.abs(half - expected).max() < 1e-14 * N
        layouts.add(rader._plan(N).blocks)
    assert layouts == {1, 2, 3, 4, 5, 6, 7, 9, 10, 11}


@pytest.mark.parametrize(("N", "count"), [(31, 3), (8209, 1), (8210, 8), (16381, 8), (262147, 5)])
def test_spectra_match_scipy_and_turn_back(N, count, monkeypatch):
    monkeypatch.setenv("MULTISHIFT_NUM_THREADS", "2")
    rows = 100 + np.random.default_rng(N).standard_normal((count, N))
    half = half_spectrum(rows)
    found = (half[:, 0, :count] + 1j * half[:, 1, :count]).T
    # The large mean must leave no more than its own rounding in the other terms.
    expected = scipy.fft.rfft(rows - 100, norm="forward")
    assert np.abs(found - expected)[:, 1:].max() < 2e-14
    assert found[:, 0] == pytest.approx(rows.mean(axis=1), rel=1e-14)
    assert not half[..., count:].any()
    assert np.abs(real_rows(half, count, N) - rows).max() < 1e-11
