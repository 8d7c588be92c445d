"""Today's trials, and the model that decides them."""

from collections.abc import Sequence

import numpy as np

from core.cues import Cue
from core.decoding.interface import Model
from core.decoding.soundness import has_signal
from core.decoding.trials import TrialSet
from core.errors import RepriseError
from core.protocol.epochs import signal_fault
from core.protocol.trial import Void
from core.signals.covariances import TrialCovariances, trial_covariances, window_covariances
from core.signals.window import REST_S, RUN_IN_S, Window

FEWEST_CHANNELS = 3


class Detector:
    """Takes epochs on all the recorded channels, and works on those in use."""

    def __init__(self, recorded: Sequence[str], rate: float, window: Window) -> None:
        self.recorded = tuple(recorded)
        self.channels = self.recorded
        self.rate = rate
        self.window = window
        self.model: Model | None = None
        self.model_number: int | None = None
        self._imagery: list[bool] = []
        self._trials: list[TrialCovariances] = []
        self._baseline: list[np.ndarray] = []

    def leave_out(self, names: Sequence[str]) -> None:
        kept = tuple(name for name in self.channels if name not in names)
        if len(kept) < FEWEST_CHANNELS:
            raise RepriseError(f"At least {FEWEST_CHANNELS} electrodes must stay in use.")
        today = self.today().pick(kept)
        self.channels = kept
        self._trials = [today.trial(index) for index in range(len(today))]
        self._baseline = [] if today.baseline is None else list(today.baseline)

    def fault(self, epoch: np.ndarray) -> Void | None:
        return signal_fault(self._in_use(epoch), self.rate, self.window)

    def covariances(self, epoch: np.ndarray) -> TrialCovariances:
        return trial_covariances(self._in_use(epoch), self.rate, self.window)

    def keep(self, cue: Cue, trial: TrialCovariances) -> None:
        self._imagery.append(cue is Cue.IMAGERY)
        rest = None if trial.rest is None else trial.rest.astype(np.float32)
        self._trials.append(TrialCovariances(trial.task.astype(np.float32), rest))

    def keep_rest(self, samples: np.ndarray) -> None:
        """Add the end of the samples to the baseline of a rest-only start, unless it is spoilt."""
        used = self._in_use(samples[-round((REST_S + RUN_IN_S) * self.rate) :])
        if len(used) > REST_S * self.rate and not signal_fault(used, self.rate, Window(0, REST_S)):
            self._baseline.append(window_covariances(used, self.rate, REST_S))

    def decide(self, trial: TrialCovariances) -> float:
        assert self.model is not None
        rest = None if trial.rest is None else self._for_model(trial.rest)
        return float(self.model.decide(TrialCovariances(self._for_model(trial.task), rest)))

    def glance(self, samples: np.ndarray) -> float | None:
        """The probability for the latest samples, for the therapist's plot. It decides nothing."""
        used = self._in_use(samples[-round((self.window.length_s + RUN_IN_S) * self.rate) :])
        if self.model is None or not np.isfinite(used).all():
            return None
        task = self._for_model(window_covariances(used, self.rate, self.window.length_s))
        return self.model.probability(task) if has_signal(task) else None

    def today(self) -> TrialSet:
        return TrialSet.of(self.channels, self._imagery, self._trials, self._baseline)

    def _in_use(self, samples: np.ndarray) -> np.ndarray:
        return samples[:, [self.recorded.index(name) for name in self.channels]]

    def _for_model(self, matrices: np.ndarray) -> np.ndarray:
        assert self.model is not None
        rows = np.array([self.channels.index(name) for name in self.model.channels])
        return matrices[..., rows[:, None], rows]
