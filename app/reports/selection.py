"""Which sessions may be shown together."""

from collections.abc import Iterable

from app.history import History
from core.session import Kind, Origin, Session


def counted_sessions(history: History) -> list[Session]:
    """Those on the same footing as the course, oldest first: all the patient's own EEG, or none of it."""
    held = [session for session in history.sessions if session.kind is not Kind.IMPORTED]
    real = not held or any(session.origin.real for session in held)
    return sorted((s for s in history.sessions if s.origin.real == real), key=lambda s: (s.started, s.number))


def unreal_origins(sessions: Iterable[Session]) -> list[Origin]:
    return sorted({session.origin for session in sessions if not session.origin.real})
