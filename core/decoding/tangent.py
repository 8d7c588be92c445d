"""Trials as tangent vectors at the resting EEG of their own session."""

from collections.abc import Sequence

import numpy as np

from core.decoding.interface import Arrays, Source
from core.decoding.linear import balancing
from core.decoding.matrices import congruent, of_eigenvalues, regularised, riemann_mean, whitener
from core.decoding.sources import cached
from core.decoding.trials import TrialSet


def motor_channels(channels: Sequence[str]) -> tuple[str, ...]:
    return tuple(channels)


def vectors(inward: np.ndarray, windows: np.ndarray) -> np.ndarray:
    logs = of_eigenvalues(congruent(inward, regularised(windows[..., 1:, :, :])), np.log)
    rows, columns = np.triu_indices(logs.shape[-1])
    flat = logs[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
    return flat.reshape(*flat.shape[:-2], flat.shape[-2] * flat.shape[-1])


def reference(trials: TrialSet) -> tuple[np.ndarray, int]:
    rests = [part for part in (trials.baseline, trials.rest) if part is not None]
    windows = np.concatenate(rests) if rests else trials.task
    weights = np.full(len(windows), 1 / len(windows)) if rests else balancing(trials.imagery)
    return riemann_mean(regularised(windows[:, 1:]), weights), len(windows)


def past_vectors(source: Source, channels: Sequence[str]) -> Arrays | None:
    def make(trials: TrialSet) -> Arrays:
        found = vectors(whitener(reference(trials)[0]), trials.task)
        return {"vectors": found.astype(np.float32), "imagery": trials.imagery}

    return cached(source, "tangent 0", channels, make)
