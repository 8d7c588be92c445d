"""The code, name and side in one row. ValueError says in plain words what is wrong."""

import re
import unicodedata
from typing import Literal

from storage.formats.text import plain_heading

Side = Literal["left", "right"]

_MOST_CODE_CHARACTERS = 64
_MOST_NAME_CHARACTERS = 200
_UNKNOWN = {"", "na", "unknown", "notknown", "none", "null", "nan", "unbekannt"}
_SIDES: dict[Side, set[str]] = {
    "left": {"l", "lt", "left", "li", "links", "gauche", "izquierda", "izquierdo", "sinistra", "sinistro"},
    "right": {
        "r",
        "rt",
        "right",
        "re",
        "rechts",
        "droite",
        "droit",
        "derecha",
        "derecho",
        "destra",
        "destro",
    },
}
_OF_THE_BODY = re.compile(r"(sided?|hand|arm|upperlimb|hemiparesis|hemiplegia)$")
_SPREADSHEET_ERROR = re.compile(r"#(REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|N/A|#+)")


def tidy(cell: str) -> str:
    """Without invisible characters and extra spaces, or the `="007"` that keeps zeros from Excel."""
    text = " ".join(re.sub(r"[\u200b\u200e\u200f\u2060\ufeff\u00ad]", "", cell).split())
    formula = re.fullmatch(r'="(.*)"', text)
    return unicodedata.normalize("NFC", formula[1] if formula else text)


def is_unknown(text: str) -> bool:
    return plain_heading(text) in _UNKNOWN and not text.startswith("##")


def read_code(text: str) -> str:
    code = text.removeprefix("'")
    if not any(map(str.isalnum, code)):
        raise ValueError("The code is missing.")
    if re.fullmatch(r"\d[.,]\d+E\+\d+|\dE\+\d+|\d{4}-\d\d-\d\dT[\d:]{8}", code, re.IGNORECASE):
        raise ValueError(f'A spreadsheet has turned the code into "{code}". Format the column as text.')
    return _checked(code, "code", _MOST_CODE_CHARACTERS)


def read_name(name: str, first: str, middle: str, last: str) -> str:
    """Beside a column of first names, "Name" is the surname unless it has the first name in it."""
    if first and last:
        parts = [first, middle, last]
    else:
        words = set(re.findall(r"\w+", name))
        absent = [
            part if not set(re.findall(r"\w+", part)) <= words else "" for part in (first, middle, last)
        ]
        parts = [*absent[:2], name, absent[2]]
    return _checked(" ".join(filter(None, parts)), "name", _MOST_NAME_CHARACTERS)


def read_side(text: str) -> Side | None:
    if is_unknown(text):
        return None
    word = _OF_THE_BODY.sub("", plain_heading(text))
    for side, words in _SIDES.items():
        if word in words:
            return side
    raise ValueError(f'The affected side "{text[:40]}" is neither left nor right.')


def _checked(text: str, what: str, most_characters: int) -> str:
    if len(text) > most_characters:
        raise ValueError(f"The {what} is longer than {most_characters} characters.")
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError(f'The {what} is a spreadsheet error, "{text}".')
    if any(letter == "\ufffd" or unicodedata.category(letter) == "Cc" for letter in text):
        raise ValueError(f"The {what} has an unreadable character in it.")
    return text
