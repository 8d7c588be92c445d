"""Dates as people type them. One order of day and month is settled for the whole list, or asked for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from core.errors import RepriseError
from storage.formats.text import plain_heading

DateOrder = Literal["dmy", "mdy"]

ORDER_WORDS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first"}

_EXCEL_DAY_ZERO = date(1899, 12, 30)
_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_FILLER = re.compile(r"st|nd|rd|th|er|of|the|de|del|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?")
_TIME_OF_DAY = re.compile(r"(?:T|,?\s+)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([AP]M|Z|UTC|[+-]\d\d:?\d\d)?$", re.I)
_NUMERIC = re.compile(r"(\d{1,4}) ?([./ -]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?")


class AmbiguousDates(RepriseError):
    """`example` is a date of the list that reads differently day first and month first."""

    def __init__(self, line: int, example: str) -> None:
        self.example = example
        super().__init__(
            f'The date "{example}" in line {line} is ambiguous: day and month could be either way round. '
            "Settle it with --date-order dmy (day first) or --date-order mdy (month first)."
        )


@dataclass(frozen=True)
class TypedDate:
    """`separator` is set where `first` and `second` may be either way round; else they are day and month."""

    text: str
    year: int
    first: int
    second: int
    separator: str | None = None

    @property
    def short_year(self) -> bool:
        return self.year < 100

    def only_order(self) -> DateOrder | None:
        if self.separator and min(self.first, self.second) <= 12 < max(self.first, self.second) <= 31:
            return "dmy" if self.first > self.second else "mdy"
        return None

    def either_way(self) -> bool:
        parts = (self.first, self.second)
        return bool(self.separator) and self.first != self.second and 1 <= min(parts) <= max(parts) <= 12

    def resolve(self, order: DateOrder | None, latest: date) -> date:
        """A year of two digits is the last such year up to `latest`. ValueError says what is wrong."""
        if order and self.only_order() not in (None, order):
            raise ValueError(f"is not a date with the {ORDER_WORDS[order]}")
        swapped = self.separator and (order or self.only_order()) == "mdy"
        day, month = (self.second, self.first) if swapped else (self.first, self.second)
        year = self.year
        if self.short_year:
            year += latest.year // 100 * 100
            year -= 100 * ((year, month, day) > (latest.year, latest.month, latest.day))
        try:
            return date(year, month, day)
        except ValueError:
            raise ValueError("is not a day of the calendar") from None


def parse_date(text: str) -> TypedDate | None:
    bare = re.sub(r"[‐-―−]", "-", _TIME_OF_DAY.sub("", text[:80]))
    if match := _NUMERIC.fullmatch(bare):
        first, second, third = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4 and len(match[4]) <= 2:
            return TypedDate(text, first, third, second) if first >= 100 else None
        whole = len(match[1]) <= 2 and (len(match[4]) == 2 or third >= 1000)
        return TypedDate(text, third, first, second, match[2]) if whole else None
    if match := re.fullmatch(r"((?:19|20)\d\d)(0[1-9]|1[0-2])(\d\d)", bare):
        return TypedDate(text, int(match[1]), int(match[3]), int(match[2]))
    if match := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", bare):
        day = _EXCEL_DAY_ZERO + timedelta(days=int(match[1]))
        return TypedDate(text, day.year, day.day, day.month)
    return _written_out(text, bare)


def _written_out(text: str, bare: str) -> TypedDate | None:
    words = [plain_heading(word) for word in re.findall(r"[^\W\d_]+", bare)]
    words = [word for word in words if not _FILLER.fullmatch(word)]
    numbers = re.findall(r"\d+", bare)
    if len(words) != 1 or len(words[0]) < 3 or len(numbers) != 2:
        return None
    months = [
        n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(words[0]) for name in names.split())
    ]
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    if len(months) != 1 or len(day) > 2 or len(year) not in (2, 4):
        return None
    return TypedDate(text, int(year), int(day), months[0])


def settle_orders(dates: Iterable[tuple[int, TypedDate]]) -> tuple[dict[str, DateOrder], list[str]]:
    """The order for each separator that needs one, with notes. Dotted dates are day first by custom."""
    evidence: dict[str, dict[DateOrder, str]] = {}
    doubtful: dict[str, tuple[int, str]] = {}
    for line, typed in dates:
        if typed.separator and (shown := typed.only_order()):
            evidence.setdefault(typed.separator, {}).setdefault(shown, f'as "{typed.text}" in line {line} is')
        elif typed.separator and typed.either_way():
            doubtful.setdefault(typed.separator, (line, typed.text))
    orders: dict[str, DateOrder] = {}
    notes = []
    for separator, (line, text) in doubtful.items():
        found = evidence.get(separator, {"dmy": "as dotted dates are"} if separator == "." else {})
        if len(found) != 1:
            raise AmbiguousDates(line, text)
        [(orders[separator], reason)] = found.items()
        notes.append(f'Dates such as "{text}" were read {ORDER_WORDS[orders[separator]]}, {reason}.')
    return orders, notes


def swap_notes(dates: Sequence[TypedDate]) -> list[str]:
    """A spreadsheet set to the other order swaps the dates that it can, and leaves the rest as text."""
    converted = [typed for typed in dates if typed.text.endswith("T00:00:00")]
    left = [typed for typed in dates if typed.separator]
    if not (converted and left) or any(typed.first > 12 for typed in converted):
        return []
    if not all(typed.only_order() for typed in left):
        return []
    return [
        f'The spreadsheet took some cells as dates but not "{left[0].text}". '
        "It may have swapped their day and month: check them."
    ]
