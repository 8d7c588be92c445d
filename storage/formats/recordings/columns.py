"""The body of a text recording, turned into arrays a block of rows at a time."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice

import numpy as np

from core.errors import RepriseError
from storage.formats.recordings.limits import MOST_VALUES, check_channels
from storage.formats.recordings.numbers import has_decimal_commas, to_number
from storage.formats.text import Row

_BLOCK_CELLS = 100_000
_SAMPLED_CELLS = 5000
_COMMENT = re.compile(r"%|#(?![A-Z/0]+[!?]?$)")
"""Not a spreadsheet's #DIV/0! or #N/A."""


@dataclass(frozen=True)
class Layout:
    """Column numbers. `clocks` keep double precision; `texts` are kept only where they change."""

    headings: Sequence[str]
    clocks: Sequence[int]
    signals: Sequence[int]
    texts: Sequence[int] = ()
    read_clock: Callable[[str], float] | None = None


@dataclass(frozen=True)
class Columns:
    """`clocks` and `signals` are (row, column). `changes` has a row number, its line and its text cells."""

    clocks: np.ndarray
    signals: np.ndarray
    changes: list[tuple[int, int, tuple[str, ...]]]
    warnings: tuple[str, ...]


def read_columns(rows: Iterator[Row], layout: Layout) -> Columns:
    check_channels(len(layout.signals))
    notes: list[str] = []
    whole = _whole_rows(rows, layout, notes)
    block_rows = max(1, _BLOCK_CELLS // len(layout.headings))
    first = list(islice(whole, block_rows))
    if not first:
        raise RepriseError("It holds no samples.")
    numeric = (*layout.clocks, *layout.signals)
    sample = islice((cells[column] for _, cells in first for column in numeric), _SAMPLED_CELLS)
    decimal_comma = has_decimal_commas(list(sample))
    clocks, signals = [], []
    changes: list[tuple[int, int, tuple[str, ...]]] = []
    count = 0
    for block in chain([first], iter(lambda: list(islice(whole, block_rows)), [])):
        columns = list(zip(*(cells for _, cells in block), strict=False))
        convert = partial(_numbers, block, columns, layout, decimal_comma)
        clocks.append(np.column_stack([convert(column) for column in layout.clocks]))
        signals.append(np.column_stack([convert(column) for column in layout.signals]).astype(np.float32))
        for row, texts in enumerate(zip(*(columns[column] for column in layout.texts), strict=True)):
            if not changes or changes[-1][2] != texts:
                changes.append((count + row, block[row][0], texts))
        count += len(block)
        if count * len(layout.signals) > MOST_VALUES:
            raise RepriseError(f"It has more than the limit of {MOST_VALUES:,} values.")
    return Columns(np.concatenate(clocks), np.concatenate(signals), changes, tuple(notes))


def _whole_rows(rows: Iterator[Row], layout: Layout, notes: list[str]) -> Iterator[Row]:
    """Rows of the header's width. Trailing text cells may be left off, and the last row may be cut short."""
    width, needed = len(layout.headings), max(*layout.clocks, *layout.signals) + 1
    short: Row | None = None
    ragged = False
    for line, cells in rows:
        if _COMMENT.match(cells[0]):
            continue
        if short:
            if len(short[1]) < needed:
                raise RepriseError(f"Line {short[0]} has {len(short[1])} cell(s), where {needed} are needed.")
            yield short[0], short[1] + [""] * (width - len(short[1]))
            short, ragged = None, True
        if len(cells) == width:
            yield line, cells
        elif len(cells) < (needed if ragged else width):
            short = line, cells
        elif any(map(str.strip, cells[width:])):
            raise RepriseError(
                f"Line {line} has {len(cells)} cells, but there are {width} columns. "
                "If its numbers have decimal commas, save it with semicolons between the cells."
            )
        else:
            yield line, cells + [""] * (width - len(cells))
    if short:
        notes.append(f"The file is cut off in line {short[0]}. Read it up to there.")


def _numbers(
    block: list[Row], columns: list[tuple[str, ...]], layout: Layout, decimal_comma: bool, column: int
) -> np.ndarray:
    cells = columns[column]
    read = layout.read_clock if column in layout.clocks else None
    if read is None:
        with suppress(ValueError):
            return np.array([cell.replace(",", ".") for cell in cells] if decimal_comma else cells, float)
        read = partial(to_number, decimal_comma=decimal_comma)
    numbers = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            numbers[row] = read(cell)
        except ValueError:
            where = f'Line {block[row][0]} has "{cell[:40]}" under "{layout.headings[column]}"'
            raise RepriseError(
                f"{where}, which is not a {'time' if column in layout.clocks else 'number'}."
            ) from None
    return numbers
