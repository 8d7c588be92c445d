"""A Recording written out in each format that Reprise reads, by libraries other than its readers."""

import struct
from datetime import UTC, datetime
from functools import partial
from xml.sax.saxutils import escape

import numpy as np

from core.recording import Event, Recording

STARTED = datetime(2024, 5, 17, 10, 30)
XDF_CLOCK_S = 5000.0


def noise_recording(seconds=10, rate=125.0, channels=("C3", "Cz", "C4"), seed=0):
    """Noise of about the size and slope of EEG, with a cue every 2 s."""
    white = np.random.default_rng(seed).normal(0, 6, (round(seconds * rate) + 2, len(channels)))
    samples = (white[2:] + white[1:-1] + 0.5 * white[:-2]).astype(np.float32)
    events = [Event(float(s), ("imagery", "idle")[n % 2]) for n, s in enumerate(range(1, int(seconds), 2))]
    return Recording(samples, rate, tuple(channels), tuple(events), STARTED)


def write_edf(path, recording, *, unit="uV", extra_signals=()):
    """EDF+ or BDF+, by the ending of the path. The recording must last whole seconds."""
    import edfio

    file, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    signals = [
        signal(values.astype(float), recording.rate, label=label, physical_dimension=unit)
        for label, values in zip(recording.channels, recording.samples.T, strict=True)
    ]
    started = recording.started or STARTED
    file(
        [*signals, *extra_signals],
        recording=edfio.Recording(startdate=started.date()),
        starttime=started.time(),
        annotations=[edfio.EdfAnnotation(event.onset_s, None, event.name) for event in recording.events],
    ).write(path)
    return path


def write_brainvision(path, recording):
    """Events become comments, which MNE names `Comment/<name>`."""
    import pybv

    pybv.write_brainvision(
        data=recording.samples.T.astype(float) * 1e-6,
        sfreq=recording.rate,
        ch_names=list(recording.channels),
        fname_base=path.stem,
        folder_out=path.parent,
        events=[
            {"onset": round(event.onset_s * recording.rate), "description": event.name, "type": "Comment"}
            for event in recording.events
        ],
        meas_date=recording.started and recording.started.replace(tzinfo=UTC),
    )
    return path


def write_fif(path, recording, *, first_sample=0):
    import mne

    info = mne.create_info(list(recording.channels), recording.rate, "eeg")
    raw = mne.io.RawArray(recording.samples.T * 1e-6, info, first_samp=first_sample, verbose="error")
    raw.set_meas_date(recording.started and recording.started.astimezone(UTC))
    events = recording.events
    raw.set_annotations(mne.Annotations([e.onset_s for e in events], 0, [e.name for e in events]))
    raw.save(path, verbose="error")
    return path


def write_csv(path, recording, *, separator=",", decimal="."):
    """Each event is a label on its own row. One that shares a sample goes into a further column."""
    labels = {}
    for event in recording.events:
        labels.setdefault(round(event.onset_s * recording.rate), []).append(event.name)
    width = max(map(len, labels.values()), default=1)
    lines = [
        separator.join(["time", *recording.channels, "marker", *(f"marker{n}" for n in range(1, width))])
    ]
    for row, values in enumerate(recording.samples.tolist()):
        numbers = separator.join(f"{value:.6f}" for value in (row / recording.rate, *values))
        names = [*labels.get(row, []), *[""] * width][:width]
        lines.append(separator.join([numbers.replace(".", decimal), *names]))
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def xdf_stream(number, name, kind, rate, times, values, labels=()):
    """The chunks of one stream. `values` is a (sample, channel) array, or a list of strings."""
    text = isinstance(values, list)
    described = "".join(
        f"<channel><label>{escape(label)}</label><unit>microvolts</unit></channel>" for label in labels
    )
    header = (
        f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
        f"<channel_count>{1 if text else values.shape[1]}</channel_count>"
        f"<channel_format>{'string' if text else 'float32'}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    stream = struct.pack("<I", number)
    chunks = [_chunk(2, stream + header.encode()), _chunk(4, stream + struct.pack("<dd", XDF_CLOCK_S, 0))]
    samples = [
        struct.pack("<Bd", 8, time)
        + (_length(len(value.encode())) + value.encode() if text else value.astype("<f4").tobytes())
        for time, value in zip(times, values, strict=True)
    ]
    for start in range(0, len(samples), 100):
        some = samples[start : start + 100]
        chunks.append(_chunk(3, stream + _length(len(some)) + b"".join(some)))
    return b"".join(chunks)


def write_xdf_streams(path, *streams):
    path.write_bytes(b"XDF:" + _chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams))
    return path


def write_xdf(path, recording):
    times = XDF_CLOCK_S + np.arange(len(recording.samples)) / recording.rate
    onsets = [XDF_CLOCK_S + event.onset_s for event in recording.events]
    return write_xdf_streams(
        path,
        xdf_stream(1, "Test cues", "Markers", 0, onsets, [event.name for event in recording.events]),
        xdf_stream(2, "Test amplifier", "EEG", recording.rate, times, recording.samples, recording.channels),
    )


def _length(count):
    return struct.pack("<BI", 4, count)


def _chunk(tag, content):
    return _length(len(content) + 2) + struct.pack("<H", tag) + content


WRITERS = {
    "run.edf": write_edf,
    "run.bdf": write_edf,
    "run.vhdr": write_brainvision,
    "run_raw.fif": write_fif,
    "run.xdf": write_xdf,
    "commas.csv": write_csv,
    "semicolons.csv": partial(write_csv, separator=";", decimal=","),
}
"""A file name for each format, and the function that writes `(path, recording)` and returns the path."""
