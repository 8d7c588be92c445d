"""Which unit EEG is in: what its header says, checked against its amplitude."""

import re
from dataclasses import dataclass

import numpy as np

from core.signals.filters import BROAD_BAND_HZ

MICROVOLTS_PER: dict[str, float] = {"µV": 1.0, "mV": 1e3, "V": 1e6, "nV": 1e-3}

TYPICAL_UV = (0.3, 150.0)
"""RMS of scalp EEG in the band. It spans less than a factor of 1000, so at most one unit fits."""

POSSIBLE_UV = (0.15, 800.0)
"""A stated unit stands within this range, which allows for very quiet and very noisy recordings."""

_SEGMENT_S = 2.0
_MOST_SEGMENTS = 300
_FEWEST_SAMPLES = 16
_LEAKAGE_SHARE = 1e-3
_LINE_FLATNESS = 0.05
_EEG_TILT = 1.5
_MOST_STEPS = 5000
_JUMPY_SHARE = 0.25
_PREFIXES = {"u": "µV", "μ": "µV", "mu": "µV", "micro": "µV", "mikro": "µV", "m": "mV", "milli": "mV",
             "": "V", "n": "nV", "nano": "nV"}  # fmt: skip
_POWERS_OF_TEN = {"-6": "µV", "-3": "mV", "-9": "nV"}
_UNSTATED = {"", "n/a", "na", "none", "unknown", "?"}


@dataclass(frozen=True)
class Unit:
    """`name` is a key of MICROVOLTS_PER. `note` says what was assumed, if anything was."""

    name: str
    microvolts_per: float
    note: str | None = None


@dataclass(frozen=True)
class _Amplitude:
    """RMS in the band, in the samples' own unit, and what the spectrum is like."""

    median: float
    quietest_quarter: float
    share_of_whole: float
    like_eeg: bool
    tilted: bool


def unit_named(spelling: str | None) -> str | None:
    """`uV`, `microvolts` and `Microv` as `µV`; None for anything that is not a unit of voltage."""
    text = re.sub(r"[\sÂ()\[\]]", "", spelling or "").casefold()
    if text in _POWERS_OF_TEN:  # How MNE-LSL states a unit.
        return _POWERS_OF_TEN[text]
    match = re.fullmatch(r"(.*?)[-_]?v(?:olts?)?", text)
    return _PREFIXES.get(match[1]) if match else None


def rms_uv(samples: np.ndarray, rate: float) -> float | None:
    """Median over the live channels of the RMS at 8-35 Hz; None where the samples cannot show it."""
    spectra = _spectra(samples, rate)
    if not spectra:
        return None
    band = _bins(len(samples), rate, *BROAD_BAND_HZ)
    return float(np.median([np.sqrt(spectrum[:, band].sum(axis=1).mean()) for spectrum in spectra]))


def settle_unit(samples: np.ndarray, rate: float, stated: str | None) -> Unit:
    """The unit of (time, channel) samples, whose header says `stated`."""
    named = unit_named(stated)
    amplitude = _amplitude(samples, rate)
    if named:
        return _check_stated(named, amplitude)
    said = (stated or "").strip()
    cause = "No unit is stated" if said.casefold() in _UNSTATED else f'The unit "{said}" is not a voltage'
    if amplitude is None:
        return _unit("µV", f"{cause}, and the signal is too short, slow or flat to tell. Assumed µV.")
    fitting = _fitting(amplitude)
    if fitting and not (fitting == "nV" and _whole_numbers(samples)):
        return _unit(fitting, f"{cause}. Assumed {fitting}, which gives {_gives(fitting, amplitude)}.")
    return _unit(
        "µV",
        f"{cause}, and no unit gives the amplitude of EEG: the values may be raw counts. "
        f"Assumed µV, which gives {_gives('µV', amplitude)}.",
    )


def _check_stated(named: str, amplitude: _Amplitude | None) -> Unit:
    if amplitude is None:
        return _unit(named)
    scale = MICROVOLTS_PER[named]
    too_small = amplitude.median * scale < POSSIBLE_UV[0]
    too_large = amplitude.quietest_quarter * scale > POSSIBLE_UV[1]
    if not (too_small or too_large):
        return _unit(named)
    fitting = _fitting(amplitude)
    # Calibration waves really do reach millivolts, but nothing reaches a volt.
    if fitting and (too_small or amplitude.like_eeg or amplitude.median * scale > MICROVOLTS_PER["V"]):
        return _unit(
            fitting,
            f"The stated unit, {named}, would give {_gives(named, amplitude)}, which cannot be EEG. "
            f"Assumed {fitting}, which gives {_gives(fitting, amplitude)}.",
        )
    return _unit(
        named,
        f"The stated unit, {named}, gives {_gives(named, amplitude)}, which is unlike EEG, and no other "
        f"unit fits: this may be noise, a test signal or raw counts. Kept {named}.",
    )


def _fitting(amplitude: _Amplitude) -> str | None:
    for name, scale in MICROVOLTS_PER.items():
        if TYPICAL_UV[0] <= amplitude.median * scale <= TYPICAL_UV[1]:
            if name == "nV":  # Far rarer than loud noise in µV, so the spectrum has to agree.
                return name if amplitude.like_eeg and amplitude.tilted else None
            return name if name == "µV" or amplitude.share_of_whole > _LEAKAGE_SHARE else None
    return None


def _unit(name: str, note: str | None = None) -> Unit:
    return Unit(name, MICROVOLTS_PER[name], note)


def _gives(name: str, amplitude: _Amplitude) -> str:
    microvolts = amplitude.median * MICROVOLTS_PER[name]
    figure = np.format_float_positional(microvolts, precision=2, fractional=False, trim="-")
    return f"{figure} µV at {BROAD_BAND_HZ[0]:g}-{BROAD_BAND_HZ[1]:g} Hz"


def _whole_numbers(samples: np.ndarray) -> bool:
    some = np.nan_to_num(samples[:: max(1, len(samples) // 1000)])
    return bool(np.array_equal(some, np.round(some)))


def _amplitude(samples: np.ndarray, rate: float) -> _Amplitude | None:
    spectra = _spectra(samples, rate)
    if not spectra:
        return None
    band = _bins(len(samples), rate, *BROAD_BAND_HZ)
    rms = np.sqrt([np.median(spectrum[:, band].sum(axis=1)) for spectrum in spectra])
    shape = np.median([spectrum.mean(axis=0) / spectrum.mean(axis=0).sum() for spectrum in spectra], axis=0)
    inside = np.maximum(shape[band], np.finfo(float).tiny)
    flatness = np.exp(np.log(inside).mean()) / inside.mean()
    lower, upper = np.array_split(inside, 2)
    return _Amplitude(
        median=float(np.median(rms)),
        quietest_quarter=float(np.percentile(rms, 25, method="lower")),
        share_of_whole=float(np.sqrt(inside.sum())),
        like_eeg=bool(flatness > _LINE_FLATNESS) and not _moves_in_jumps(samples),
        tilted=bool(lower.mean() > _EEG_TILT * upper.mean()),
    )


def _moves_in_jumps(samples: np.ndarray) -> bool:
    """A square wave or a train of pulses, whose harmonics can fill the band."""
    rows = np.arange(1, len(samples), max(1, len(samples) // _MOST_STEPS))
    steps = np.abs(np.nan_to_num(samples[rows].astype(np.float64) - samples[rows - 1], posinf=0, neginf=0))
    steps = steps[:, steps.any(axis=0)]
    return not steps.size or bool(np.median(np.median(steps, axis=0) / steps.mean(axis=0)) < _JUMPY_SHARE)


def _segment_length(count: int, rate: float) -> int:
    return min(count, round(_SEGMENT_S * rate))


def _bins(count: int, rate: float, low_hz: float, high_hz: float) -> np.ndarray:
    frequencies = np.fft.rfftfreq(_segment_length(count, rate), 1 / rate)
    return (frequencies >= low_hz) & (frequencies <= high_hz)


def _spectra(samples: np.ndarray, rate: float) -> list[np.ndarray]:
    """For each live channel the power, (segment, frequency), of evenly spread segments.

    Segments rather than a filter: a lost sample then spoils only its own, and scipy need not be imported.
    """
    length = _segment_length(len(samples), rate) if np.isfinite(rate) else 0
    if length < _FEWEST_SAMPLES or _bins(len(samples), rate, *BROAD_BAND_HZ).sum() < 2:
        return []
    count = min(_MOST_SEGMENTS, 2 * len(samples) // length - 1)
    rows = np.linspace(0, len(samples) - length, count).astype(int)[:, None] + np.arange(length)
    taper = np.hanning(length)
    spectra = []
    for channel in samples.T:
        segments = channel[rows].astype(np.float64)
        known = np.isfinite(segments)
        for segment, good in zip(segments, known, strict=True):
            if length / 2 < good.sum() < length:
                segment[~good] = np.interp(np.flatnonzero(~good), np.flatnonzero(good), segment[good])
        segments = segments[np.isfinite(segments).all(axis=1)]
        segments = segments[np.ptp(segments, axis=1) > 0]
        if len(segments):
            segments -= segments.mean(axis=1, keepdims=True)
            power = np.abs(np.fft.rfft(segments * taper)) ** 2 * 2 / (length * np.sum(taper**2))
            if power.any():
                spectra.append(power)
    return spectra
