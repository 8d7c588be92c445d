"""A session's trials as covariance matrices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.signals.covariances import BANDS_HZ, TrialCovariances


@dataclass(frozen=True)
class TrialSet:
    """Labelled trials in recorded order.

    `imagery` is (trial,) of bool. `task` and `rest` are (trial, band, channel, channel); `rest` is None for
    data with no signal before the cue. `baseline` is (window, band, channel, channel): rest that was
    recorded before the first trial, as in a rest-only start.
    """

    channels: tuple[str, ...]
    imagery: np.ndarray
    task: np.ndarray
    rest: np.ndarray | None
    baseline: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        channels: Sequence[str],
        imagery: Sequence[bool],
        trials: Sequence[TrialCovariances],
        baseline: Sequence[np.ndarray] = (),
    ) -> "TrialSet":
        shape = (len(trials), len(BANDS_HZ), len(channels), len(channels))
        rests = [trial.rest for trial in trials if trial.rest is not None]
        return cls(
            tuple(channels),
            np.array(imagery, dtype=bool),
            np.array([trial.task for trial in trials]).reshape(shape),
            np.array(rests).reshape(shape) if len(rests) == len(trials) else None,
            np.array(baseline) if len(baseline) else None,
        )

    def __len__(self) -> int:
        return len(self.imagery)

    def trial(self, index: int) -> TrialCovariances:
        return TrialCovariances(self.task[index], None if self.rest is None else self.rest[index])

    def take(self, indices: np.ndarray | slice) -> "TrialSet":
        rest = None if self.rest is None else self.rest[indices]
        return replace(self, imagery=self.imagery[indices], task=self.task[indices], rest=rest)

    def pick(self, channels: Sequence[str]) -> "TrialSet":
        """The same trials on these channels, in this order."""
        if tuple(channels) == self.channels:
            return self
        rows = np.array([self.channels.index(name) for name in channels])

        def cut(matrices: np.ndarray) -> np.ndarray:
            return matrices[..., rows[:, None], rows]

        return TrialSet(
            tuple(channels),
            self.imagery,
            cut(self.task),
            None if self.rest is None else cut(self.rest),
            None if self.baseline is None else cut(self.baseline),
        )
