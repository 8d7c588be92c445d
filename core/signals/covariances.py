"""From samples to the covariance matrices that every method works on."""

from dataclasses import dataclass

import numpy as np

from core.signals.filters import BROAD_BAND_HZ, band_pass
from core.signals.window import BEFORE_CUE_S, REST_S, Window

BANDS_HZ = (BROAD_BAND_HZ, (8.0, 13.0), (13.0, 20.0), (20.0, 30.0))

RECIPE = f"1 {BANDS_HZ}"
"""Names how the matrices are made. Cached matrices of another recipe are rebuilt from raw EEG."""


@dataclass(frozen=True)
class TrialCovariances:
    """One trial without its label. Both arrays are (band, channel, channel), in µV², unregularised."""

    task: np.ndarray
    rest: np.ndarray | None


def window_covariances(samples: np.ndarray, rate: float, seconds: float) -> np.ndarray:
    """(band, channel, channel) for the last `seconds` of the samples; what comes before is run-in."""
    tails = [band_pass(samples, rate, band)[-round(seconds * rate) :] for band in BANDS_HZ]
    return np.stack([tail.T @ tail / len(tail) for tail in tails])


def trial_covariances(epoch: np.ndarray, rate: float, window: Window) -> TrialCovariances:
    """Covariances of an epoch, (time, channel), that runs from -BEFORE_CUE_S to the end of the window."""
    return TrialCovariances(
        task=window_covariances(epoch, rate, window.length_s),
        rest=window_covariances(epoch[: round(BEFORE_CUE_S * rate)], rate, REST_S),
    )
