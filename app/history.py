"""Reading a patient's sessions, and what the therapist adds to them afterwards."""

from dataclasses import dataclass

from app.clinic import Clinic
from app.patients import get_patient
from app.protocols import default_protocol
from core.course import Course
from core.errors import RepriseError
from core.outcomes import Outcome
from core.patient import Patient
from core.protocol.trial import Trial
from core.session import FATIGUE, Kind, ModelChoice, Session


@dataclass(frozen=True)
class History:
    """`sessions` are oldest first."""

    patient: Patient
    sessions: tuple[Session, ...]
    outcomes: tuple[Outcome, ...]
    course: Course

    def numbered(self, number: int) -> Session:
        for session in self.sessions:
            if session.number == number:
                return session
        held = f"sessions 1 to {max(s.number for s in self.sessions)}" if self.sessions else "no sessions"
        raise RepriseError(f"{self.patient.code} has no session {number}, but {held}.")

    def visit_number(self, session: Session) -> int | None:
        """Its place among the visits that count towards the course."""
        return next(
            (place for place, visit in enumerate(self.course.visits, 1) if visit.id == session.id), None
        )

    def title(self, session: Session) -> str:
        if session.kind is Kind.VISIT:
            return f"Visit {self.visit_number(session) or ''}".strip()
        return "Screening" if session.kind is Kind.SCREENING else "Import"

    def weights(self, choice: ModelChoice) -> list[tuple[str, float]]:
        """A name and a weight for each source. Other patients' sessions are one anonymous sum."""
        weight_of = {source.session_id: source.weight for source in choice.weights if source.own}
        named = [
            (f"{self.title(s)}, {s.started.day} {s.started:%b}", weight_of[s.id])
            for s in self.sessions
            if s.id in weight_of
        ]
        if others := [source.weight for source in choice.weights if not source.own]:
            named.append((f"Other patients ({len(others)} sessions)", sum(others)))
        return named


@dataclass(frozen=True)
class Review:
    session: Session
    trials: tuple[Trial, ...]
    choices: tuple[ModelChoice, ...]

    @property
    def model(self) -> ModelChoice | None:
        """The one that decided the last trial or, before any was decided, the one that would have."""
        decided = [trial.model for trial in self.trials if trial.model]
        used = [c for c in self.choices if c.switched and (not decided or c.number == decided[-1])]
        return used[-1] if used else None


def history(clinic: Clinic, patient_id: str, *, viewed: bool = True) -> History:
    """`viewed` puts it in the audit trail. Pass False only when refreshing what is already on view."""
    patient, store = get_patient(clinic, patient_id), clinic.store
    sessions = tuple(store.sessions.of_patients([patient_id]))
    if viewed:
        clinic.audit("viewed a patient", patient_id)
    course = Course.of(sessions, default_protocol(clinic))
    return History(patient, sessions, tuple(store.patients.outcomes(patient_id)), course)


def review(clinic: Clinic, session_id: str, *, viewed: bool = True) -> Review:
    sessions = clinic.store.sessions
    session = sessions.get(session_id)
    if session is None:
        raise RepriseError("This session has been erased.")
    if viewed:
        clinic.audit("viewed a session", session.patient_id, f"session {session.number}")
    return Review(session, tuple(sessions.trials(session_id)), tuple(sessions.choices(session_id)))


def save_notes(clinic: Clinic, session: Session, notes: str, fatigue: int | None) -> None:
    if fatigue is not None and not FATIGUE[0] <= fatigue <= FATIGUE[1]:
        raise RepriseError(f"Fatigue is rated from {FATIGUE[0]} to {FATIGUE[1]}.")
    _change(clinic, session, "changed a session's notes", notes=notes, fatigue=fatigue)


def override_eligibility(clinic: Clinic, session: Session, eligible: bool, reason: str) -> None:
    if session.kind is not Kind.SCREENING:
        raise RepriseError("Only a screening has an eligibility result.")
    _change(clinic, session, "overrode eligibility", override=eligible, override_reason=_reason(reason))


def exclude(clinic: Clinic, session: Session, reason: str) -> None:
    _change(clinic, session, "excluded a session from calibration", excluded=_reason(reason))


def include(clinic: Clinic, session: Session) -> None:
    _change(clinic, session, "included a session in calibration", excluded="")


def _reason(text: str) -> str:
    if not text.strip():
        raise RepriseError("Give a reason. It is stored with the session.")
    return text.strip()


def _change(clinic: Clinic, session: Session, action: str, **fields: object) -> None:
    clinic.store.sessions.change(session.id, **fields)
    clinic.audit(action, session.patient_id, f"session {session.number}")
