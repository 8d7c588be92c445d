import csv
import tempfile
from datetime import date

import openpyxl
import pytest

from core.errors import RepriseError
from storage.formats.spreadsheet import CUT_SHORT, LONGEST_XLSX_TEXT, Table, write_spreadsheet

FORMULAS = ["=1+1", "+1", "-2+3", "@SUM(A1)", "\t=1", "＝1"]
PLAIN = ["Démo 演示", "مريض تجريبي", '<b>"x",y;=1</b>', "two\nlines", "007", "#N/A", "1+"]


def written(path, cells):
    write_spreadsheet(path, [Table("Sheet", ["value"], [[cell] for cell in cells])])
    if path.suffix == ".xlsx":
        return [row[0] for row in openpyxl.load_workbook(path).active.iter_rows(min_row=2)]
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [row[0] for row in csv.reader(file)][1:]


def test_xlsx_keeps_text_as_typed_and_as_text(tmp_path):
    cells = written(tmp_path / "a.xlsx", FORMULAS + PLAIN)
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in FORMULAS + PLAIN]
    assert [bool(cell.quotePrefix) for cell in cells] == [True] * len(FORMULAS) + [False] * len(PLAIN)


def test_csv_marks_only_what_would_be_a_formula(tmp_path):
    assert written(tmp_path / "a.csv", [*FORMULAS, *PLAIN, -2]) == [
        *("'" + f for f in FORMULAS),
        *PLAIN,
        "-2",
    ]


def test_numbers_and_dates_keep_their_types(tmp_path):
    number, flag, day = (cell.value for cell in written(tmp_path / "a.xlsx", [-0.25, True, date(2021, 3, 1)]))
    assert (number, flag, day.date()) == (-0.25, 1, date(2021, 3, 1))


def test_what_a_format_cannot_hold_is_shown(tmp_path):
    assert written(tmp_path / "a.csv", ["a\x00\x07\ud800"]) == ["a␀␇\ufffd"]
    control, long = (cell.value for cell in written(tmp_path / "a.xlsx", ["a\x07", "x" * 40_000]))
    assert control == "a␇"
    assert len(long) == LONGEST_XLSX_TEXT and long.endswith(CUT_SHORT)


def test_nothing_passes_through_the_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert written(tmp_path / "a.xlsx", ["Demo"])[0].value == "Demo"


@pytest.mark.parametrize("name", ["absent/a.csv", "a.txt"])
def test_a_bad_target_is_an_error_and_leaves_nothing(tmp_path, name):
    with pytest.raises(RepriseError, match="Cannot write"):
        written(tmp_path / name, [1])
    assert not list(tmp_path.iterdir())
