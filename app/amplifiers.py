"""Finding an amplifier, and remembering how its channels are wired."""

import hashlib
from dataclasses import dataclass

import numpy as np

from app.clinic import Clinic
from app.settings import clinic_settings
from core.devices import lsl
from core.devices.amplifier import Amplifier, Wiring
from core.devices.inlet import Inlet
from core.devices.source import SampleSource
from core.devices.streams import CHANNELS, Stream, find_streams
from core.errors import RepriseError
from core.signals.quality import SignalCheck, check_signal


@dataclass(frozen=True)
class SignalReport:
    rate: float
    check: SignalCheck
    warnings: tuple[str, ...]


def streams(clinic: Clinic) -> list[Stream]:
    lsl.choose_scope(search_network=clinic_settings(clinic).search_network)
    return find_streams()


def known_wiring(clinic: Clinic, inlet: Inlet) -> Wiring | None:
    """As remembered, or else as labelled. None means ask: electrodes are never guessed by position."""
    if stored := clinic.store.settings.get(_key(inlet)):
        return Wiring(tuple(stored["electrodes"]), stored["microvolts_per"])
    electrodes = inlet.description.electrodes
    return Wiring(electrodes) if sum(map(bool, electrodes)) >= CHANNELS[0] else None


def remember_wiring(clinic: Clinic, inlet: Inlet, wiring: Wiring) -> None:
    wiring.check()
    clinic.store.settings.put(_key(inlet), vars(wiring))
    clinic.audit("set an amplifier's channels", detail=inlet.stream.name)


def check_stream(stream: Stream, seconds: float) -> SignalReport:
    """The signal check, with no clinic. An unlabelled stream's channels go by their labels or numbers."""
    inlet = Inlet(stream)
    description, warnings = inlet.description, []
    names = description.electrodes
    if sum(map(bool, names)) < CHANNELS[0]:
        warnings.append(
            "The channels are not labelled with electrode names. A session will ask for a montage."
        )
        usable = len(set(description.labels)) == len(description.labels) and all(description.labels)
        names = tuple(
            None if auxiliary else label if usable else str(number)
            for number, (label, auxiliary) in enumerate(
                zip(description.labels, description.auxiliary, strict=True), 1
            )
        )
    if others := [label for label, name in zip(description.labels, names, strict=True) if label and not name]:
        warnings.append(f"Left out as not EEG: {', '.join(others)}.")
    amplifier = Amplifier(inlet, Wiring(names), send_cues=False)
    try:
        samples = _listen(amplifier, seconds)
    finally:
        amplifier.close()
    info = amplifier.info
    check = check_signal(samples, info.rate, info.channels)
    return SignalReport(info.rate, check, tuple(filter(None, [*warnings, *info.warnings, check.note])))


def _listen(source: SampleSource, seconds: float) -> np.ndarray:
    heard, end = [], source.now() + seconds
    while source.now() < end:
        if chunk := source.pull():
            heard.append(chunk.samples)
    if sum(map(len, heard)) < 16:
        raise RepriseError(f"{source.info.name} sent too few samples to check.")
    return np.concatenate(heard)


def _key(inlet: Inlet) -> str:
    """With other labels or another number of channels it counts as another amplifier."""
    return (
        "amplifier "
        + hashlib.sha256(repr((inlet.stream.identity, inlet.description.labels)).encode()).hexdigest()
    )
