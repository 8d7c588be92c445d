"""The words and number formats that the reports share."""

from collections.abc import Iterable, Sequence
from datetime import date

from app.history import History
from app.reports.blocks import Pair, Table, Tile
from app.reports.selection import unreal_origins
from core.patient import Patient
from core.protocol.scoring import Score, interval_text, percent
from core.session import Ending, Session

NOTHING = "–"
SCORE_HEADER = ("Trials", "Accuracy", "95% interval", "Chance up to", "Hit rate", "False triggers")
SCORING = (
    "Accuracy is the mean of the share of imagery trials that were detected (the hit rate) and the share of "
    "idle trials that were not. Its 95% interval combines the two Wilson intervals. The chance level is the "
    "accuracy that guessing exceeds in at most 1 session in 20 with these trial counts. Void trials are left "
    "out."
)
ENDINGS = {
    Ending.RUNNING: "not closed",
    Ending.COMPLETED: "completed",
    Ending.STOPPED: "stopped early",
    Ending.INTERRUPTED: "interrupted",
}


def day(when: date) -> str:
    return f"{when.day} {when:%b %Y}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def minutes(seconds: float) -> str:
    return f"{seconds / 60:.1f}" if seconds < 600 else f"{seconds / 60:,.0f}"


def signed(value: float) -> str:
    return f"{round(value):+}".replace("-", "−") if round(value) else "0"


def origin_mark(sessions: Iterable[Session]) -> str:
    origins = unreal_origins(sessions)
    if not origins:
        return ""
    return f"{' AND '.join(origins).upper()} EEG: not a measurement of the patient."


def session_name(history: History, session: Session) -> str:
    remarks = [] if session.origin.real else [str(session.origin)]
    remarks += [] if session.ending is Ending.COMPLETED else [ENDINGS[session.ending]]
    return history.title(session) + (f" ({', '.join(remarks)})" if remarks else "")


def score_cells(score: Score) -> list[str]:
    return [
        str(score.trials),
        percent(score.accuracy),
        interval_text(score),
        percent(score.chance),
        percent(score.hit_rate),
        percent(score.false_trigger_rate),
    ]


def filled_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    """Without the columns that have nothing in them."""
    kept = [column for column in range(len(header)) if any(row[column] != NOTHING for row in rows)]
    return Table([header[column] for column in kept], [[row[column] for column in kept] for row in rows])


def accuracy_words(score: Score) -> str:
    return (
        f"{percent(score.accuracy)} over {score.trials} trials "
        f"(95% interval {interval_text(score)}; chance could reach {percent(score.chance)})"
    )


def accuracy_tile(label: str, score: Score) -> Tile:
    return Tile(
        label,
        percent(score.accuracy),
        f"95% interval {interval_text(score)}\n{score.trials} trials, chance up to {percent(score.chance)}",
    )


def patient_facts(patient: Patient, *, identified: bool) -> list[Pair]:
    stroke = [str(patient.stroke_type).capitalize()] if patient.stroke_type else []
    if identified:
        born = day(patient.birth_date) if patient.birth_date else NOTHING
        facts = [("Patient", patient.name or NOTHING), ("Code", patient.code), ("Date of birth", born)]
        stroke += [day(patient.stroke_date)] if patient.stroke_date else []
    else:
        facts = [("Patient", "Identity left out")]
    return [*facts, ("Stroke", ", ".join(stroke) or NOTHING)]


def hand_fact(side: str | None) -> Pair:
    return "Affected hand", side.capitalize() if side else "Not recorded"
