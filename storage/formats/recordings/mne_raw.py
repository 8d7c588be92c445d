"""What the formats that MNE reads have in common."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from core.recording import Event
from storage.formats.recordings.contents import Channel, Contents
from storage.formats.recordings.limits import check_shape
from storage.formats.recordings.triggers import is_trigger, trigger_events

_BLOCK_VALUES = 2_000_000
_SPLICE_NAMES = ("boundary", "BAD boundary", "New Segment/")


def quiet_mne() -> Any:
    import mne

    # MNE logs to stdout, where JSON goes. A level that is set for each call would race between threads.
    mne.set_log_level("CRITICAL")
    return mne


def contents_of(
    raw: Any,
    format_name: str,
    units: Sequence[str | None],
    gains: Sequence[float],
    *,
    triggers: Sequence[Event] | None = None,
    resampled: bool = False,
) -> Contents:
    """`gains` are what MNE multiplies each channel by, which is undone to get back to `units`."""
    rate, length = float(raw.info["sfreq"]), int(raw.n_times)
    kinds = raw.get_channel_types()
    stims = [row for row, name in enumerate(raw.ch_names) if kinds[row] == "stim" or is_trigger(name)]
    signals = [row for row in range(len(kinds)) if row not in stims]
    check_shape(length, len(signals), rate)

    def load_rows(rows: Sequence[int]) -> np.ndarray:
        samples = np.empty((length, len(rows)), np.float32)
        if resampled:  # MNE brings slower channels up to the rate, which would ring at the edges of blocks.
            for column, row in enumerate(rows):
                samples[:, column] = raw.get_data([row])[0] / gains[row]
            return samples
        step = max(1, _BLOCK_VALUES // len(kinds))
        for start in range(0, length, step):
            block = raw.get_data(list(rows), start, min(start + step, length))
            samples[start : start + step] = block.T / np.asarray(gains)[list(rows)]
        return samples

    if triggers is None:
        triggers = [event for row in stims for event in trigger_events(load_rows([row])[:, 0].round(), rate)]
    annotations = [
        Event(float(onset - raw.first_time), str(name))
        for onset, name in zip(raw.annotations.onset, raw.annotations.description, strict=True)
    ]
    splices = sum(event.name in _SPLICE_NAMES and event.onset_s > 0 for event in annotations)
    spliced = f"The recording was paused or cut in {splices} place(s). A trial across one is unreliable."
    started: datetime | None = raw.info["meas_date"]
    return Contents(
        format_name,
        rate,
        length,
        tuple(
            Channel(raw.ch_names[row], units[row], kinds[row] == "eeg", raw.ch_names[row] in raw.info["bads"])
            for row in signals
        ),
        lambda chosen: load_rows([signals[index] for index in chosen]),
        (*annotations, *([] if _repeats(triggers, annotations, rate) else triggers)),
        # MNE labels the wall-clock time of these formats as UTC without converting it.
        started and started.replace(tzinfo=None),
        (spliced,) if splices else (),
    )


def _repeats(triggers: Sequence[Event], annotations: Sequence[Event], rate: float) -> bool:
    """Whether the annotations were made from the triggers, under the same names."""
    annotated = {(round(event.onset_s * rate), event.name) for event in annotations}
    return all((round(event.onset_s * rate), event.name) in annotated for event in triggers)
