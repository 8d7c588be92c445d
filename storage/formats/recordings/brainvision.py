"""BrainVision: a header (.vhdr) that names a file of samples (.eeg) and one of markers (.vmrk)."""

import re
from dataclasses import replace
from pathlib import Path

from core.errors import RepriseError
from core.signals.units import MICROVOLTS_PER, unit_named
from storage.formats.recordings.contents import Contents
from storage.formats.recordings.limits import check_channels, check_size
from storage.formats.recordings.mne_raw import contents_of, quiet_mne
from storage.formats.text import decode_leniently

_MOST_HEADER_BYTES = 4 * 1024**2
_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


def read(path: Path) -> Contents:
    with path.open("rb") as file:
        header = decode_leniently(file.read(_MOST_HEADER_BYTES))
    count = _setting(header, "NumberOfChannels")
    if not count.isdecimal() or not _setting(header, "DataFile"):
        raise RepriseError("It is not a BrainVision header: it names no data file or no channels.")
    check_channels(int(count))
    samples = _companion(path, _setting(header, "DataFile"), "samples")
    markers = _companion(path, name, "markers") if (name := _setting(header, "MarkerFile")) else None
    renamed = {
        key: found.absolute()
        for key, setting, found in (
            ("data_fname", "DataFile", samples),
            ("marker_fname", "MarkerFile", markers),
        )
        if found and found != path.parent / _setting(header, setting)
    }
    raw = quiet_mne().io.read_raw_brainvision(path, **({"overrides": renamed} if renamed else {}))
    units = [unit_named(raw._orig_units.get(name)) for name in raw.ch_names]
    gains = [MICROVOLTS_PER[unit] / MICROVOLTS_PER["V"] if unit else 1.0 for unit in units]
    contents = contents_of(raw, "BrainVision", units, gains)
    if renamed:
        names = " and ".join(found.name for found in renamed.values())
        note = f"The header names files that are not there. Read {names} instead."
        contents = replace(contents, warnings=(*contents.warnings, note))
    stated = _setting(header, "DataPoints")
    if stated.isdecimal() and int(stated) > contents.length:
        raise RepriseError(
            f"It is cut off: its header claims {int(stated):,} samples, but {samples.name} holds "
            f"{contents.length:,}."
        )
    partial = samples.stat().st_size % (int(count) * _SAMPLE_BYTES.get(_setting(header, "BinaryFormat"), 1))
    partial = partial and _setting(header, "DataFormat").upper() == "BINARY"
    beyond = _markers_beyond(markers, contents.length) if markers else 0
    if not (partial or beyond):
        return contents
    if _setting(header, "DataOrientation").upper() == "VECTORIZED":
        raise RepriseError(f"{samples.name} is cut off, and stores one channel after another.")
    cut = f"{samples.name} is cut off after {contents.length / contents.rate:g} s, losing {beyond} marker(s)."
    return replace(contents, warnings=(*contents.warnings, cut))


def _setting(header: str, key: str) -> str:
    match = re.search(rf"^{key}[ \t]*=(.*)$", header, re.MULTILINE | re.IGNORECASE)
    return match[1].strip() if match else ""


def _companion(header: Path, name: str, role: str) -> Path:
    path = header.parent / name
    if not path.is_file():
        path = header.with_suffix(path.suffix)  # Renaming the three files leaves the old names in the header.
    if not path.is_file():
        raise RepriseError(f"Its {role} are in {name}, which is not in the same folder.")
    check_size(path)
    return path


def _markers_beyond(markers: Path, length: int) -> int:
    """MNE drops these."""
    with markers.open("rb") as file:
        matches = (re.match(rb"Mk\d+=[^,]*,[^,]*,\s*(\d+)", line) for line in file)
        return sum(int(match[1]) > length + 1 for match in matches if match)
