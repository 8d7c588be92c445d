"""Closing a session, whether it has just ended or was found interrupted."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from app.backups import owe_backup
from app.clinic import Clinic
from app.past_sessions import PastSessions
from app.stored_eeg import cache_trial_set, trial_set
from core.decoding.interface import DecodingError
from core.decoding.screening import cross_validated
from core.decoding.sources import warm
from core.decoding.trials import TrialSet
from core.protocol.trial import DEFAULT_THRESHOLD, Trial
from core.session import Ending, Kind, Session, Tally
from storage.errors import StorageError
from storage.presence import ClinicBusy, session_lock

FEWEST_TO_CROSS_VALIDATE = 8
"""Per class. A handful of trials cannot establish an accuracy."""


def with_held_out_decisions(trials: Sequence[Trial], valid: TrialSet) -> list[Trial]:
    """The trials of a session without feedback, decided by cross-validation if there are enough."""
    if min(valid.imagery.sum(), (~valid.imagery).sum()) >= FEWEST_TO_CROSS_VALIDATE:
        with suppress(DecodingError):
            held_out = iter(cross_validated(valid).tolist())
            return [
                t if t.void else replace(t, probability=next(held_out), threshold=DEFAULT_THRESHOLD)
                for t in trials
            ]
    return list(trials)


def close_session(
    clinic: Clinic, session: Session, ending: Ending, today: TrialSet | None = None
) -> Session | None:
    """Score it, and cache it for later visits. A session without a single trial is not kept."""
    store = clinic.store
    trials = store.sessions.trials(session.id)
    if not trials:
        store.sessions.delete(session.id)
        store.delete_session_file(session.id)
        return None
    with suppress(StorageError):  # With its file damaged or the disk full, it is still closed.
        if session.kind is Kind.SCREENING:
            today = trial_set(clinic, session) if today is None else today
            trials = with_held_out_decisions(trials, today)
            store.sessions.save_trials(session.id, trials, Tally.of(trials, session.protocol))
    store.sessions.change(session.id, ending=ending)
    owe_backup(store)
    prepare_for_calibration(clinic, session, today)
    return store.sessions.get(session.id)


def prepare_for_calibration(clinic: Clinic, session: Session, valid: TrialSet | None) -> None:
    """Whatever is not cached now is rebuilt when it is needed, only more slowly."""
    with suppress(StorageError, DecodingError):
        if valid is not None:
            with clinic.store.session_file(session) as file:
                cache_trial_set(file, valid)
        warm(PastSessions(clinic, session).source(session))


def interrupted_sessions(clinic: Clinic) -> list[Session]:
    """Sessions that were never closed, and that no window is running."""
    try:
        lock = session_lock(clinic.folder)
    except ClinicBusy:
        return []
    try:
        return clinic.store.sessions.running()
    finally:
        lock.release()


def close_interrupted(clinic: Clinic, session: Session) -> Session | None:
    lock = session_lock(clinic.folder)
    try:
        if session.id not in {running.id for running in clinic.store.sessions.running()}:
            return clinic.store.sessions.get(session.id)  # Another window has dealt with it.
        clinic.audit("closed an interrupted session", session.patient_id, f"session {session.number}")
        return close_session(clinic, session, Ending.INTERRUPTED)
    finally:
        lock.release()
