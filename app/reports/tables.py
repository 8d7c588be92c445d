"""Sessions, trials and outcome scores as the tables of a spreadsheet. Rates are fractions."""

from collections.abc import Callable, Mapping, Sequence

from app.history import History
from core.outcomes import SCALES, change_from_baseline
from core.protocol.trial import Trial
from core.session import Session
from storage.formats.spreadsheet import Cell, Table

_SESSION: Mapping[str, Callable[[Session], Cell]] = {
    "date": lambda s: s.started.date(),
    "time": lambda s: f"{s.started:%H:%M}",
    "kind": lambda s: str(s.kind),
    "origin": lambda s: str(s.origin),
    "ending": lambda s: str(s.ending),
    "trials": lambda s: s.score.trials,
    "accuracy": lambda s: s.score.accuracy,
    "interval_low": lambda s: s.score.interval and s.score.interval[0],
    "interval_high": lambda s: s.score.interval and s.score.interval[1],
    "chance": lambda s: s.score.chance,
    "imagery_trials": lambda s: s.score.imagery,
    "hits": lambda s: s.score.hits,
    "hit_rate": lambda s: s.score.hit_rate,
    "idle_trials": lambda s: s.score.idle,
    "false_triggers": lambda s: s.score.false_triggers,
    "false_trigger_rate": lambda s: s.score.false_trigger_rate,
    "void_trials": lambda s: s.tally.void_trials,
    "therapy_trials": lambda s: s.tally.therapy_trials,
    "calibration_s": lambda s: round(s.tally.calibration_s, 1),
    "therapy_s": lambda s: round(s.tally.therapy_s, 1),
    "eligible": lambda s: s.eligible,
    "fatigue": lambda s: s.fatigue,
    "excluded": lambda s: bool(s.excluded),
    "method": lambda s: s.protocol.method,
    "software": lambda s: s.software,
}
_TYPED: Mapping[str, Callable[[Session], Cell]] = {
    "therapist": lambda s: s.therapist,
    "protocol": lambda s: s.protocol.name,
    "override_reason": lambda s: s.override_reason,
    "exclusion_reason": lambda s: s.excluded,
    "notes": lambda s: s.notes,
}
_TRIAL: Mapping[str, Callable[[Trial], Cell]] = {
    "trial": lambda t: t.number,
    "stage": lambda t: str(t.stage),
    "run": lambda t: t.run,
    "cue": lambda t: str(t.cue),
    "void": lambda t: t.void and str(t.void),
    "probability": lambda t: t.probability,
    "threshold": lambda t: t.threshold,
    "detected": lambda t: t.detected,
    "triggered": lambda t: t.triggered,
    "model": lambda t: t.model,
}


def session_table(history: History, sessions: Sequence[Session], *, identified: bool) -> Table:
    who = {"code": history.patient.code, "name": history.patient.name} if identified else {}
    columns = {**_SESSION, **(_TYPED if identified else {})}
    rows = [
        [*who.values(), s.number, history.visit_number(s), *(cell(s) for cell in columns.values())]
        for s in sessions
    ]
    return Table("Sessions", [*who, "session", "visit", *columns], rows)


def trial_table(
    history: History, stored: Sequence[tuple[Session, Sequence[Trial]]], *, identified: bool
) -> Table:
    """`onset_s` is counted from the session's first cue."""
    who = {"code": history.patient.code} if identified else {}
    rows: list[list[Cell]] = [
        [
            *who.values(),
            session.number,
            session.started.date(),
            str(session.origin),
            *(cell(trial) for cell in _TRIAL.values()),
            round(trial.onset - trials[0].onset, 3),
        ]
        for session, trials in stored
        for trial in trials
    ]
    return Table("Trials", [*who, "session", "date", "origin", *_TRIAL, "onset_s"], rows)


def outcome_table(history: History) -> Table:
    rows: list[list[Cell]] = [
        [
            SCALES[outcome.scale].title,
            outcome.day,
            int(outcome.value) if outcome.value.isdigit() else outcome.value,
            change_from_baseline(outcome, history.outcomes),
        ]
        for outcome in sorted(history.outcomes, key=lambda outcome: (outcome.scale, outcome.day))
    ]
    return Table("Outcomes", ["scale", "date", "score", "change_from_baseline"], rows)
