"""EEG as it is drawn: without offset and hum, at a rate that a screen can show."""

import numpy as np

TRACE_BAND_HZ = (1.0, 35.0)
TRACE_RATE_HZ = 100.0


class TraceFilter:
    """A running filter. It starts from the signal's offset, and starts afresh after an invalid sample."""

    def __init__(self, rate: float, channels: int) -> None:
        from scipy import signal

        self._sosfilt = signal.sosfilt
        self._sections = signal.butter(4, TRACE_BAND_HZ, "bandpass", fs=rate, output="sos")
        self._at_rest = signal.sosfilt_zi(self._sections)[:, :, None]
        self._state = np.full((len(self._sections), 2, channels), np.nan)
        self._step = max(1, int(rate // TRACE_RATE_HZ))
        self._skip = 0
        self.rate = rate / self._step

    def push(self, samples: np.ndarray) -> np.ndarray:
        """Filtered samples at `self.rate`. Where a channel is invalid it is drawn flat."""
        with np.errstate(invalid="ignore", over="ignore"):
            spoilt = ~np.isfinite(self._state).all(axis=(0, 1))
            self._state[:, :, spoilt] = self._at_rest * samples[0, spoilt]
            filtered, self._state = self._sosfilt(self._sections, samples, axis=0, zi=self._state)
        kept = filtered[self._skip :: self._step]
        self._skip = (self._skip - len(samples)) % self._step
        return np.nan_to_num(kept, posinf=0.0, neginf=0.0)
