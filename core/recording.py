"""Continuous EEG with its events, as read from a file."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from core.cues import Cue
from core.errors import RepriseError


@dataclass(frozen=True)
class Event:
    onset_s: float
    name: str


@dataclass(frozen=True)
class CueNames:
    """Which event names mean imagery, and which idle."""

    imagery: tuple[str, ...]
    idle: tuple[str, ...]


@dataclass(frozen=True)
class Recording:
    """`samples` is (time, channel), float32, in microvolts, evenly spaced; NaN stands for a lost sample.

    `channels` are canonical electrode names, unless `needs_montage`: then they are the file's own labels.
    `started` is local clock time, or None where the file does not say.
    """

    samples: np.ndarray
    rate: float
    channels: tuple[str, ...]
    events: tuple[Event, ...] = ()
    started: datetime | None = None
    warnings: tuple[str, ...] = ()
    needs_montage: bool = False

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate

    def event_counts(self) -> dict[str, int]:
        return dict(Counter(event.name for event in self.events))

    def cues(self, names: CueNames) -> list[tuple[float, Cue]]:
        """Onset in seconds and class of each trial, in recorded order."""
        meaning = dict.fromkeys(names.imagery, Cue.IMAGERY) | dict.fromkeys(names.idle, Cue.IDLE)
        cues = sorted((event.onset_s, meaning[event.name]) for event in self.events if event.name in meaning)
        if {cue for _, cue in cues} != set(Cue):
            raise RepriseError(f"The cues are not in the recording. It has: {', '.join(self.event_counts())}")
        return cues
