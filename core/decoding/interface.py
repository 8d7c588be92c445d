"""What every method takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol, Self

import numpy as np

from core.decoding.trials import TrialSet
from core.errors import RepriseError
from core.signals.covariances import TrialCovariances

Arrays = dict[str, np.ndarray]
"""Named arrays of numbers or strings: the form in which models and caches are stored."""


class DecodingError(RepriseError):
    """No sound model can be made from these trials."""


class ArrayCache(Protocol):
    def get(self, name: str, /) -> Arrays | None: ...

    def __setitem__(self, name: str, arrays: Arrays, /) -> None: ...


@dataclass(frozen=True)
class Source:
    """A past session. `load` reads its matrices, which is slow beside a hit in `cache`.

    `channels` and the loaded trials are already mirrored where the affected side differs, and `cache` is
    then another one. `own` is False for another patient's session.
    """

    key: str
    channels: tuple[str, ...]
    load: Callable[[], TrialSet]
    age_days: float = 0.0
    own: bool = True
    cache: ArrayCache = field(default_factory=dict[str, Arrays])

    @classmethod
    def of(cls, key: str, trials: TrialSet, *, age_days: float = 0.0, own: bool = True) -> "Source":
        return cls(key, trials.channels, lambda: trials, age_days, own)


class Model(ABC):
    """Gives the probability of imagery, for matrices on `channels` in that order."""

    channels: tuple[str, ...]

    @abstractmethod
    def probability(self, task: np.ndarray) -> float:
        """For one (band, channel, channel) window. Leaves the model as it is.

        Raises `DecodingError` if the window is flat or holds NaN, as `decide` does.
        """

    def decide(self, trial: TrialCovariances) -> float:
        """For the next trial of the session. An adaptive model learns from it here, without a label."""
        return self.probability(trial.task)

    @abstractmethod
    def arrays(self) -> Arrays:
        """The whole present state."""

    @classmethod
    @abstractmethod
    def from_arrays(cls, arrays: Arrays) -> Self: ...


@dataclass(frozen=True)
class Fit:
    """A model and how it came about.

    `weights` maps `Source.key` to its share of the past, adding up to 1; it is empty where no source was
    used. `r` is today's share against the past, for the methods that have one.
    """

    method: str
    model: Model
    weights: dict[str, float] = field(default_factory=dict)
    r: float | None = None


Method = Callable[[Sequence[Source], TrialSet], Fit]
