"""The default decoder."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from core.decoding.interface import Arrays, Fit, Model, Source
from core.decoding.linear import balancing, logistic, sigmoid
from core.decoding.matrices import geodesic, regularised, whitener
from core.decoding.soundness import (
    MIN_TRIALS_PER_CLASS,
    has_signal,
    require_signal,
    scarcer_class,
    too_few_trials,
)
from core.decoding.sources import none_usable, on_shared_channels, shares
from core.decoding.tangent import past_vectors, reference, vectors
from core.decoding.trials import TrialSet
from core.signals.covariances import TrialCovariances


@dataclass(eq=False)
class AutoModel(Model):
    channels: tuple[str, ...]
    reference: np.ndarray
    seen: int
    coefficients: np.ndarray

    def probability(self, task: np.ndarray) -> float:
        require_signal(task, self.channels)
        return float(
            sigmoid(vectors(whitener(self.reference), task) @ self.coefficients[:-1] + self.coefficients[-1])
        )

    def decide(self, trial: TrialCovariances) -> float:
        if trial.rest is not None and has_signal(trial.rest):
            self.seen += 1
            self.reference = geodesic(self.reference, regularised(trial.rest[1:]), 1 / min(self.seen, 20))
        return self.probability(trial.task)

    def arrays(self) -> Arrays:
        return {
            "channels": np.array(self.channels),
            "reference": self.reference,
            "seen": np.array(self.seen),
            "coefficients": self.coefficients,
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(
            tuple(arrays["channels"].tolist()),
            arrays["reference"],
            int(arrays["seen"]),
            arrays["coefficients"],
        )


def fit(sources: Sequence[Source], today: TrialSet) -> Fit:
    past = {}
    if sources:
        sources, today = on_shared_channels(sources, today)
        past = {source.key: found for source in sources if (found := past_vectors(source, today.channels))}
        if not past:
            raise none_usable()
    elif scarcer_class(today) < MIN_TRIALS_PER_CLASS:
        raise too_few_trials(today)
    centre, seen = reference(today)
    features = np.concatenate(
        [*(p["vectors"] for p in past.values()), vectors(whitener(centre), today.task)], dtype=np.float32
    )
    labels = [*(p["imagery"] for p in past.values()), today.imagery]
    weights = [balancing(imagery) * len(imagery) for imagery in labels]
    weights[-1] *= 2
    precision = np.append(np.full(features.shape[1], 10.0), 0.01)
    model = AutoModel(
        today.channels,
        centre,
        seen,
        logistic(features, np.concatenate(labels), np.concatenate(weights), precision),
    )
    totals = np.array([part.sum() for part in weights])
    return Fit(
        "auto", model, shares(list(past), totals[:-1]) if past else {}, float(totals[-1] / totals.sum())
    )
