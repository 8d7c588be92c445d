"""The patient's progress: accuracy above, and a chosen measure below it on the same time axis."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QFrame, QStackedWidget

from app.history import History
from core.outcomes import SCALES
from core.session import Kind
from ui import theme
from ui.charts.base import legend
from ui.charts.history import CourseChart, change_words
from ui.text import tr
from ui.widgets.basics import STRETCH, Choice, column, label, panel, row


class ProgressCard(QFrame):
    def __init__(self, history: History) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.accuracy = CourseChart(tr("Accuracy of each session"), history)
        self.accuracy.draw_accuracy()
        self.below = lower = CourseChart(tr("The chosen measure"), history)
        rates = legend(("▲", theme.GREEN, tr("Hit rate")), ("▼", theme.AMBER, tr("False triggers")))
        self._keys = QStackedWidget()
        self._keys.addWidget(panel(row(STRETCH, rates)))
        measures: list[tuple[str, Callable[[], None]]] = [
            (tr("Hit and false-trigger rates"), lower.draw_rates)
        ]

        def offer(title: str, draw: Callable[[], None], note: str = "") -> None:
            measures.append((title, draw))
            self._keys.addWidget(panel(row(STRETCH, label(note, "muted"))))

        for scale in SCALES.values():
            if scores := [outcome for outcome in history.outcomes if outcome.scale == scale.key]:
                change = tr("Change from baseline: {}").format(change_words(scores[-1], scores, scale))
                offer(scale.title, partial(lower.draw_outcomes, scale), change if len(scores) > 1 else "")
        offer(
            tr("Calibration time, in minutes"),
            partial(lower.draw_amount, lambda s: s.tally.calibration_s / 60),
        )
        offer(tr("Therapy, in minutes"), partial(lower.draw_amount, lambda s: s.tally.therapy_s / 60))
        offer(tr("Therapy, in trials"), partial(lower.draw_amount, lambda s: s.tally.therapy_trials))
        self.measure = Choice(measures)
        self.measure.setAccessibleName(tr("Measure"))
        self.measure.currentIndexChanged.connect(self._draw_lower)
        self._draw_lower()
        kinds = {session.kind for session in history.sessions}
        entries = [
            ("●", theme.ACCENT, tr("Visit"), True),
            ("◆", theme.ACCENT, tr("Screening"), Kind.SCREENING in kinds),
            ("■", theme.ACCENT, tr("Imported"), Kind.IMPORTED in kinds),
            (
                "○",
                theme.ACCENT,
                tr("Simulated or replayed"),
                any(not s.origin.real for s in history.sessions),
            ),
            ("|", theme.ACCENT, tr("95% interval"), True),
            ("- -", theme.MUTED, tr("Chance could reach this"), True),
        ]
        key = legend(*(entry[:3] for entry in entries if entry[3]))
        top = row(label(tr("Accuracy"), "heading"), STRETCH, key)
        self.setLayout(
            column(
                top, (self.accuracy, 3), row(self.measure, (self._keys, 1)), (lower, 2), margin=12, spacing=4
            )
        )

    def _draw_lower(self) -> None:
        self.measure.value()
        self._keys.setCurrentIndex(self.measure.currentIndex())
