"""The last seconds of a stream."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Chunk:
    """Samples (time, channel) as float32 microvolts.

    `times` never decrease, and are on this computer's clock; `stamps` are as the amplifier sent them.
    `new_segment` says that the amplifier's clock jumped, or that it reconnected, just before this chunk.
    """

    times: np.ndarray
    samples: np.ndarray
    stamps: np.ndarray
    new_segment: bool = False


class SampleBuffer:
    """Holds at least `capacity` samples. Old ones are dropped in large steps, so appending is cheap."""

    def __init__(self, capacity: int, channels: int) -> None:
        self._capacity = capacity
        self._times = np.empty(2 * capacity)
        self._samples = np.empty((2 * capacity, channels), dtype=np.float32)
        self._length = 0

    def append(self, times: np.ndarray, samples: np.ndarray) -> None:
        times, samples = times[-self._capacity :], samples[-self._capacity :]
        if self._length + len(times) > len(self._times):
            kept = slice(self._length - self._capacity, self._length)
            self._times[: self._capacity] = self._times[kept]
            self._samples[: self._capacity] = self._samples[kept]
            self._length = self._capacity
        added = slice(self._length, self._length + len(times))
        self._times[added], self._samples[added] = times, samples
        self._length = added.stop

    @property
    def times(self) -> np.ndarray:
        """A view, valid until the next `append`; likewise `samples`."""
        return self._times[: self._length]

    @property
    def samples(self) -> np.ndarray:
        return self._samples[: self._length]
