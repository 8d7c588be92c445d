"""The zero-phase elliptic band-pass of the papers."""

from functools import lru_cache

import numpy as np

Band = tuple[float, float]

BROAD_BAND_HZ: Band = (8.0, 35.0)


@lru_cache(maxsize=64)
def _sections(band: Band, rate: float) -> np.ndarray:
    from scipy.signal import ellip

    return ellip(4, 0.5, 40, band, btype="bandpass", fs=rate, output="sos")


def band_pass(samples: np.ndarray, rate: float, band: Band = BROAD_BAND_HZ) -> np.ndarray:
    """Filter (time, channel) samples forwards and backwards, starting from their offset."""
    from scipy.signal import sosfiltfilt

    centred = np.asarray(samples, dtype=np.float64) - samples[0]
    return sosfiltfilt(_sections(band, rate), centred, axis=0)
