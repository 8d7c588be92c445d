"""Telling apart the recordings that are text tables."""

from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from core.errors import RepriseError
from storage.formats.recordings import openbci, openvibe, plain_table
from storage.formats.recordings.clocks import time_heading
from storage.formats.recordings.contents import Contents
from storage.formats.recordings.numbers import is_number
from storage.formats.text import HEAD_ROWS, Row, open_leniently, read_rows

_FEWEST_SAMPLES = 20


def read(path: Path) -> Contents:
    with open_leniently(path) as file:
        if _is_openbci(file):
            return openbci.read(file)
        rows = read_rows(file, _header_score)
        head = list(islice(rows, HEAD_ROWS))
        at = _header_index(head)
        if at is None:
            raise RepriseError(
                'It has no header row with a time column. Name the columns, as in "time,C3,Cz,C4,label".'
            )
        headings = [cell.strip().lstrip("#% ") for cell in head[at][1]]
        while not headings[-1]:
            headings.pop()
        reader = openvibe if openvibe.recognises(headings) else plain_table
        return reader.read(headings, chain(head[at + 1 :], rows))


def holds_recording(path: Path) -> bool:
    """Whether the file begins as a recording does, unlike notes, lists and tables of events."""
    try:
        with open_leniently(path) as file:
            if _is_openbci(file):
                return True
            head = list(islice(read_rows(file, _header_score), HEAD_ROWS + _FEWEST_SAMPLES))
    except RepriseError:
        return False
    except OSError:
        return True  # Reading it will say what is wrong, which is better than a silent omission.
    at = _header_index(head)
    if at is None or len(head) - at <= _FEWEST_SAMPLES:
        return False
    return bool(plain_table.signal_columns([cell.strip() for cell in head[at][1]], head[at + 1 :]))


def _is_openbci(file: TextIO) -> bool:
    found = openbci.recognises(file.read(4096))
    file.seek(0)
    return found


def _header_score(cells: list[str]) -> float:
    named = [cell for cell in cells if cell.strip()]
    if len(named) < 2 or not any(time_heading(cell)[0] or openvibe.heads_time(cell) for cell in named):
        return 0
    return 0 if is_number(named[0]) else len(named)


def _header_index(head: list[Row]) -> int | None:
    scores = [_header_score(cells) for _, cells in head]
    return scores.index(max(scores)) if any(scores) else None
