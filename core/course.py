"""Where a patient stands in their course."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum

from core.protocol.protocol import Protocol
from core.session import Kind, Session

BEHIND_BY_VISITS = 2
VISITS_AT_CHANCE = 3


class NextStep(StrEnum):
    SCREENING = "screening"
    NOT_ELIGIBLE = "not-eligible"
    VISIT = "visit"
    COMPLETE = "complete"


@dataclass(frozen=True)
class Course:
    """`visits` are those in which therapy was given, oldest first. `protocol` is the latest one used."""

    screening: Session | None
    visits: tuple[Session, ...]
    protocol: Protocol
    has_imports: bool = False

    @classmethod
    def of(cls, sessions: Sequence[Session], default: Protocol) -> "Course":
        """Once a patient has had a live session, simulated and replayed ones no longer count."""
        held = [session for session in sessions if session.kind is not Kind.IMPORTED]
        counted = sorted([s for s in held if s.origin.real] or held, key=lambda s: (s.started, s.number))
        screenings = [s for s in counted if s.kind is Kind.SCREENING and s.eligible is not None]
        return cls(
            screenings[-1] if screenings else None,
            tuple(s for s in counted if s.kind is Kind.VISIT and s.tally.therapy_trials),
            counted[-1].protocol if counted else default,
            len(held) < len(sessions),
        )

    @property
    def planned(self) -> int:
        return self.protocol.visits

    @property
    def next_step(self) -> NextStep:
        if self.screening and not self.screening.eligible:
            return NextStep.NOT_ELIGIBLE
        if not (self.screening or self.visits or self.has_imports):
            return NextStep.SCREENING
        return NextStep.VISIT if len(self.visits) < self.planned else NextStep.COMPLETE

    @property
    def due(self) -> date | None:
        if self.next_step is not NextStep.VISIT or not (
            last := self.visits[-1] if self.visits else self.screening
        ):
            return None
        return last.started.date() + timedelta(days=7 // self.protocol.visits_per_week)

    def visits_behind(self, today: date) -> int:
        """Visits that the plan had called for before today, counted from the first, less those done."""
        if self.next_step is not NextStep.VISIT or not self.visits:
            return 0
        days = (today - self.visits[0].started.date()).days
        return max(
            0, min(self.planned, 1 + (days - 1) * self.protocol.visits_per_week // 7) - len(self.visits)
        )

    @property
    def at_chance(self) -> bool:
        """Whether none of the last few visits that have an accuracy was above chance."""
        scored = [visit.score for visit in self.visits if visit.score.accuracy is not None][
            -VISITS_AT_CHANCE:
        ]
        return len(scored) == VISITS_AT_CHANCE and not any(score.above_chance for score in scored)
