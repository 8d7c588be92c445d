"""The stretch of EEG that one decision reads."""

from dataclasses import dataclass

REST_S = 2.5
"""The rest window is this long, and ends at the cue."""

RUN_IN_S = 0.5
"""Signal before a window that lets the filters settle. There is none after it: it does not exist yet."""

BEFORE_CUE_S = REST_S + RUN_IN_S


@dataclass(frozen=True)
class Window:
    """The task window in seconds after the cue. A trial's *epoch* runs from -BEFORE_CUE_S to `end_s`."""

    start_s: float = 0.5
    end_s: float = 3.0

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s

    def epoch_samples(self, rate: float) -> int:
        return round((BEFORE_CUE_S + self.end_s) * rate)


DEFAULT_WINDOW = Window()
