"""A stored session's EEG as one EDF+ file. Samples are kept as they are: nothing is resampled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from core.devices.clock import JUMP_S
from core.protocol.epochs import LONGEST_BURST_S, SHORTEST_GAP_S
from core.signals.buffer import Chunk

LARGEST_UV = 9_999_998
"""An EDF header has eight characters for a limit. Anything larger is treated as invalid."""

SHORTEST_VALID_S = 0.1
"""Invalid stretches that are closer than this are marked as one."""

_DIGITAL_STEPS = 65_535


@dataclass(frozen=True)
class Span:
    """In samples of the file."""

    start: int
    length: int
    name: str


class EdfSignal:
    """EDF holds evenly spaced samples, so the two sides of a gap are joined and the join is marked."""

    def __init__(self, stored: Chunk, rate: float) -> None:
        self._samples = stored.samples
        self._per_record = round(rate)
        self._record_s = round(self._per_record / rate, 6)
        self.rate = self._per_record / self._record_s
        self.length = self._per_record * math.ceil(len(stored.times) / self._per_record)
        self._times = _measured_at(stored.times, rate)
        with np.errstate(invalid="ignore"):
            jumped = np.abs(np.diff(stored.stamps) - np.diff(stored.times)) > JUMP_S
        self.joins = np.flatnonzero((np.diff(self._times) > SHORTEST_GAP_S + 1 / rate) | jumped) + 1

    def sample_at(self, time: float) -> int | None:
        """The nearest sample; inside a gap, the first one after it; None outside the recording."""
        index = int(self._times.searchsorted(time - 0.5 / self.rate))
        return index if self._times[0] - SHORTEST_GAP_S <= time and index < len(self._times) else None

    def faults(self) -> list[Span]:
        """Named as MNE expects, so that it keeps them out of epochs."""
        spans = [Span(int(index), 0, "BAD_boundary") for index in self.joins]
        invalid = np.flatnonzero(~_valid(self._samples).all(axis=1))
        for run in np.split(invalid, np.flatnonzero(np.diff(invalid) > SHORTEST_VALID_S * self.rate) + 1):
            if len(run):
                spans.append(Span(int(run[0]), int(run[-1] - run[0]) + 1, "BAD_invalid"))
        if padding := self.length - len(self._samples):
            spans.append(Span(len(self._samples), padding, "BAD_padding"))
        return spans

    def write(self, path: Path, channels: Sequence[str], spans: Sequence[Span]) -> list[float]:
        """Returns each channel's step in microvolts. The header has no name and no date."""
        import edfio

        signals, steps = [], []
        for name, stored in zip(channels, self._samples.T, strict=True):
            values = np.pad(_held_over_invalid(stored), (0, self.length - len(stored)), mode="edge")
            low, high = math.floor(values.min()), math.floor(values.max()) + 1
            steps.append((high - low) / _DIGITAL_STEPS)
            signals.append(
                edfio.EdfSignal(
                    values, self.rate, label=name, physical_dimension="uV", physical_range=(low, high)
                )
            )
        notes = [
            edfio.EdfAnnotation(
                round(span.start / self.rate, 6), round(span.length / self.rate, 6), span.name
            )
            for span in spans
        ]
        edfio.Edf(signals, data_record_duration=self._record_s, annotations=notes).write(path)
        return steps


def _measured_at(times: np.ndarray, rate: float) -> np.ndarray:
    """Samples that were held back and stamped together are spread out before the stamp that is on time."""
    from scipy.ndimage import minimum_filter1d

    schedule = np.arange(len(times)) / rate
    half = round(LONGEST_BURST_S * rate / 2)
    lateness = minimum_filter1d(times - schedule, 2 * half + 1, mode="nearest", origin=-half)
    return np.maximum.accumulate(schedule + lateness)


def _valid(samples: np.ndarray) -> np.ndarray:
    return (samples >= -LARGEST_UV) & (samples <= LARGEST_UV)


def _held_over_invalid(values: np.ndarray) -> np.ndarray:
    """Zero would be far outside the range of an electrode with an offset, and so cost precision."""
    valid = _valid(values)
    if not valid.any():
        return np.zeros(len(values))
    latest = np.maximum.accumulate(np.where(valid, np.arange(len(values)), valid.argmax()))
    return values[latest].astype(float)
