"""What is kept of a session, apart from its trials and its EEG."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum

from core.patient import Side
from core.protocol.protocol import BASELINE_S, Protocol
from core.protocol.scoring import Score, score
from core.protocol.trial import Stage, Trial

FATIGUE = (0, 10)
EARLIEST_SESSION = date(1980, 1, 1)
"""An earlier date is a slip, and Windows cannot put one before 1970 on a time axis."""


class Kind(StrEnum):
    SCREENING = "screening"
    VISIT = "visit"
    IMPORTED = "imported"


class Origin(StrEnum):
    LIVE = "live"
    IMPORTED = "imported"
    REPLAYED = "replayed"
    SIMULATED = "simulated"

    @property
    def real(self) -> bool:
        """Whether the EEG is this patient's own."""
        return self in (Origin.LIVE, Origin.IMPORTED)

    def may_calibrate(self, today: "Origin") -> bool:
        """Simulated and replayed sessions serve only their own kind. Real EEG serves a replay too."""
        return self is today or (self.real and today is not Origin.SIMULATED)


class Ending(StrEnum):
    RUNNING = "running"
    COMPLETED = "completed"
    STOPPED = "stopped"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Tally:
    """What lists and charts need of the trials. `therapy_trials` are the valid ones, idle checks too."""

    score: Score = field(default_factory=Score)
    valid_trials: int = 0
    void_trials: int = 0
    therapy_trials: int = 0
    calibration_s: float = 0.0
    therapy_s: float = 0.0

    @property
    def all_trials(self) -> int:
        return self.valid_trials + self.void_trials

    @classmethod
    def of(cls, trials: Sequence[Trial], protocol: Protocol) -> "Tally":
        therapy = [trial for trial in trials if trial.stage is Stage.THERAPY]
        valid = sum(not trial.void for trial in trials)
        rest_s = BASELINE_S if therapy and not protocol.calibration_trials else 0.0
        return cls(
            score(trials),
            valid,
            len(trials) - valid,
            sum(not trial.void for trial in therapy),
            rest_s + sum(trial.seconds for trial in trials if trial.stage is Stage.CALIBRATION),
            sum(trial.seconds for trial in therapy),
        )


@dataclass(frozen=True)
class Session:
    """`number` counts the patient's sessions in the order they were stored, and never changes.

    `started` is local clock time. `channels` were recorded; those in `left_out` were not decoded.
    `override` is the therapist's own verdict on a screening. `excluded` is the reason, if any, why the
    session must not calibrate later ones. `fingerprints` identify imported or replayed recordings.
    """

    id: str
    patient_id: str
    kind: Kind
    origin: Origin
    started: datetime
    protocol: Protocol
    rate: float
    channels: tuple[str, ...]
    number: int = 0
    ending: Ending = Ending.RUNNING
    side: Side | None = None
    therapist: str = ""
    source: str = ""
    left_out: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    tally: Tally = field(default_factory=Tally)
    notes: str = ""
    fatigue: int | None = None
    override: bool | None = None
    override_reason: str = ""
    excluded: str = ""
    fingerprints: tuple[str, ...] = ()
    software: str = ""

    @property
    def score(self) -> Score:
        return self.tally.score

    @property
    def used_channels(self) -> tuple[str, ...]:
        return tuple(name for name in self.channels if name not in self.left_out)

    @property
    def passed(self) -> bool | None:
        """Whether a screening's accuracy is above the protocol's mark; None if that cannot be told.

        The mark is meant for a whole screening. A part of one counts only if it is clearly above chance.
        """
        accuracy = self.score.accuracy
        if self.kind is not Kind.SCREENING or accuracy is None:
            return None
        if self.ending is not Ending.COMPLETED and not self.score.above_chance:
            return None
        return accuracy > self.protocol.eligible_above

    @property
    def eligible(self) -> bool | None:
        return self.passed if self.override is None else self.override


@dataclass(frozen=True)
class SourceWeight:
    """`session_id` is None once that session has been erased."""

    session_id: str | None
    own: bool
    weight: float


@dataclass(frozen=True)
class ModelChoice:
    """What was decided about the model after trial `after_trial`. If `switched`, a model has this number."""

    number: int
    after_trial: int
    method: str
    basis: str
    sentence: str
    switched: bool
    near_chance: bool
    r: float | None = None
    weights: tuple[SourceWeight, ...] = ()
