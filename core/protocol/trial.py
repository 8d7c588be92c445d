"""What is kept of a trial."""

from dataclasses import dataclass
from enum import StrEnum

from core.cues import Cue

DEFAULT_THRESHOLD = 0.5
THRESHOLDS = (0.25, 0.75)
"""The easiest and the strictest probability that a therapist may ask for."""


class Stage(StrEnum):
    SCREENING = "screening"
    CALIBRATION = "calibration"
    THERAPY = "therapy"
    IMPORTED = "imported"


class Void(StrEnum):
    """Why a trial does not count."""

    GAP = "gap"
    SHORT = "short"
    STALE = "stale"
    NAN = "nan"
    ARTEFACT = "artefact"
    ELECTRODE = "electrode"
    CLOCK = "clock"
    LATE_CUE = "late-cue"
    INTERRUPTED = "interrupted"

    @property
    def words(self) -> str:
        return _VOID_WORDS[self]


_VOID_WORDS = {
    Void.GAP: "Gap in the signal",
    Void.SHORT: "Too few samples arrived",
    Void.STALE: "The signal arrived late",
    Void.NAN: "The amplifier sent invalid values",
    Void.ARTEFACT: "Movement or muscle artefact",
    Void.ELECTRODE: "An electrode was flat or railed",
    Void.CLOCK: "The amplifier's clock jumped",
    Void.LATE_CUE: "The cue was shown late, or not at all",
    Void.INTERRUPTED: "Paused or stopped",
}


@dataclass(frozen=True)
class Trial:
    """Times are on the clock of the session's samples.

    `probability` is the live decision in therapy, and the cross-validated one in a screening or an import.
    `model` is the number of the model that decided, and `triggered` says that a device was switched on.
    """

    number: int
    stage: Stage
    run: int
    cue: Cue
    planned_at: float
    seconds: float
    drawn_at: float | None = None
    void: Void | None = None
    probability: float | None = None
    threshold: float | None = None
    model: int | None = None
    triggered: bool = False

    @property
    def onset(self) -> float:
        return self.planned_at if self.drawn_at is None else self.drawn_at

    @property
    def detected(self) -> bool | None:
        """Whether the decoder said imagery; None where it made no decision."""
        if self.void or self.probability is None or self.threshold is None:
            return None
        return self.probability > self.threshold


@dataclass(frozen=True)
class Marker:
    at: float
    text: str
