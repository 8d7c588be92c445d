"""The zero-phase elliptic band-pass of the papers."""

from functools import lru_cache

import numpy as np

from core.errors import RepriseError

Band = tuple[float, float]

BROAD_BAND_HZ: Band = (8.0, 35.0)


@lru_cache(maxsize=64)
def _sections(band: Band, rate: float) -> np.ndarray:
    from scipy.signal import ellip

    if rate <= 2 * band[1]:
        raise RepriseError(
            f"A sampling rate of {rate:g} Hz is too low for rhythms up to {band[1]:g} Hz. "
            f"It must be above {2 * band[1]:g} Hz."
        )
    return ellip(4, 0.5, 40, band, btype="bandpass", fs=rate, output="sos")


def band_pass(samples: np.ndarray, rate: float, band: Band = BROAD_BAND_HZ) -> np.ndarray:
    """Filter (time, channel) samples forwards and backwards, starting from their offset.

    The end is not padded: a mirrored continuation would turn mains hum into a step, which rings in the band.
    """
    from scipy.signal import sosfilt

    sections = _sections(band, rate)
    forwards = sosfilt(sections, np.asarray(samples, dtype=np.float64) - samples[0], axis=0)
    return sosfilt(sections, forwards[::-1], axis=0)[::-1]
