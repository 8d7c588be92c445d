"""What the therapist watches: traces, the signal check and the running probability."""

import threading
import time
from collections import deque
from dataclasses import dataclass

import numpy as np

from core.devices.source import SourceInfo
from core.protocol.detector import Detector
from core.signals.buffer import Chunk, SampleBuffer
from core.signals.quality import CHECK_S, SHORTEST_CHECK_S, SignalCheck, check_signal
from core.signals.traces import TraceFilter

TRACE_S = 8.0
PROBABILITY_S = 30.0
HELD_S = 11.0
"""Enough for the signal check, and for the longest window that a protocol may have."""

CHECK_EVERY_S = 1.0
GLANCE_EVERY_S = 0.25
MOST_LOAD = 0.15
"""The share of the time that either may take, however large the montage."""


@dataclass(frozen=True)
class Traces:
    """`samples` is (time, channel) at `rate`, and ends at `latest` on the session's clock."""

    samples: np.ndarray
    rate: float
    latest: float


class Monitor:
    """Fed by the session's thread, and read from any."""

    def __init__(self, info: SourceInfo) -> None:
        self.info = info
        self.check: SignalCheck | None = None
        self._raw = SampleBuffer(round(HELD_S * info.rate), len(info.channels))
        self._filter = TraceFilter(info.rate, len(info.channels))
        self._shown = round(TRACE_S * self._filter.rate)
        self._traces = SampleBuffer(self._shown, len(info.channels))
        self._probabilities: deque[tuple[float, float]] = deque(maxlen=round(PROBABILITY_S / GLANCE_EVERY_S))
        self._latest = self._check_due = self._glance_due = 0.0
        self._lock = threading.Lock()

    def feed(self, chunk: Chunk) -> None:
        self._raw.append(chunk.times, chunk.samples)
        filtered = self._filter.push(chunk.samples)
        with self._lock:
            self._traces.append(np.zeros(len(filtered)), filtered)
            self._latest = float(chunk.times[-1])

    def analyse(self, detector: Detector | None) -> None:
        """The slower work. Call it only when no decision is about to fall due."""
        samples, rate, start = self._raw.samples, self.info.rate, time.monotonic()
        if len(samples) < SHORTEST_CHECK_S * rate:
            return
        if start >= self._check_due:
            self.check = check_signal(samples[-round(CHECK_S * rate) :], rate, self.info.channels)
            self._check_due = start + max(CHECK_EVERY_S, (time.monotonic() - start) / MOST_LOAD)
        elif detector and start >= self._glance_due and len(samples) > (detector.window.length_s + 1) * rate:
            if (probability := detector.glance(samples)) is not None:
                with self._lock:
                    self._probabilities.append((self._latest, probability))
            self._glance_due = start + max(GLANCE_EVERY_S, (time.monotonic() - start) / MOST_LOAD)

    def traces(self) -> Traces:
        with self._lock:
            return Traces(self._traces.samples[-self._shown :].copy(), self._filter.rate, self._latest)

    def probabilities(self) -> np.ndarray:
        """Rows of (time, probability)."""
        with self._lock:
            return np.array(self._probabilities).reshape(-1, 2)
