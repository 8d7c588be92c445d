"""A virtual patient as a source, in this process and at any speed."""

import time
from collections.abc import Callable
from typing import Protocol

import numpy as np

from core.cues import Cue
from core.devices import lsl
from core.devices.source import SourceInfo
from core.protocol import markers
from core.protocol.trial import Marker
from core.session import Origin
from core.signals.buffer import Chunk

FULL_SPEED = float("inf")
LONGEST_CHUNK_S = 0.5
PACE_S = 0.02


class VirtualPatient(Protocol):
    rate: float
    channels: tuple[str, ...]
    origin: Origin
    fingerprints: tuple[str, ...]

    def expect(self, cue: Cue, onset: float) -> None: ...

    def cancel(self) -> None: ...

    def play(self, times: np.ndarray) -> np.ndarray:
        """The next samples, (time, channel)."""


class VirtualSource:
    """At speed 1 it keeps to `clock`, like an amplifier. At other speeds its time starts from 0."""

    def __init__(
        self,
        patient: VirtualPatient,
        *,
        speed: float = FULL_SPEED,
        clock: Callable[[], float] = time.perf_counter,
        cues: lsl.MarkerOutlet | None = None,
    ) -> None:
        name = "Virtual patient" if patient.origin is Origin.SIMULATED else "Replayed recordings"
        self.info = SourceInfo(
            name, patient.origin, patient.rate, patient.channels, speed == 1, (), patient.fingerprints
        )
        self._patient, self._speed, self._clock, self._cues = patient, speed, clock, cues
        self._started = clock()
        self._zero = self._started if self.info.real_time else 0.0
        self._played = 0

    def now(self) -> float:
        return self._clock() if self.info.real_time else self._played / self.info.rate

    def pull(self) -> Chunk | None:
        rate = self.info.rate
        count = round(LONGEST_CHUNK_S * rate)
        if self._speed != FULL_SPEED:
            if self._owed() < count:
                time.sleep(PACE_S)
            count = min(count, self._owed())
        if count < 1:
            return None
        times = self._zero + (self._played + np.arange(count)) / rate
        samples = self._patient.play(times)
        self._played += count
        return Chunk(times, samples, times)

    def announce(self, marker: Marker) -> None:
        if self._cues:
            self._cues.send(marker.text, marker.at if self.info.real_time else 0.0)
        if coming := markers.announced(marker):
            self._patient.expect(*coming)
        elif marker.text == markers.CANCEL:
            self._patient.cancel()

    def reconnect(self) -> None:
        """It is never lost."""

    def close(self) -> None:
        if self._cues:
            self._cues.close()

    def _owed(self) -> int:
        return int((self._clock() - self._started) * self._speed * self.info.rate) - self._played
