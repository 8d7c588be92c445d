"""Numbers as text tables spell them."""

import math
import re

_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "-"}
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3})")
_SURELY_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:(?:\1\d{3})+|(?:\1\d{3})*(?!\1)[.,]\d+)")
_COMMA_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def to_number(cell: str, *, decimal_comma: bool = True) -> float:
    """NaN for an empty cell, and ValueError for text. `decimal_comma` settles only the likes of 1,234."""
    text = _SPACED_THOUSANDS.sub("", cell.strip()).replace("\u2212", "-")
    if text.lower() in _MISSING:
        return math.nan
    if grouped := _SURELY_GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    elif not decimal_comma and _COMMA_EITHER_WAY.fullmatch(text):
        text = text.replace(",", "")
    return float(text.replace(",", "."))


def is_number(cell: str) -> bool:
    try:
        return not math.isnan(to_number(cell))
    except ValueError:
        return False


def has_decimal_commas(cells: list[str]) -> bool:
    """Whether these numbers show that a comma is their decimal mark, or at least that a point is not."""
    numbers = [cell.strip() for cell in cells if is_number(cell)]
    sure = any(re.search(r",\d*$", cell) and not _COMMA_EITHER_WAY.fullmatch(cell) for cell in numbers)
    return sure or not any("." in cell for cell in numbers)
