"""Reading past sessions: which can be used, on which channels, and what is cached of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from core.decoding.csp import broad, class_means
from core.decoding.interface import Arrays, DecodingError, Source
from core.decoding.soundness import MIN_CHANNELS, MIN_TRIALS_PER_CLASS, scarcer_class, sound_trials
from core.decoding.trials import TrialSet
from core.signals.covariances import RECIPE

MIN_CHANNEL_SHARE = 0.75
"""A source that would leave the model less than this share of what the best source offers is dropped."""


@dataclass(frozen=True)
class PastMeans:
    """`means` is (source, class, channel, channel), and `trials` counts each source's trials."""

    keys: tuple[str, ...]
    means: np.ndarray
    trials: np.ndarray


def overlapping(sources: Sequence[Source], channels: Sequence[str]) -> list[Source]:
    """The sources that have enough of these channels, those with the most first."""
    ranked = sorted(sources, key=lambda source: -len(set(source.channels) & set(channels)))
    counts = [len(set(source.channels) & set(channels)) for source in ranked]
    if max(counts, default=0) < MIN_CHANNELS:
        raise DecodingError("No past session was recorded with today's electrodes.")
    least = max(MIN_CHANNELS, MIN_CHANNEL_SHARE * counts[0])
    return [source for source, count in zip(ranked, counts, strict=True) if count >= least]


def on_shared_channels(sources: Sequence[Source], today: TrialSet) -> tuple[list[Source], TrialSet]:
    """The sources that one montage can serve without losing many channels, and today's trials on it."""
    ranked = overlapping(sources, today.channels)
    shared = set(today.channels) & set(ranked[0].channels)
    least = max(MIN_CHANNELS, MIN_CHANNEL_SHARE * len(shared))
    for source in ranked:
        if len(shared & set(source.channels)) >= least:
            shared &= set(source.channels)
    kept = [source for source in sources if shared <= set(source.channels)]
    return kept, today.pick([name for name in today.channels if name in shared])


def usable_trials(source: Source, channels: Sequence[str]) -> TrialSet | None:
    """The source's sound trials on these channels, if it has enough of both classes."""
    trials = sound_trials(source.load().pick(channels))
    return trials if scarcer_class(trials) >= MIN_TRIALS_PER_CLASS else None


def cached(
    source: Source, name: str, channels: Sequence[str], make: Callable[[TrialSet], Arrays]
) -> Arrays | None:
    """What `make` derives from the source, or None if it is unusable. `name` must change when `make` does."""
    key = f"{name}|{RECIPE}|{','.join(channels)}"
    arrays = source.cache.get(key)
    if arrays is None:
        trials = usable_trials(source, channels)
        arrays = {"unusable": np.array(True)} if trials is None else make(trials)
        source.cache[key] = arrays
    return None if "unusable" in arrays else arrays


def none_usable() -> DecodingError:
    return DecodingError(f"No past session has {MIN_TRIALS_PER_CLASS} sound trials of both imagery and idle.")


def derived(
    sources: Sequence[Source], today: TrialSet, name: str, make: Callable[[TrialSet], Arrays]
) -> tuple[dict[str, Arrays], TrialSet]:
    """What `make` gives for each usable source by key, and today's trials, all on shared channels."""
    sources, today = on_shared_channels(sources, today)
    found = {
        source.key: arrays for source in sources if (arrays := cached(source, name, today.channels, make))
    }
    if not found:
        raise none_usable()
    return found, today


def stacked(found: dict[str, Arrays], name: str) -> np.ndarray:
    return np.stack([arrays[name] for arrays in found.values()])


def past_means(sources: Sequence[Source], today: TrialSet) -> tuple[PastMeans, TrialSet]:
    def make(trials: TrialSet) -> Arrays:
        return {"means": class_means(broad(trials), trials.imagery), "trials": np.array(len(trials))}

    found, today = derived(sources, today, "class means 1", make)
    return PastMeans(tuple(found), stacked(found, "means"), stacked(found, "trials")), today


def shares(keys: Sequence[str], weights: np.ndarray) -> dict[str, float]:
    return dict(zip(keys, (weights / weights.sum()).tolist(), strict=True))


def warm(source: Source) -> None:
    """Cache what the default method needs of a finished session, so that the next visit starts quickly."""
    from core.decoding.tangent import motor_channels, past_vectors  # That module is built on this one.

    past_vectors(source, motor_channels(source.channels))
