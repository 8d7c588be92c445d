"""Telling apart the recordings that are text tables."""

from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from core.errors import RepriseError
from core.signals.units import unit_named
from storage.formats.recordings import openbci, openvibe, plain_table
from storage.formats.recordings.clocks import time_heading
from storage.formats.recordings.contents import Contents
from storage.formats.recordings.limits import MOST_CHANNELS
from storage.formats.recordings.numbers import is_number
from storage.formats.text import HEAD_ROWS, Row, open_leniently, read_rows

_FEWEST_SAMPLES = 20
_MOST_COLUMNS = 2 * MOST_CHANNELS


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
        headings, body = _split(head, at)
        reader = openvibe if openvibe.recognises(headings) else plain_table
        return reader.read(headings, chain(body, rows))


def holds_recording(path: Path) -> bool:
    """Whether the file begins as a recording does, unlike notes, lists and tables of events."""
    try:
        with open_leniently(path) as file:
            if _is_openbci(file):
                return True
            head = list(islice(read_rows(file, _header_score), HEAD_ROWS + _FEWEST_SAMPLES))
        at = _header_index(head)
    except RepriseError:
        return False
    except OSError:
        return True  # Reading it will say what is wrong, which is better than a silent omission.
    if at is None or len(head) - at <= _FEWEST_SAMPLES:
        return False
    return bool(plain_table.signal_columns(*_split(head, at)))


def _split(head: list[Row], at: int) -> tuple[list[str], list[Row]]:
    """The headings, joined with a row of units if one follows them, and the rows below."""
    headings = [_heading(cell) for cell in head[at][1]]
    while not headings[-1]:
        headings.pop()
    body = head[at + 1 :]
    if body and not any(letter.isdigit() for cell in body[0][1] for letter in cell):
        for column, cell in enumerate(body.pop(0)[1][: len(headings)]):
            joined = f"{headings[column]} ({cell.strip(' ()[]')})"
            if unit_named(cell) or (
                time_heading(headings[column]) == (True, None) and time_heading(joined)[0]
            ):
                headings[column] = joined
    return headings, body


def _heading(cell: str) -> str:
    return " ".join(cell.split()).lstrip("#% ")


def _is_openbci(file: TextIO) -> bool:
    found = openbci.recognises(file.read(4096))
    file.seek(0)
    return found


def _header_score(cells: list[str]) -> float:
    named = [heading for cell in cells if (heading := _heading(cell))]
    if len(named) < 2 or is_number(named[0]):
        return 0
    if len(named) > _MOST_COLUMNS:
        raise RepriseError(
            f"It has {len(named):,} columns or more, and the limit is {MOST_CHANNELS} channels."
        )
    return len(named) if any(time_heading(cell)[0] or openvibe.heads_time(cell) for cell in named) else 0


def _header_index(head: list[Row]) -> int | None:
    scores = [_header_score(cells) for _, cells in head]
    return scores.index(max(scores)) if any(scores) else None
