"""Clinical outcome scores. Totals only: the test forms belong to their publishers."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from core.errors import RepriseError


@dataclass(frozen=True)
class Scale:
    """`values` are the valid scores as they are written, from the lowest to the highest."""

    key: str
    title: str
    values: tuple[str, ...]
    unit: str = "points"
    higher_is_better: bool = True

    def rank(self, value: str) -> int:
        """The score as a number. On the Ashworth scale that is a count of steps, since 1+ is one."""
        if value not in self.values:
            valid = (
                ", ".join(self.values)
                if len(self.values) < 10
                else f"a whole number from 0 to {self.values[-1]}"
            )
            raise RepriseError(f"{self.title} must be {'one of ' if len(self.values) < 10 else ''}{valid}.")
        return self.values.index(value)


def _up_to(highest: int) -> tuple[str, ...]:
    return tuple(str(value) for value in range(highest + 1))


SCALES = {
    scale.key: scale
    for scale in (
        Scale("fma-ue", "Fugl-Meyer upper extremity", _up_to(66)),
        Scale("arat", "Action Research Arm Test", _up_to(57)),
        Scale("mas", "Modified Ashworth", ("0", "1", "1+", "2", "3", "4"), "steps", False),
        Scale("bbt", "Box and Block", _up_to(150), "blocks"),
    )
}


@dataclass(frozen=True)
class Outcome:
    scale: str
    day: date
    value: str

    @property
    def rank(self) -> int:
        return SCALES[self.scale].rank(self.value)


def change_from_baseline(outcome: Outcome, outcomes: Sequence[Outcome]) -> int | None:
    """Against the earliest score on the same scale; None for that score itself."""
    baseline = min((other for other in outcomes if other.scale == outcome.scale), key=lambda other: other.day)
    return None if baseline == outcome else outcome.rank - baseline.rank
