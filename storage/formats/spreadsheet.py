"""Tables as CSV or xlsx, in which text never acts as a formula."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

from core.errors import RepriseError
from storage.files import write_whole

Cell = str | int | float | bool | date | datetime | None

SUFFIXES = (".xlsx", ".csv")
LONGEST_XLSX_TEXT = 32_767
MOST_XLSX_ROWS = 1_048_576
CUT_SHORT = " [cut short: a cell holds no more]"
COLUMN_WIDTHS = (10, 60)
"""In characters."""

_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_CONTROL_PICTURES = 0x2400


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def write_spreadsheet(path: Path, tables: Sequence[Table]) -> None:
    """An xlsx file takes a sheet for each table. A CSV file can hold only the first."""
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise RepriseError(f"Cannot write {path}: the name must end in .csv or .xlsx.")
    write_whole(path, _csv(tables[0]) if suffix == ".csv" else _xlsx(tables))


def storable(text: str) -> str:
    """With a visible sign, such as ␇, for each character that XML or UTF-8 cannot hold."""
    return _UNSTORABLE.sub(
        lambda found: chr(_CONTROL_PICTURES + ord(found[0])) if found[0] < " " else "\ufffd", text
    )


def _csv(table: Table) -> bytes:
    text = io.StringIO(newline="")
    # Quoted, since a program that splits at semicolons would otherwise find a formula inside a cell.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([_csv_cell(cell) for cell in row] for row in (table.header, *table.rows))
    return text.getvalue().encode("utf-8-sig")  # Without the mark, Excel reads a local code page.


def _csv_cell(cell: Cell) -> Cell:
    """CSV has no types, so an apostrophe is the only way to say that something is text."""
    if isinstance(cell, str):
        return ("'" if cell.lstrip().startswith(_FORMULA_STARTS) else "") + storable(cell)
    return int(cell) if isinstance(cell, bool) else cell


def _xlsx(tables: Sequence[Table]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "Reprise"
    for table in tables:
        if len(table.rows) >= MOST_XLSX_ROWS:
            raise RepriseError(f"An xlsx sheet cannot hold {len(table.rows):,} rows. Choose a .csv file.")
        sheet = book.create_sheet(table.title)
        sheet.freeze_panes = "A2"
        for column, cells in enumerate(zip(table.header, *table.rows, strict=True), 1):
            for row, cell in enumerate(cells, 1):
                if cell is not None and cell != "":
                    _fill(sheet.cell(row, column), cell)
            sheet.cell(1, column).font = Font(bold=True)
            longest = max(len(str(cell)) for cell in cells if not isinstance(cell, float))
            width = min(max(longest + 2, COLUMN_WIDTHS[0]), COLUMN_WIDTHS[1])
            sheet.column_dimensions[get_column_letter(column)].width = width
    return _saved(book)


def _fill(target: Any, cell: Cell) -> None:
    if not isinstance(cell, str):
        target.value = int(cell) if isinstance(cell, bool) else cell
        return
    text = storable(cell)
    if len(text) > LONGEST_XLSX_TEXT:
        text = text[: LONGEST_XLSX_TEXT - len(CUT_SHORT)] + CUT_SHORT
    target.value = text
    target.data_type = "s"
    if text.lstrip().startswith(_FORMULA_STARTS):
        target.quotePrefix = True  # So that it stays text when someone edits the cell.


def _saved(book: Any) -> bytes:
    """openpyxl's own way passes each sheet, names and all, through the system's temporary folder."""
    from zipfile import ZIP_DEFLATED, ZipFile

    from openpyxl.worksheet._writer import WorksheetWriter
    from openpyxl.writer.excel import ExcelWriter

    content = io.BytesIO()
    archive = ZipFile(content, "w", ZIP_DEFLATED)

    class InMemory(ExcelWriter):
        def write_worksheet(self, sheet: Any) -> None:
            writer = WorksheetWriter(sheet, out=io.BytesIO())
            writer.write()
            sheet._drawing, sheet._rels = None, writer._rels
            archive.writestr(sheet.path[1:], writer.read())
            self.manifest.append(sheet)

    InMemory(book, archive).save()
    return content.getvalue()
