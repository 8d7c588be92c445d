"""The evaluation protocol: which sessions are tested, with which sources and on which trials."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from core.decoding.interface import Source
from core.decoding.soundness import sound_trials
from core.decoding.sources import common_montage
from core.decoding.trials import TrialSet

RESERVED_PER_CLASS = 10
"""Trials of each class that are never tested, so that every calibration size meets the same test."""

MIN_TEST_PER_CLASS = 2

REST_ONLY_WINDOWS = 12
"""The 30 s of a rest-only start."""


class SourceChoice(StrEnum):
    OWN = "own"
    OTHERS = "others"


@dataclass(frozen=True)
class Session:
    """`day` counts from any fixed date. Where it is unknown, sessions are weighed as of one age."""

    name: str
    trials: TrialSet
    day: float = 0.0


Study = Mapping[str, Sequence[Session]]
"""Each person's sessions, oldest first."""


@dataclass(frozen=True)
class Target:
    person: str
    session: str
    trials: TrialSet
    sources: tuple[Source, ...]

    @property
    def title(self) -> str:
        return f"{self.person} {self.session}".strip()

    def _ranks(self) -> np.ndarray:
        """Each trial's place within its own class."""
        imagery = self.trials.imagery
        return np.where(imagery, np.cumsum(imagery), np.cumsum(~imagery)) - 1

    def test(self, reserved: int) -> TrialSet:
        return self.trials.take(self._ranks() >= reserved)

    def calibration(self, per_class: int, reserved: int) -> TrialSet:
        """The first trials of each class. For none, the rest windows before the first test trial."""
        ranks = self._ranks()
        trials = self.trials.take(ranks < per_class)
        if per_class or trials.baseline is not None or self.trials.rest is None:
            return trials
        before_test = int(np.argmax(ranks >= reserved))
        return replace(trials, baseline=self.trials.rest[: min(before_test, REST_ONLY_WINDOWS)])


def pooled(parts: Sequence[TrialSet]) -> TrialSet:
    """The trials one after another, on common channels. A part with far fewer channels is left out."""
    kept, channels = common_montage([part.channels for part in parts], max(parts, key=len).channels)
    parts = [parts[index].pick(channels) for index in kept]
    rests = [part.rest for part in parts if part.rest is not None]
    return TrialSet(
        channels,
        np.concatenate([part.imagery for part in parts]),
        np.concatenate([part.task for part in parts]),
        np.concatenate(rests) if len(rests) == len(parts) else None,
    )


def targets(study: Study, choice: SourceChoice) -> list[Target]:
    """Every session that has sources: the person's earlier sessions, or each other person, pooled."""
    people = {}
    if choice is SourceChoice.OTHERS:
        people = {
            person: Source.of(person, pooled([session.trials for session in sessions]), own=False)
            for person, sessions in study.items()
            if sessions
        }
    found = []
    for person, sessions in study.items():
        own = [Source.of(str(number), session.trials) for number, session in enumerate(sessions)]
        for number, session in enumerate(sessions):
            if choice is SourceChoice.OTHERS:
                sources = [source for other, source in people.items() if other != person]
            else:
                sources = [
                    replace(own[past], age_days=session.day - sessions[past].day) for past in range(number)
                ]
            if sources:
                found.append(Target(person, session.name, sound_trials(session.trials), tuple(sources)))
    return found
