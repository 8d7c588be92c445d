"""How the mu and beta rhythms change after a cue, against the rest before it.

Power is averaged as a logarithm, so that one noisy moment cannot decide a session's figure. A change is given
in percent of the power at rest. Negative is desynchronisation (Pfurtscheller and Lopes da Silva 1999).
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from core.cues import Cue
from core.protocol.scoring import CONFIDENCE
from core.signals.window import BEFORE_CUE_S, REST_S, Window


class Rhythm(StrEnum):
    MU = "mu"
    BETA = "beta"


BANDS_HZ = {Rhythm.MU: (8, 13), Rhythm.BETA: (14, 30)}
SEGMENT_S = 0.5
STEP_S = 0.05
FEWEST_TRIALS = 5
"""Of one cue. Fewer give no figure."""

FEWEST_TO_AVERAGE = 8
"""With fewer electrodes their average is not a neutral reference, and the recorded one is kept."""

RECIPE = f"1|{list(BANDS_HZ.values())}|hann {SEGMENT_S} {STEP_S}|rest {REST_S}|average {FEWEST_TO_AVERAGE}"

_LEAST_POWER = 1e-12


@dataclass(frozen=True)
class Change:
    """In percent, with its 95% interval over trials."""

    percent: float
    low: float
    high: float


@dataclass(frozen=True)
class Response:
    """Log power ratios: `trials` is (trial, rhythm, channel), `course` (time, rhythm, channel)."""

    channels: tuple[str, ...]
    times: np.ndarray
    trials: np.ndarray
    course: np.ndarray

    def __len__(self) -> int:
        return len(self.trials)

    def over_scalp(self, rhythm: Rhythm) -> dict[str, float]:
        changes = _percent(self.trials[:, _place(rhythm)].mean(axis=0))
        return dict(zip(self.channels, changes.tolist(), strict=True))

    def over_time(self, rhythm: Rhythm, electrode: str) -> np.ndarray:
        return _percent(self.course[:, _place(rhythm), self.channels.index(electrode)])

    def change(self, rhythm: Rhythm, electrode: str) -> Change:
        from scipy.special import stdtrit

        ratios = self.trials[:, _place(rhythm), self.channels.index(electrode)]
        half = stdtrit(len(ratios) - 1, (1 + CONFIDENCE) / 2) * ratios.std(ddof=1) / np.sqrt(len(ratios))
        return Change(*_percent(ratios.mean() + np.array([0, -half, half])).tolist())


def responses(
    epochs: Iterable[tuple[Cue, np.ndarray]], channels: tuple[str, ...], rate: float, window: Window
) -> dict[Cue, Response]:
    """For each cue with enough trials. An epoch is (time, channel), as `cut_epoch` gives it."""
    length = round(SEGMENT_S * rate)
    times = np.arange(-REST_S + SEGMENT_S / 2, window.end_s - SEGMENT_S / 2 + STEP_S / 2, STEP_S)
    starts = np.round((times + BEFORE_CUE_S - SEGMENT_S / 2) * rate).astype(int)
    starts = np.minimum(starts, window.epoch_samples(rate) - length)
    rest = times < -SEGMENT_S / 2 + STEP_S / 2
    task = times > window.start_s + SEGMENT_S / 2 - STEP_S / 2
    kernels = [_kernel(band, length, rate) for band in BANDS_HZ.values()]
    ratios: dict[Cue, list[np.ndarray]] = {cue: [] for cue in Cue}
    sums = {cue: np.zeros((len(times), len(Rhythm), len(channels))) for cue in Cue}
    for cue, epoch in epochs:
        if np.isfinite(epoch).all():
            power = _log_power(epoch.astype(float), starts, kernels)
            power -= power[rest].mean(axis=0)
            ratios[cue].append(power[task].mean(axis=0))
            sums[cue] += power
    return {
        cue: Response(channels, times, np.array(trials), sums[cue] / len(trials))
        for cue, trials in ratios.items()
        if len(trials) >= FEWEST_TRIALS
    }


def to_arrays(found: Mapping[Cue, Response]) -> dict[str, np.ndarray]:
    parts = ("times", "trials", "course")
    return {f"{cue}_{part}": getattr(response, part) for cue, response in found.items() for part in parts}


def from_arrays(arrays: Mapping[str, np.ndarray], channels: tuple[str, ...]) -> dict[Cue, Response]:
    return {
        cue: Response(channels, arrays[f"{cue}_times"], arrays[f"{cue}_trials"], arrays[f"{cue}_course"])
        for cue in Cue
        if f"{cue}_trials" in arrays
    }


def _kernel(band: tuple[int, int], length: int, rate: float) -> np.ndarray:
    """(time, 2 * frequency). Unlike an FFT's bins, these are the same frequencies at every sampling rate."""
    angles = 2 * np.pi * np.outer(np.arange(length) / rate, np.arange(band[0], band[1] + 1))
    waves = np.hanning(length)[:, None] * np.hstack([np.cos(angles), np.sin(angles)])
    line = np.linalg.qr(np.vander(np.arange(length), 2))[0]
    return waves - line @ (line.T @ waves)  # Blind to an electrode's offset and drift.


def _log_power(epoch: np.ndarray, starts: np.ndarray, kernels: list[np.ndarray]) -> np.ndarray:
    """(time, rhythm, channel)."""
    if epoch.shape[1] >= FEWEST_TO_AVERAGE:
        epoch = epoch - epoch.mean(axis=1, keepdims=True)
    segments = np.lib.stride_tricks.sliding_window_view(epoch, len(kernels[0]), axis=0)[starts]
    power = np.stack([np.square(segments @ kernel).mean(axis=-1) for kernel in kernels], axis=1)
    return np.log(np.maximum(power, _LEAST_POWER))


def _place(rhythm: Rhythm) -> int:
    return list(BANDS_HZ).index(rhythm)


def _percent(log_ratios: np.ndarray) -> np.ndarray:
    return 100 * np.expm1(log_ratios)
