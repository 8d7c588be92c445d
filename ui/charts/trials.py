"""Each trial's result, in order."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout

from core.cues import Cue
from core.protocol.trial import Trial
from ui import theme
from ui.charts.base import Chart, legend, stroke
from ui.text import tr

_ROWS = {Cue.IMAGERY: 0.75, Cue.IDLE: 0.25}


def trial_legend() -> QHBoxLayout:
    return legend(
        ("●", theme.ACCENT, tr("Imagery")),
        ("■", theme.MUTED, tr("Idle")),
        ("○", theme.AMBER, tr("Wrong")),
        ("✕", theme.RED, tr("Void")),
    )


def outcome_words(trial: Trial) -> str:
    if trial.void:
        return tr("Void: {}").format(trial.void.words)
    if trial.detected is None:
        return tr("Recorded")
    if trial.cue is Cue.IMAGERY:
        return tr("Hit") if trial.detected else tr("Miss")
    return tr("False trigger") if trial.detected else tr("Correctly idle")


class TrialChart(Chart):
    """A decided trial stands at its probability. Until any is decided, there is a row for each cue."""

    def __init__(self) -> None:
        super().__init__(tr("Trial by trial"), height=90)
        self._threshold = pg.PlotCurveItem(
            pen=stroke(theme.MUTED, style=Qt.PenStyle.DashLine), connect="pairs"
        )
        self.points = pg.ScatterPlotItem(antialias=True)
        self.addItem(self._threshold)
        self.addItem(self.points)

    def draw(self, trials: Sequence[Trial], expected: int = 0) -> None:
        count = max(len(trials), expected, 1)
        self.show_percent(step=0.5)
        if all(trial.probability is None for trial in trials):
            self.set_ticks("left", [(_ROWS[Cue.IMAGERY], tr("Imagery")), (_ROWS[Cue.IDLE], tr("Idle"))])
        self.setXRange(0.3, count + 0.7, padding=0.01)
        step = next((step for step in (2, 5, 10, 20, 50) if count <= 8 * step), 100)
        self.set_ticks("bottom", [(number, str(number)) for number in range(step, count + 1, step)])
        self.points.setData(
            [_spot(place, trial, 10 if count < 80 else 7) for place, trial in enumerate(trials, 1)]
        )
        judged = [(place, trial.threshold) for place, trial in enumerate(trials, 1) if trial.threshold]
        self._threshold.setData(
            [place + side for place, _ in judged for side in (-0.5, 0.5)],
            [level for _, level in judged for _ in range(2)],
        )


def _spot(place: int, trial: Trial, size: int) -> dict[str, object]:
    imagery = trial.cue is Cue.IMAGERY
    colour = theme.RED if trial.void else theme.ACCENT if imagery else theme.MUTED
    wrong = trial.detected is not None and trial.detected != imagery
    return {
        "pos": (place, _ROWS[trial.cue] if trial.probability is None else trial.probability),
        "symbol": "x" if trial.void else "o" if imagery else "s",
        "size": size,
        "pen": stroke(theme.AMBER, width=1.6) if wrong else None,
        "brush": "w" if wrong else colour,
    }
