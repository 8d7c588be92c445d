"""Making detection easier or stricter, with what that would have done today."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider, QWidget

from core.protocol.scoring import score
from core.protocol.trial import DEFAULT_THRESHOLD, THRESHOLDS, Trial
from ui.text import tr
from ui.widgets.basics import column, label, row

STEP = 0.05


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling past it must not change it.


class DetectionControl(QWidget):
    changed = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self._trials: Sequence[Trial] = ()
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName(tr("How strict detection is"))
        self.slider.setRange(*(round(limit / STEP) for limit in THRESHOLDS))
        self.slider.setPageStep(1)
        self.slider.setValue(round(DEFAULT_THRESHOLD / STEP))
        self.slider.valueChanged.connect(self._moved)
        self.effect = label(role="muted", wrap=True)
        self.setLayout(
            column(row(label(tr("Easier")), self.slider, label(tr("Stricter"))), self.effect, spacing=2)
        )

    @property
    def threshold(self) -> float:
        return round(self.slider.value() * STEP, 2)

    def offer(self, trials: Sequence[Trial], threshold: float) -> None:
        self._trials = trials
        self.slider.setValue(round(threshold / STEP))
        self._explain()

    def _moved(self) -> None:
        self._explain()
        self.changed.emit(self.threshold)

    def _explain(self) -> None:
        result, level = score(self._trials, threshold=self.threshold), f"{self.threshold:.0%}"
        if not result.trials:
            effect = tr("Detects above {}. Its effect shows after the first run.").format(level)
        else:
            effect = tr("At {}, today would have had {} of {} hits").format(
                level, result.hits, result.imagery
            )
            false = tr(" and {} of {} false triggers.").format(result.false_triggers, result.idle)
            effect += false if result.idle else tr(". Without idle trials, false triggers are unknown.")
        self.effect.setText(effect)
