"""What each format's reader hands back, before channels are named and the unit is settled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from core.recording import Event


@dataclass(frozen=True)
class Channel:
    """`eeg` is False where the file itself says that this is another sensor; `bad`, that it is unusable."""

    label: str
    unit: str | None = None
    eeg: bool = True
    bad: bool = False


@dataclass(frozen=True)
class Contents:
    """`load` gives a new float32 array, (time, chosen channel), in each channel's own unit.

    `missing` says why there are no samples to load, for a header that was separated from them.
    """

    format: str
    rate: float
    length: int
    channels: tuple[Channel, ...]
    load: Callable[[Sequence[int]], np.ndarray]
    events: tuple[Event, ...] = ()
    started: datetime | None = None
    warnings: tuple[str, ...] = ()
    missing: str | None = None
