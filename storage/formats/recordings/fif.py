"""MNE's own format."""

from dataclasses import replace
from pathlib import Path

from storage.formats.recordings.contents import Contents
from storage.formats.recordings.mne_raw import contents_of, quiet_mne


def read(path: Path) -> Contents:
    raw = quiet_mne().io.read_raw_fif(path, on_split_missing="raise")
    count = len(raw.ch_names)
    contents = contents_of(raw, "FIF", ["V"] * count, [1.0] * count)
    started = raw.info["meas_date"]
    if started is None or started.timestamp() <= 0:
        return replace(contents, started=None)
    return replace(contents, started=started.astimezone().replace(tzinfo=None))
