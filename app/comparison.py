"""Comparing methods on one patient's stored sessions."""

from collections.abc import Sequence
from dataclasses import replace

from app.clinic import Clinic
from app.history import History
from app.stored_eeg import trial_set
from core.evaluation import targets
from core.evaluation.comparison import compare_methods
from core.evaluation.results import Evaluation
from core.progress import Progress, no_progress
from core.session import Ending, Origin, Session
from storage.errors import StorageError

READING_SHARE = 0.1


def comparable(history: History) -> list[Session]:
    """The patient's real sessions if there are any. Simulated and replayed ones are never mixed in."""
    usable = [
        s
        for s in history.sessions
        if s.tally.valid_trials and not s.excluded and s.ending is not Ending.RUNNING
    ]
    origin = Origin.LIVE if any(s.origin.real for s in usable) or not usable else usable[-1].origin
    return [session for session in usable if session.origin.may_calibrate(origin)]


def compare(
    clinic: Clinic,
    history: History,
    methods: Sequence[str],
    trials: Sequence[int],
    progress: Progress = no_progress,
) -> Evaluation:
    sessions, loaded, warnings = comparable(history), [], []
    for done, session in enumerate(sessions):
        progress(READING_SHARE * done / len(sessions), "Reading the sessions")
        try:
            loaded.append(
                targets.Session(
                    f"Session {session.number}", trial_set(clinic, session), session.started.toordinal()
                )
            )
        except StorageError:
            warnings.append(f"Session {session.number} was left out, because its file is damaged.")
    clinic.audit("compared methods", history.patient.id)
    result = compare_methods(
        loaded,
        methods,
        trials,
        lambda fraction, doing: progress(READING_SHARE + (1 - READING_SHARE) * fraction, doing),
    )
    return replace(result, warnings=(*warnings, *result.warnings))
