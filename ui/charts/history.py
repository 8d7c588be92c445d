"""Charts over a patient's course, on one time axis."""

from collections.abc import Callable, Sequence
from datetime import datetime, time
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from app.history import History
from core.outcomes import Outcome, Scale, change_from_baseline
from core.protocol.scoring import percent
from core.session import Kind, Session
from ui import theme
from ui.charts.base import DAY_S, Chart, stroke, tint
from ui.text import day, duration, moment, origin_mark, score_line, tooltip, tr

_SYMBOLS = {Kind.VISIT: "o", Kind.SCREENING: "d", Kind.IMPORTED: "s"}
CROWDED = 60


def _noon(outcome: Outcome) -> float:
    return datetime.combine(outcome.day, time(12)).timestamp()


def change_words(outcome: Outcome, outcomes: Sequence[Outcome], scale: Scale) -> str:
    change = change_from_baseline(outcome, outcomes)
    return tr("Baseline") if change is None else f"{change:+} {scale.unit}"


class CourseChart(Chart):
    """Hovering over a point gives its values. `opened` gives the session whose point was clicked."""

    opened = Signal(object)

    def __init__(self, name: str, history: History) -> None:
        super().__init__(name, dates=True)
        self._history = history
        self._size = 11 if len(history.sessions) < CROWDED else 6
        self.points: list[Any] = []
        times = [s.started.timestamp() for s in history.sessions] + [_noon(o) for o in history.outcomes]
        margin = max(0.6 * DAY_S, 0.03 * (max(times) - min(times)))
        self.setXRange(max(0, min(times) - margin), max(times) + margin, padding=0)
        self.show_grid()

    def draw_accuracy(self) -> None:
        """A visit with no idle trials has only a hit rate, and is not drawn here."""
        self._wipe()
        scored = [s for s in self._history.sessions if s.score.accuracy is not None]
        times = np.array([s.started.timestamp() for s in scored])
        accuracy = np.array([s.score.accuracy for s in scored])
        low, high = np.array([s.score.interval for s in scored]).reshape(-1, 2).T
        self.show_percent(min(0.4, np.floor(5 * low.min(initial=1)) / 5), 0.2)
        if scored:
            bars = stroke(tint(theme.ACCENT, 110), width=2 if len(scored) < CROWDED else 1)
            self.addItem(
                pg.ErrorBarItem(x=times, y=accuracy, top=high - accuracy, bottom=accuracy - low, pen=bars)
            )
            start, end = self.viewRange()[0]
            edges = [2 * start - end, *(times[1:] + times[:-1]) / 2, 2 * end - start]
            dashed = stroke(theme.MUTED, style=Qt.PenStyle.DashLine)
            chance = [s.score.chance for s in scored]
            self.addItem(
                pg.PlotCurveItem(
                    edges, chance, stepMode="center", pen=dashed, fillLevel=-1, brush=tint(theme.EDGE, 40)
                )
            )
        self._series(scored, lambda session: session.score.accuracy, theme.ACCENT)

    def draw_rates(self) -> None:
        self._wipe()
        self.show_percent(step=0.5)
        self._series(self._history.sessions, lambda session: session.score.hit_rate, theme.GREEN, "t1")
        self._series(
            self._history.sessions, lambda session: session.score.false_trigger_rate, theme.AMBER, "t"
        )

    def draw_amount(self, amount: Callable[[Session], float]) -> None:
        self._wipe()
        visits = [session for session in self._history.sessions if session.kind is Kind.VISIT]
        self.set_ticks("left", None)
        self.setYRange(0, max(map(amount, visits), default=0) * 1.1 or 1, padding=0.07)
        self._series(visits, amount, theme.ACCENT)

    def draw_outcomes(self, scale: Scale) -> None:
        self._wipe()
        outcomes = [outcome for outcome in self._history.outcomes if outcome.scale == scale.key]
        top = min(len(scale.values) - 1, max(66, max(outcome.rank for outcome in outcomes) + 10))
        marked = range(top + 1) if top < 10 else (0, top // 2, top)
        self.setYRange(0, top, padding=0.09)
        self.set_ticks("left", [(rank, scale.values[rank]) for rank in marked])
        times, ranks = [_noon(outcome) for outcome in outcomes], [outcome.rank for outcome in outcomes]
        self.addItem(pg.InfiniteLine(ranks[0], 0, stroke(theme.EDGE, style=Qt.PenStyle.DotLine)))
        self.addItem(pg.PlotCurveItem(times, ranks, pen=stroke(theme.INK, width=1.5), antialias=True))

        def tip(outcome: Outcome) -> str:
            change = change_words(outcome, outcomes, scale)
            return f"{day(outcome.day)}\n{scale.title}: {outcome.value}\n{change}"

        self._scatter(
            [
                {"pos": (at, o.rank), "data": o, "brush": theme.INK, "pen": None}
                for at, o in zip(times, outcomes, strict=True)
            ],
            tip,
        )

    def describe(self, session: Session) -> str:
        score, tally = session.score, session.tally
        lines = [
            " · ".join(
                filter(
                    None, [self._history.title(session), moment(session.started), origin_mark(session.origin)]
                )
            )
        ]
        if score.accuracy is not None:
            lines.append(tr("Accuracy {}").format(score_line(score)))
            lines.append(
                tr("Hit rate {}, false triggers {}").format(
                    percent(score.hit_rate), percent(score.false_trigger_rate)
                )
            )
        elif score.imagery:
            lines.append(score_line(score))
        if session.kind is Kind.VISIT:
            dose = tr("Calibration {}, therapy {} in {} trials")
            lines.append(
                dose.format(duration(tally.calibration_s), duration(tally.therapy_s), tally.therapy_trials)
            )
        return "\n".join(lines)

    def _wipe(self) -> None:
        self.clear()
        self.points = []

    def _series(
        self,
        sessions: Sequence[Session],
        value: Callable[[Session], float | None],
        colour: str,
        symbol: str = "",
    ) -> None:
        """The line joins the visits that count towards the course. Simulated and replayed ones are hollow."""
        known = [session for session in sessions if value(session) is not None]
        counted = {visit.id for visit in self._history.course.visits}
        joined = np.array([(s.started.timestamp(), value(s)) for s in known if s.id in counted]).reshape(
            -1, 2
        )
        self.addItem(pg.PlotCurveItem(*joined.T, pen=stroke(colour, width=1.5), antialias=True))
        spots = [
            {
                "pos": (session.started.timestamp(), value(session)),
                "data": session,
                "symbol": symbol or _SYMBOLS[session.kind],
                "size": self._size * (1.35 if session.kind is Kind.SCREENING and not symbol else 1),
                "pen": stroke(colour, width=1.8),
                "brush": colour if session.origin.real else "w",
            }
            for session in known
        ]
        self._scatter(spots, self.describe).sigClicked.connect(
            lambda _, hit, *__: self.opened.emit(hit[0].data())
        )

    def _scatter(self, spots: list[dict[str, Any]], tip: Callable[[Any], str]) -> Any:
        points = pg.ScatterPlotItem(
            spots,
            hoverable=True,
            hoverSize=self._size + 6,
            tip=lambda x, y, data: tooltip(tip(data)),
            antialias=True,
        )
        self.addItem(points)
        self.points.append(points)
        return points
