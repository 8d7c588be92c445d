"""CSV or TSV with a time column, a column for each channel, and labels."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from core.errors import RepriseError
from core.recording import Event
from core.signals.channels import canonical, is_auxiliary
from core.signals.units import unit_named
from storage.formats.recordings import clocks
from storage.formats.recordings.columns import Columns, Layout, read_columns
from storage.formats.recordings.contents import Channel, Contents
from storage.formats.recordings.numbers import is_number, to_number
from storage.formats.recordings.timeline import Timeline, place
from storage.formats.recordings.triggers import code_name, loose_name
from storage.formats.text import Row, plain_heading

_CLASS_HEADING = re.compile(
    r"((class|event|trial|cue)?(label|class|condition|cue|task|target|state)(e?s)?|trialtype|y)"
)
_MARKER_HEADING = re.compile(
    r"(event|marker|trigger|trig|trg|stim|stimulus|stimulation|sti|status|annotation)s?"
    r"(id|code|name|type|value|channel|\d*)"
)
_BOOKKEEPING = re.compile(
    r"|unnamed\d*|index|(sample|epoch|trial|run|block|session|subject|patient)(s|id|no|number|index)?"
    r"|samplingrate|samplerate|date|(event)?duration"
)
_NO_LABEL = {"", "nan", "n/a", "na"}
_ON, _OFF = {"1", "true", "x"}, {"0", "false"}
SAMPLED_ROWS = 500


def read(headings: Sequence[str], rows: Iterator[Row]) -> Contents:
    first = list(islice(rows, SAMPLED_ROWS))
    times = [column for column, heading in enumerate(headings) if clocks.time_heading(heading)[0]]
    if not times:
        raise RepriseError("It has no time column of a signal. OpenViBE matrices and spectra are not read.")
    clock = max(times, key=lambda column: len(set(_cells(first, column))))
    written = any(":" in cell for cell in _cells(first[:10], clock))
    signals = signal_columns(headings, first)
    rest = [column for column in range(len(headings)) if column not in (*times, *signals)]
    labels = [column for column in rest if _heads_labels(headings[column])]
    if not labels and any(canonical(channel_of(heading).label) for heading in headings):
        flags = [column for column in signals if _may_be_flag(headings[column], _cells(first, column))]
        signals, rest = [column for column in signals if column not in flags], [*rest, *flags]
    labels = labels or [
        column for column in rest if not _BOOKKEEPING.fullmatch(plain_heading(headings[column]))
    ]
    layout = Layout(headings, [clock], signals, labels, clocks.written_time if written else None)
    columns = read_columns(chain(first, rows), layout)
    if written:
        (seconds, started), notes = clocks.written_seconds(columns.clocks[:, 0]), list[str]()
    else:
        unit = clocks.time_heading(headings[clock])[1]
        seconds, started, notes = clocks.numbered_seconds(columns.clocks[:, 0], unit)
    timeline = place(seconds, None)
    events = []
    for position, heading in enumerate(headings[column] for column in labels):
        found = label_events(columns, position, timeline, zero_is_class=_heads_classes(heading))
        if not _heads_labels(heading) and all(event.name.lower() in _ON | _OFF for event in found):
            found = [Event(event.onset_s, heading) for event in found if event.name.lower() in _ON]
        events += found
    return Contents(
        "CSV",
        timeline.rate,
        timeline.length,
        tuple(channel_of(headings[column]) for column in signals),
        lambda chosen: timeline.spread(columns.signals[:, list(chosen)]),
        tuple(events),
        started,
        (*columns.warnings, *notes, *timeline.warnings),
    )


def signal_columns(headings: Sequence[str], rows: Sequence[Row]) -> list[int]:
    def is_signal(column: int, heading: str) -> bool:
        if canonical(channel_of(heading).label):
            return True
        if (
            clocks.time_heading(heading)[0]
            or _heads_labels(heading)
            or _BOOKKEEPING.fullmatch(plain_heading(heading))
        ):
            return False
        return sum(map(is_number, _cells(rows, column))) >= len(rows) / 2

    return [column for column, heading in enumerate(headings) if is_signal(column, heading)]


def channel_of(heading: str) -> Channel:
    """`C3 (µV)`, `C3 [mV]` and `C3_uV` give their unit."""
    match = re.fullmatch(r"(.+?)[\s_/(\[]+(\w+)[)\]]?", heading)
    return Channel(match[1], match[2]) if match and unit_named(match[2]) else Channel(heading)


def label_events(columns: Columns, position: int, timeline: Timeline, *, zero_is_class: bool) -> list[Event]:
    """An event wherever the label changes. In a column of markers with no empty cell, 0 means no marker."""
    names = [(row, _label(texts[position])) for row, _, texts in columns.changes]
    nothing = {""} if zero_is_class or any(not name for _, name in names) else {"0"}
    events, previous = [], ""
    for row, name in names:
        if name not in nothing and name and loose_name(name) != loose_name(previous):
            events.append(Event(float(timeline.slots[row] / timeline.rate), name))
        previous = name
    return events


def _may_be_flag(heading: str, cells: Sequence[str]) -> bool:
    """A column for one event, such as "imagery", that is 1 while it lasts."""
    other = canonical(channel_of(heading).label) or is_auxiliary(heading) or re.search(r"\d$", heading)
    return not other and all(_label(cell) in ("0", "1") for cell in cells)


def _label(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).strip()
    if text.lower() in _NO_LABEL:
        return ""
    return code_name(to_number(text)) if re.fullmatch(r"-?\d+[.,]\d+([eE][+-]?\d+)?", text) else text


def _cells(rows: Sequence[Row], column: int) -> list[str]:
    return [cells[column] for _, cells in rows if column < len(cells)]


def _heads_classes(heading: str) -> bool:
    return bool(_CLASS_HEADING.fullmatch(plain_heading(heading)))


def _heads_labels(heading: str) -> bool:
    return _heads_classes(heading) or bool(_MARKER_HEADING.fullmatch(plain_heading(heading)))
