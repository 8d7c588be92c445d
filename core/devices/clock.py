"""Putting an amplifier's timestamps on this computer's clock, and measuring its true rate."""

import numpy as np

TRUSTED_LAG_S = (-0.1, 0.4)
"""On connecting, stamps that are older or newer than this come from another clock, such as Unix time."""

JUMP_S = 0.5
"""A step backwards, or a stamp in the future, of more than this is a jump of the clock and not jitter."""


class StreamClock:
    def __init__(self, lag_s: float) -> None:
        """`lag_s` is the least age that the newest sample had on arrival, over the first seconds."""
        self.rebased = not TRUSTED_LAG_S[0] <= lag_s <= TRUSTED_LAG_S[1]
        self._offset = lag_s if self.rebased else 0.0
        self._latest = -np.inf

    def place(self, stamps: np.ndarray, now: float, rate: float) -> tuple[np.ndarray, bool]:
        """Times that never decrease, and whether the clock jumped. Stamps that are merely old stay old."""
        times = stamps + self._offset
        jumped = bool(
            not np.isfinite(times).all()
            or np.diff(times, prepend=max(self._latest, times[0] - JUMP_S)).min() < -JUMP_S
            or times.max() > now + JUMP_S
        )
        if jumped:
            self._offset = now - stamps[-1] if np.isfinite(stamps[-1]) else self._offset
            times = now - np.arange(len(stamps))[::-1] / rate
        times = np.maximum.accumulate(np.maximum(times, self._latest))
        self._latest = times[-1]
        return times, jumped


def measured_rate(counts: np.ndarray, times: np.ndarray) -> float:
    """From the number of samples that had arrived by each time.

    Delays only ever make samples later, so the line is drawn through the most punctual arrival of the
    first third and that of the last. Bursts and hiccups then do not bend it.
    """
    third = max(1, len(times) // 3)
    rate = (counts[-1] - counts[0]) / (times[-1] - times[0])
    for _ in range(3):
        lateness = times - counts / rate
        first, last = lateness[:third].argmin(), len(times) - third + lateness[-third:].argmin()
        rate = (counts[last] - counts[first]) / (times[last] - times[first])
    return float(rate)
