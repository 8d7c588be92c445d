"""How far each past session is to be trusted, from how its imagery agrees with the other sessions'."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.decoding.linear import effective_trials

CONFLICT_Z = -2.0
"""A session that the others classify this far below chance is left out, as with swapped cues."""

VETO_Z = -2.33
"""The whole past is left out when it classifies today's trials this far below chance: one in a hundred."""

CLEAR_SEPARATION = 0.5
"""In standard deviations. If even the best session's classes lie closer, all of the past counts less."""

MIN_TRUST = 0.05
SPREAD_FLOOR = 1e-9


@dataclass(frozen=True)
class Contrast:
    """A session's (trial, feature) vectors, and how imagery differs from idle in them.

    `noise` is the part of the squared length of `difference` that chance alone would give. `size` is the
    session's say before any judgement, in trials.
    """

    vectors: np.ndarray
    imagery: np.ndarray
    difference: np.ndarray
    noise: float
    size: float

    @classmethod
    def of(cls, vectors: np.ndarray, imagery: np.ndarray, emphasis: float) -> "Contrast":
        size = emphasis * effective_trials(imagery)
        if not size:
            return cls(vectors, imagery, np.zeros(vectors.shape[1], dtype=vectors.dtype), 0.0, 0.0)
        classes = vectors[imagery], vectors[~imagery]
        noise = sum(float(part.var(axis=0).sum()) / max(len(part) - 1, 1) for part in classes)
        return cls(vectors, imagery, classes[0].mean(axis=0) - classes[1].mean(axis=0), noise, size)

    @property
    def pull(self) -> np.ndarray:
        return self.size * self.difference

    def spread(self, direction: np.ndarray) -> float:
        """The standard deviation within the classes, along a direction."""
        scores = self.vectors @ direction - self.imagery * (self.difference @ direction)
        return max(float(scores.std()), SPREAD_FLOOR)

    def z(self, direction: np.ndarray, spread: float) -> float:
        """The evidence that a direction found elsewhere separates the classes the right way round."""
        return float(self.difference @ direction / spread * np.sqrt(effective_trials(self.imagery)) / 2)


def trust(past: Sequence[Contrast], today: Contrast) -> np.ndarray:
    """For each past session, from 0 (left out) to 1."""
    kept = _without_conflicts(past, today)
    trusted = np.zeros(len(past))
    if _today_z([past[index] for index in kept], today) < VETO_Z:
        return trusted
    consensus = sum((past[index].pull for index in kept), today.pull)
    for index in kept:
        session = past[index]
        # Without its own noise, a session cannot vouch for itself merely by being part of the consensus.
        shared = session.difference @ consensus - session.size * session.noise
        trusted[index] = shared / session.spread(consensus)
    trusted[kept] = np.maximum(trusted[kept] / max(trusted.max(), CLEAR_SEPARATION), MIN_TRUST)
    return trusted


def _today_z(past: Sequence[Contrast], today: Contrast) -> float:
    """A handful of trials cannot give their own spread, so it is taken from the past."""
    direction = np.sum([session.pull for session in past], axis=0)
    return today.z(direction, float(np.mean([session.spread(direction) for session in past])))


def _without_conflicts(past: Sequence[Contrast], today: Contrast) -> list[int]:
    kept = list(range(len(past)))
    while len(kept) > 1:
        consensus = sum((past[index].pull for index in kept), today.pull)
        scores = []
        for index in kept:
            others = consensus - past[index].pull
            scores.append(past[index].z(others, past[index].spread(others)))
        if min(scores) >= CONFLICT_Z:
            break
        if len(kept) == 2 and today.size:  # One against one: only today can tell which is right.
            scores = [_today_z([past[index]], today) for index in kept]
        del kept[int(np.argmin(scores))]
    return kept
