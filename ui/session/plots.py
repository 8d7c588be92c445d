"""The live plots: EEG, the probability of imagery, and each trial's result."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from app.session.monitor import PROBABILITY_S, TRACE_S, Traces
from core.protocol.status import Status
from core.protocol.trial import Trial
from ui import theme
from ui.charts.base import Chart, stroke
from ui.charts.eeg import CueShading, EegChart, Shade
from ui.text import tr


def recent_cues(trials: Sequence[Trial], status: Status | None, cue_s: float, now: float) -> list[Shade]:
    """In seconds before now."""
    shown = {trial.planned_at: (trial.onset, trial.cue) for trial in trials[-8:]}
    if status and status.cue and status.planned_at is not None:
        shown.setdefault(status.planned_at, (status.planned_at, status.cue))
    return [(at - now, min(0.0, at + cue_s - now), cue) for at, cue in shown.values() if at < now]


def _count_back(chart: Chart, seconds: float, step: int) -> None:
    chart.setXRange(-seconds, 0, padding=0)
    chart.set_ticks("bottom", [(-ago, f"−{ago} s") for ago in range(step, round(seconds), step)])


class LiveEeg(EegChart):
    def __init__(self, channels: Sequence[str]) -> None:
        super().__init__(channels)
        _count_back(self, TRACE_S, 2)

    def show_traces(self, traces: Traces, shades: Sequence[Shade] = ()) -> None:
        self.draw(np.arange(1 - len(traces.samples), 1) / traces.rate, traces.samples, shades)


class ProbabilityChart(Chart):
    def __init__(self) -> None:
        super().__init__(tr("Probability of imagery"), height=90)
        self.show_percent(step=0.5)
        _count_back(self, PROBABILITY_S, 10)
        self._shading = CueShading(self)
        self._threshold = pg.InfiniteLine(angle=0, pen=stroke(theme.MUTED, style=Qt.PenStyle.DashLine))
        self._curve = pg.PlotCurveItem(pen=stroke(theme.ACCENT, width=2), antialias=True)
        self.addItem(self._threshold)
        self.addItem(self._curve)

    def draw(self, points: np.ndarray, now: float, threshold: float, shades: Sequence[Shade]) -> None:
        self._curve.setData(points[:, 0] - now, points[:, 1])
        self._threshold.setValue(threshold)
        self._shading.show(shades)
