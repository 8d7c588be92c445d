"""The markers by which a virtual patient learns of a cue in time to play its lead-in."""

import re

from core.cues import Cue
from core.protocol.trial import Marker

CANCEL = "cancel"
_ANNOUNCEMENT = re.compile(r"next (imagery|idle) in (-?\d+\.\d+)")


def announcement(now: float, cue: Cue, onset: float) -> Marker:
    return Marker(now, f"next {cue} in {onset - now:.6f}")


def announced(marker: Marker) -> tuple[Cue, float] | None:
    """The cue and its onset, if the marker announces one."""
    match = _ANNOUNCEMENT.fullmatch(marker.text)
    return (Cue(match[1]), marker.at + float(match[2])) if match else None
