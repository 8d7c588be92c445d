"""Canonical electrode names of the 10-5 system, and where they lie on the head."""

import math
import re
import tomllib
from collections.abc import Sequence
from functools import cache
from importlib import resources

# Each row's distance in front of Cz along the midline, in tenths of the nasion-inion arc.
_ROWS = {
    "N": 5, "Fp": 4, "AFp": 3.5, "AF": 3, "AFF": 2.5, "F": 2, "FFC": 1.5, "FFT": 1.5, "FC": 1, "FT": 1,
    "FCC": 0.5, "FTT": 0.5, "C": 0, "T": 0, "CCP": -0.5, "TTP": -0.5, "CP": -1, "TP": -1, "CPP": -1.5,
    "TPP": -1.5, "P": -2, "PPO": -2.5, "PO": -3, "POO": -3.5, "O": -4, "OI": -4.5, "I": -5,
}  # fmt: skip
_ROW_SPELLING = {row.upper(): row for row in _ROWS}
_POLAR_ROWS = ("N", "Fp", "O", "OI", "I")
_TEMPORAL_ROWS = ("FFT", "FT", "FTT", "T", "TTP", "TP", "TPP")
_EARS = {"A1": (-1.36, 0.0), "A2": (1.36, 0.0), "M1": (-1.27, -0.5), "M2": (1.27, -0.5)}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_REFERENCES = {"REF", "LE", "RE", "AR", "AV", "AVG", "CAR", "A1", "A2", "M1", "M2", "A12", "A1A2", "LM"}
_NAME = re.compile(r"([A-Z]+?)(Z|(?:10|[1-9])H?)")
_NOT_EEG = re.compile(
    r"(?<![a-z])([hv]?eog|ecg|ekg|emg|acc|gyr|aux|trig|trg|sti|status|marker|event|count|sample|packet|batt"
    r"|time|resp|temp|gsr|ppg|pulse|sao2|spo2|analog|digital|valid)",
    re.IGNORECASE,
)


def canonical(label: str) -> str | None:
    """`T3`, `Fc5.` and `EEG C3-Ref` as `T7`, `FC5` and `C3`; None if the label names no electrode."""
    text = re.sub(r"^EEG[\s._:-]*", "", label.strip().upper()).strip(". ")
    text, *references = re.split(r"\s*[-_:]\s*", text)
    if any(reference not in _REFERENCES for reference in references):
        return None  # A bipolar pair such as C3-P3 is neither electrode.
    text = _OLD_NAMES.get(text, text)
    if text in _EARS:
        return text
    match = _NAME.fullmatch(text)
    if not match or match[1] not in _ROW_SPELLING:
        return None
    row, column = _ROW_SPELLING[match[1]], match[2].lower()
    number = 0 if column == "z" else int(column.rstrip("h"))
    if (row in _TEMPORAL_ROWS and number < 7) or (row in _POLAR_ROWS and number not in (0, 1, 2, 9, 10)):
        return None
    return row + column


def canonical_names(labels: Sequence[str]) -> list[str | None]:
    """The electrode behind each label. A repeated electrode is named only the first time."""
    upper = {label.strip().upper() for label in labels}
    if {"A3", "A4"} <= upper or {"B1", "B2"} <= upper or {"C7", "C8"} <= upper:
        return [None] * len(labels)  # Numbered sockets (A1-A32, B1-B32...): this C3 is not over the cortex.
    names: list[str | None] = []
    for label in labels:
        name = canonical(label)
        names.append(None if name in names else name)
    return names


def is_auxiliary(label: str) -> bool:
    """Whether the label says that the channel is a counter, a trigger or another sensor."""
    return canonical(label) is None and bool(_NOT_EEG.search(label))


def mirrored(name: str) -> str:
    """The electrode at the same place on the other side of the head."""
    return re.sub(r"\d+", lambda m: str(int(m[0]) + (1 if int(m[0]) % 2 else -1)), name)


def position(name: str) -> tuple[float, float]:
    """Schematic (right, front) position seen from above; the ring Fpz-T8-Oz-T7 has radius 1."""
    if name in _EARS:
        return _EARS[name]
    match = _NAME.fullmatch(name.upper())
    if not match:
        raise ValueError(f"{name!r} is not a canonical electrode name")
    row, column = _ROW_SPELLING[match[1]], match[2]
    front = _ROWS[row] / 4
    if column == "Z":
        return 0.0, front
    number = int(column.rstrip("H"))
    side = -1 if number % 2 else 1
    steps = (number + 1) // 2 - (0.5 if column.endswith("H") else 0)
    if row in _POLAR_ROWS:
        angle, radius = math.radians(18 * min(steps, 2)), abs(front) if steps <= 1 else 1.22
        return side * radius * math.sin(angle), math.copysign(radius * math.cos(angle), front)
    angle = math.radians(18 * _ROWS[row])
    rim_x, rim_y = math.cos(angle), math.sin(angle)
    if steps > 4:
        radius = 1 + 0.22 * (steps - 4)
        return side * radius * rim_x, radius * rim_y
    return side * rim_x * steps / 4, front + (rim_y - front) * (steps / 4) ** 2


@cache
def montages() -> dict[str, tuple[str, ...]]:
    """Common caps, by title, with their electrodes in the amplifier's order."""
    text = resources.files("resources").joinpath("montages.toml").read_text("utf-8")
    return {title: tuple(names.split()) for title, names in tomllib.loads(text).items()}
