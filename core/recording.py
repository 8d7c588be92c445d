"""Continuous EEG with its events, as read from a file."""

import hashlib
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from core.cues import Cue
from core.errors import RepriseError

_MOST_NAMES_LISTED = 40
_FINGERPRINT_ROWS = 65_536
_SAME_MOMENT_S = 0.02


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
class FileChannel:
    """A signal channel as the file labels it, and the electrode it was read as (None: left out)."""

    label: str
    electrode: str | None


@dataclass(frozen=True)
class Recording:
    """`samples` is (time, channel), float32, in microvolts, evenly spaced; NaN stands for a lost sample.

    `channels` are canonical electrode names, unless `needs_montage`: then they are the file's own labels.
    `started` is local clock time, or None where the file does not say.
    `file_channels` lists every signal channel of the file, in the order that a montage follows.
    `unit` is what the file's values were taken to be in. An event may lie before or after the samples.
    """

    samples: np.ndarray
    rate: float
    channels: tuple[str, ...]
    events: tuple[Event, ...] = ()
    started: datetime | None = None
    warnings: tuple[str, ...] = ()
    needs_montage: bool = False
    file_channels: tuple[FileChannel, ...] = ()
    unit: str = "µV"
    format: str = ""

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate

    def event_counts(self) -> dict[str, int]:
        return dict(Counter(event.name for event in self.events))

    def cues(self, names: CueNames) -> list[tuple[float, Cue]]:
        """Onset in seconds and class of each trial, in recorded order.

        Each class needs one of its names to be in the recording. See `absent_cues` for the others.
        """
        found = self.event_counts()
        imagery, idle = _matching(names.imagery, found), _matching(names.idle, found)
        both = imagery & idle or set(names.imagery) & set(names.idle)
        if both:
            raise RepriseError(f"{_quoted(sorted(both))} cannot mean both imagery and idle.")
        classes = ((Cue.IMAGERY, names.imagery, imagery), (Cue.IDLE, names.idle, idle))
        missing = [f"{cue} cue {_quoted(typed)}".strip() for cue, typed, matched in classes if not matched]
        if missing:
            has = f"Its events are: {_quoted(list(found))}." if found else "It has no events."
            raise RepriseError(f"The recording has no {' and no '.join(missing)}. {has}")
        meaning = dict.fromkeys(imagery, Cue.IMAGERY) | dict.fromkeys(idle, Cue.IDLE)
        cues: list[tuple[float, Cue]] = []
        for onset_s, cue in sorted((e.onset_s, meaning[e.name]) for e in self.events if e.name in meaning):
            # One cue is often marked twice, as an annotation and as a trigger.
            if not (cues and cues[-1][1] == cue and onset_s - cues[-1][0] < _SAME_MOMENT_S):
                cues.append((onset_s, cue))
        return cues

    def absent_cues(self, names: CueNames) -> tuple[str, ...]:
        """The names that match no event. Runs may differ in their cues, but this may also be a typo."""
        found = self.event_counts()
        return tuple(name for name in (*names.imagery, *names.idle) if not _matching([name], found))

    def fingerprint(self) -> str:
        """The same for the same signal, whatever the file's name, date, events, labels or channel order."""
        hashes = [hashlib.sha256() for _ in self.channels]
        for start in range(0, len(self.samples), _FINGERPRINT_ROWS):
            block = self.samples[start : start + _FINGERPRINT_ROWS]
            for digest, values in zip(hashes, np.nan_to_num(block.T) + 0.0, strict=True):
                digest.update(values.astype("<f4").tobytes())
        return hashlib.sha256(b"".join(sorted(digest.digest() for digest in hashes))).hexdigest()


def _matching(typed: Sequence[str], found: Collection[str]) -> set[str]:
    """The events that these names mean. A name that is in the recording exactly means only itself."""
    matched: set[str] = set()
    for name in typed:
        key = _key(name)
        exact = {event for event in found if event == name or (key == _number(event.strip()))}
        matched |= exact or {event for event in found if key == _key(event)} or _by_code(name, found)
    return matched


def _by_code(name: str, found: Collection[str]) -> set[str]:
    """BrainVision's `Stimulus/S  1` by `S 1`, or by the trigger code `1`."""
    key = _key(name)
    described = {event for event in found if "/" in event and _key(event.split("/", 1)[1]) == key}
    return described or {event for event in found if _key(event) == f"stimulus/s{key}"}


def _key(name: str) -> str:
    return _number(name.strip()) or "".join(name.split()).casefold()


def _number(text: str) -> str | None:
    match = re.fullmatch(r"\+?(-?)0*(\d+)(?:[.,](\d*?)0*)?", text)
    return f"{match[1]}{match[2]}.{match[3] or ''}".rstrip(".") if match else None


def _quoted(names: Sequence[str]) -> str:
    listed = ", ".join('"' + " ".join(name[:60].splitlines()) + '"' for name in names[:_MOST_NAMES_LISTED])
    more = len(names) - _MOST_NAMES_LISTED
    return f"{listed} and {more} more" if more > 0 else listed
