"""Trials as tangent vectors at the resting EEG around them, which makes different days comparable."""

import math
from collections.abc import Sequence

import numpy as np

from core.decoding.linear import balancing
from core.decoding.matrices import congruent, of_eigenvalues, regularised, trace, whitener
from core.decoding.trials import TrialSet
from core.signals.channels import canonical, position

VERSION = 1
"""Names cached vectors and stored models. A change here raises it, and must keep older models working."""

MAX_CHANNELS = 32
"""A narrow band of one window has about this many degrees of freedom. More channels add only time."""

HAND_AREA = position("C4")

SHRINKAGE = 0.05
"""Towards the reference's shape. It bounds the logarithm where a window is nearly singular."""

POWER_EMPHASIS = 1.6
"""Power at an electrode transfers better than coupling between two, so it is penalised less."""

VECTOR_RMS = 0.3
"""Every vector has the same length, so that an artefact counts no more than any other trial."""

STRETCH_TRIALS = 40


def motor_channels(channels: Sequence[str]) -> tuple[str, ...]:
    """At most MAX_CHANNELS, the nearest to either hand area, in their given order."""

    def distance(name: str) -> float:
        if canonical(name) != name:
            return math.inf
        right, front = position(name)
        return math.dist((abs(right), front), HAND_AREA)

    nearest = set(sorted(channels, key=lambda name: (distance(name), name))[:MAX_CHANNELS])
    return tuple(name for name in channels if name in nearest)


def narrow(windows: np.ndarray) -> np.ndarray:
    return regularised(windows[..., 1:, :, :])


def logarithms(inward: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """How the matrices differ from the reference whose whitener is `inward`."""
    return of_eigenvalues(regularised(congruent(inward, matrices), SHRINKAGE), np.log)


def moved(reference: np.ndarray, inward: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """The reference after a step along the geodesic."""
    return congruent(reference @ inward, of_eigenvalues(direction, np.exp))


def centre(matrices: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The Riemannian mean over the first axis, for weights that add up to 1.

    From this start, one step leaves an error far below that of sampling.
    """
    sizes = trace(matrices)
    mean = np.tensordot(weights, matrices / sizes, 1) * np.exp(np.tensordot(weights, np.log(sizes), 1))
    inward = whitener(mean)
    return moved(mean, inward, np.tensordot(weights, logarithms(inward, matrices), 1))


def vectors(inward: np.ndarray, windows: np.ndarray) -> np.ndarray:
    """(..., band, pair of channels) for (..., band, channel, channel) windows."""
    logs = logarithms(inward, narrow(windows))
    rows, columns = np.triu_indices(logs.shape[-1])
    flat = logs[..., rows, columns] * np.where(rows == columns, POWER_EMPHASIS, np.sqrt(2))
    rms = np.sqrt(np.mean(flat**2, axis=(-2, -1), keepdims=True))
    return flat * (VECTOR_RMS / np.maximum(rms, np.finfo(float).eps))


def session_vectors(trials: TrialSet) -> tuple[np.ndarray, np.ndarray, int]:
    """Each trial's vector, the reference at the end of the session, and how many windows that rests on.

    Each stretch of trials has its own reference, as the live model's moves. Task windows serve only where
    there is no rest at all, and then both classes count equally.
    """
    stretches = 1 if trials.rest is None else max(round(len(trials) / STRETCH_TRIALS), 1)
    found = []
    for number, indices in enumerate(np.array_split(np.arange(len(trials)), stretches)):
        stretch = trials.take(indices)
        rests = [part for part in (None if number else trials.baseline, stretch.rest) if part is not None]
        windows = np.concatenate(rests) if rests else stretch.task
        weights = np.full(len(windows), 1 / len(windows)) if rests else balancing(stretch.imagery)
        reference = centre(narrow(windows), weights)
        found.append(vectors(whitener(reference), stretch.task))
    return np.concatenate(found), reference, len(windows)


def embedded(found: np.ndarray, channels: Sequence[str], into: Sequence[str]) -> np.ndarray:
    """(trial, feature) in float32 on the channels `into`. A channel that was not recorded stays at rest."""
    if tuple(channels) != tuple(into):
        rows, columns = np.triu_indices(len(into))
        place = np.empty((len(into), len(into)), dtype=int)
        place[rows, columns] = place[columns, rows] = np.arange(len(rows))
        own = [into.index(name) for name in channels]
        spread = np.zeros((*found.shape[:-1], len(rows)), dtype=found.dtype)
        spread[..., place[np.ix_(own, own)][np.triu_indices(len(own))]] = found
        found = spread
    return found.reshape(len(found), math.prod(found.shape[1:])).astype(np.float32)
