"""Numbers as text tables spell them."""

import math
import re

_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "-"}
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:([.,])\d{3})(?:\1\d{3})*(?!\1)[.,]\d+")


def to_number(cell: str) -> float:
    """A decimal point or comma, with or without thousands marked. NaN for an empty cell, else ValueError."""
    text = re.sub(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3})", "", cell.strip()).replace("\u2212", "-")
    if text.lower() in _MISSING:
        return math.nan
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return float(text.replace(",", "."))
