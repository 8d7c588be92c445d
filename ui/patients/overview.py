"""The clinic at a glance: who is due, who is behind, and whose accuracy has stayed at chance."""

from collections.abc import Callable
from datetime import date

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.clinic import Clinic
from app.patients import Standing, standings
from core.course import BEHIND_BY_VISITS, VISITS_AT_CHANCE, NextStep
from ui.patients.listing import latest_result, standing_columns
from ui.tasks import Task
from ui.text import day, origin_mark, tr
from ui.widgets.basics import STRETCH, column, label, row
from ui.widgets.notices import Banner
from ui.widgets.table import Table


def _marked(standing: Standing, words: str) -> str:
    return " · ".join(filter(None, [words, origin_mark(standing.latest.origin) if standing.latest else ""]))


class Overview(QWidget):
    opened = Signal(str)

    def __init__(self, clinic: Clinic) -> None:
        super().__init__()
        today = date.today()
        self._problem = Banner()
        self._layout = column(label(tr("Overview"), "title"), self._problem, margin=18, spacing=6)
        self._groups: list[Callable[[list[Standing]], None]] = []
        self.due = self._group(
            tr("Due"),
            tr("Patients whose next visit is today or overdue."),
            lambda s: s.course.next_step is NextStep.VISIT and (s.course.due or today) <= today,
            (tr("Due since"), lambda s: _marked(s, day(s.course.due or today))),
        )
        self.behind = self._group(
            tr("Falling behind"),
            tr("Patients who are {} or more visits short of their planned course.").format(BEHIND_BY_VISITS),
            lambda s: s.course.visits_behind(today) >= BEHIND_BY_VISITS,
            (tr("Behind by"), lambda s: _marked(s, tr("{} visits").format(s.course.visits_behind(today)))),
        )
        self.at_chance = self._group(
            tr("At chance"),
            tr("Patients who did no better than chance in any of their last {} visits.").format(
                VISITS_AT_CHANCE
            ),
            lambda s: s.course.at_chance,
            (tr("Latest accuracy"), latest_result),
        )
        self.setLayout(self._layout)
        clinic.audit("viewed the overview")
        Task(self, lambda _: standings(clinic), self._fill, lambda why: self._problem.say(why, "error"))

    def _group(
        self,
        title: str,
        meaning: str,
        belongs: Callable[[Standing], bool],
        last: tuple[str, Callable[[Standing], str]],
    ) -> Table:
        heading, table = label(title, "heading"), Table([*standing_columns(), last], title)
        table.setMinimumHeight(110)
        table.clicked.connect(lambda index: self.opened.emit(table.records[index.row()].patient.id))
        table.opened.connect(lambda standing: self.opened.emit(standing.patient.id))
        self._layout.addSpacing(6)
        self._layout.addLayout(row(heading, label(meaning, "muted"), STRETCH))
        self._layout.addWidget(table, 1)

        def fill(everyone: list[Standing]) -> None:
            table.fill([standing for standing in everyone if belongs(standing)])
            heading.setText(f"{title}: {len(table.records) or tr('nobody')}")

        self._groups.append(fill)
        return table

    def _fill(self, everyone: list[Standing]) -> None:
        for fill in self._groups:
            fill(everyone)
