"""The one path from a file to a Recording."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from importlib import import_module
from pathlib import Path

import numpy as np

from core.errors import RepriseError
from core.recording import FileChannel, Recording
from core.signals.channels import canonical, canonical_names, is_auxiliary
from core.signals.filters import BROAD_BAND_HZ
from core.signals.units import MICROVOLTS_PER, Unit, settle_unit, unit_named
from storage.formats.failures import naming_failures
from storage.formats.recordings.bids import with_sidecars
from storage.formats.recordings.contents import Channel, Contents
from storage.formats.recordings.limits import check_shape, check_size
from storage.formats.recordings.triggers import loose_name

_READERS = {
    ".edf": "edf", ".bdf": "edf", ".gdf": "gdf", ".vhdr": "brainvision", ".set": "eeglab", ".fif": "fif",
    ".xdf": "xdf", ".csv": "delimited", ".tsv": "delimited", ".txt": "delimited",
}  # fmt: skip
SUFFIXES = tuple(_READERS)

_HEADER_OF_COMPANION = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_EARS = {"A1", "A2", "M1", "M2", None}
_FIRST_TRUE_YEAR = 1990
"""Anonymisers write 1985 (EDF) or years before 1925 (BIDS), and an unset clock gives 1970."""

_MOST_LABELS_LISTED = 12
_GARBLED = re.compile(r"[\x80-\xff\u0152-\u0192\u2018-\u203a]{3}|\ufffd")


class SamplesMissing(RepriseError):
    """The header was read, but its samples are elsewhere. `header` has everything else, and NaN for them."""

    def __init__(self, message: str, header: Recording) -> None:
        super().__init__(message)
        self.header = header


def read_recording(
    path: Path, *, unit: str | None = None, montage: Sequence[str | None] | None = None
) -> Recording:
    """Read any supported file. Raises only RepriseError.

    `unit` overrides the file's. `montage` names an electrode, or None to leave the channel out, for each of
    `Recording.file_channels`.
    """
    with naming_failures(path), np.errstate(all="ignore"):
        if unit is not None and unit_named(unit) is None:
            raise RepriseError(f'"{unit}" is not a unit. Choose one of {", ".join(MICROVOLTS_PER)}.')
        contents = _contents(path)
        recording = _recording(contents, unit_named(unit), montage)
    if contents.missing:
        raise SamplesMissing(f"Cannot read {path.name}. {contents.missing}", recording)
    return recording


def _contents(path: Path) -> Contents:
    if path.is_dir():
        raise RepriseError("It is a folder. Choose a recording inside it.")
    if path.stat().st_size == 0 or not path.is_file():
        raise RepriseError("It is empty.")
    if header_suffix := _HEADER_OF_COMPANION.get(path.suffix.lower()):
        path = path.with_suffix(header_suffix)
        if not path.is_file():
            raise RepriseError(f"It can only be read with {path.name}, which is not in the same folder.")
    if path.suffix.lower() not in _READERS:
        raise RepriseError(f"It is not a kind of recording that Reprise reads: {', '.join(SUFFIXES)}.")
    check_size(path)
    contents = import_module(f"{__package__}.{_READERS[path.suffix.lower()]}").read(path)
    check_shape(contents.length, len(contents.channels), contents.rate)
    return with_sidecars(contents, path)


def _recording(contents: Contents, unit_name: str | None, montage: Sequence[str | None] | None) -> Recording:
    channels = contents.channels
    electrodes = _recognised(channels) if montage is None else _checked(montage, len(channels))
    chosen = [index for index, electrode in enumerate(electrodes) if electrode]
    needs_montage = not chosen
    if needs_montage:
        chosen = [index for index, channel in enumerate(channels) if _may_be_eeg(channel)]
        chosen = chosen or list(range(len(channels)))
    samples = contents.load(chosen)
    notes = [*contents.warnings, *([] if montage else _channel_notes(channels, electrodes))]
    unit = Unit("µV", 1.0)
    if not contents.missing:
        unit = _to_microvolts(samples, contents.rate, [channels[index].unit for index in chosen], unit_name)
        notes += [*filter(None, [unit.note]), *_loss_notes(samples, contents.rate)]
    events = [event for event in contents.events if np.isfinite(event.onset_s)]
    if outside := sum(not 0 <= round(e.onset_s * contents.rate) <= len(samples) for e in events):
        notes.append(f"{outside} event(s) lie before the first sample or after the last.")
    notes += _name_notes({event.name.strip() for event in events})
    if contents.rate <= 2 * BROAD_BAND_HZ[1]:
        notes.append(f"At {contents.rate:g} Hz the recording is too slow to decode.")
    return Recording(
        samples,
        contents.rate,
        tuple(electrodes[index] or channels[index].label for index in chosen),
        tuple(sorted((replace(e, name=e.name.strip()) for e in events), key=lambda event: event.onset_s)),
        _believable(contents.started),
        tuple(notes),
        needs_montage,
        tuple(FileChannel(channel.label, name) for channel, name in zip(channels, electrodes, strict=True)),
        unit.name,
        contents.format,
    )


def _may_be_eeg(channel: Channel) -> bool:
    return channel.eeg and not is_auxiliary(channel.label)


def _recognised(channels: Sequence[Channel]) -> list[str | None]:
    names = canonical_names([channel.label if channel.eeg else "" for channel in channels])
    names = [None if channel.bad else name for channel, name in zip(channels, names, strict=True)]
    return [None] * len(names) if set(names) <= _EARS else names


def _checked(montage: Sequence[str | None], count: int) -> list[str | None]:
    if len(montage) != count:
        raise RepriseError(f"It has {count} channels, but the montage has {len(montage)}.")
    names = [canonical(name) if name else None for name in montage]
    for typed, name in zip(montage, names, strict=True):
        if typed and not name:
            raise RepriseError(f'The montage has "{typed}", which is not an electrode of the 10-5 system.')
        if name and names.count(name) > 1:
            raise RepriseError(f"The montage has {name} more than once.")
    if not any(names):
        raise RepriseError("The montage leaves out every channel.")
    return names


def _channel_notes(channels: Sequence[Channel], electrodes: Sequence[str | None]) -> list[str]:
    if not any(electrodes):
        return ["The channel labels name no electrodes. Importing needs a montage."]
    left_out = [channel for channel, name in zip(channels, electrodes, strict=True) if not name]
    notes = []
    for bad, reason in ((True, "marked as bad in the file"), (False, "not named as EEG electrodes")):
        if labels := [channel.label for channel in left_out if channel.bad == bad]:
            more = "..." if len(labels) > _MOST_LABELS_LISTED else "."
            notes.append(
                f"Left out {len(labels)} channel(s) {reason}: {', '.join(labels[:_MOST_LABELS_LISTED])}{more}"
            )
    return notes


def _to_microvolts(
    samples: np.ndarray, rate: float, stated: Sequence[str | None], chosen: str | None
) -> Unit:
    """Scale in place. Channels in different units are first brought to the commonest one."""
    names = [unit_named(spelling) for spelling in stated]
    common = Counter(filter(None, names)).most_common(1)[0][0] if any(names) else None
    if common and len(set(names)) > 1:
        samples *= np.array([MICROVOLTS_PER[name or common] / MICROVOLTS_PER[common] for name in names], "f4")
    unit = Unit(chosen, MICROVOLTS_PER[chosen]) if chosen else settle_unit(samples, rate, common or stated[0])
    samples *= np.float32(unit.microvolts_per)
    samples[np.isinf(samples)] = np.nan
    return unit


def _loss_notes(samples: np.ndarray, rate: float) -> list[str]:
    lost = int(np.isnan(samples.max(axis=1)).sum())
    return [f"{lost:,} sample(s) ({lost / rate:.3g} s) are missing on one channel or more."] if lost else []


def _name_notes(names: set[str]) -> list[str]:
    spellings: dict[str, list[str]] = {}
    for name in sorted(names):
        spellings.setdefault(loose_name(name), []).append(f'"{name}"')
    alike = [" and ".join(group) for group in spellings.values() if len(group) > 1]
    notes = [f"These events are spelt almost alike, but count as different: {alike[0]}."] if alike else []
    if any(map(_GARBLED.search, names)):
        notes.append("Some event names are neither Unicode nor Western text, and show the wrong letters.")
    return notes


def _believable(started: datetime | None) -> datetime | None:
    return started if started and started.year >= _FIRST_TRUE_YEAR else None
