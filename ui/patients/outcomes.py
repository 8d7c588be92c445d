"""The patient's outcome scores, and adding one."""

from collections.abc import Callable
from datetime import date

from PySide6.QtWidgets import QLineEdit, QWidget

from app.clinic import Clinic
from app.history import History
from app.patients import add_outcome, remove_outcome
from core.outcomes import SCALES, Outcome
from core.patient import Patient
from ui.charts.history import change_words
from ui.text import day, tr
from ui.widgets.basics import Choice, button, column, label, row
from ui.widgets.dates import DateField
from ui.widgets.dialogs import FormDialog, confirm, form
from ui.widgets.table import Table


class OutcomeForm(FormDialog):
    def __init__(
        self, parent: QWidget, clinic: Clinic, patient: Patient, saved: Callable[[], object]
    ) -> None:
        self.scale = Choice((scale.title, scale) for scale in SCALES.values())
        self.day, self.value = DateField(date.today()), QLineEdit()
        self.scale.currentIndexChanged.connect(self._hint)

        def save() -> None:
            value = self.value.text().replace(" ", "")
            add_outcome(clinic, patient, Outcome(self.scale.value.key, self.day.required(tr("date")), value))
            saved()

        fields = form([(tr("Test"), self.scale), (tr("Date"), self.day), (tr("Total"), self.value)])
        super().__init__(parent, tr("Add an outcome score"), [fields], tr("Save"), save, width=440)
        self._hint()

    def _hint(self) -> None:
        values = self.scale.value.values
        self.value.setPlaceholderText(
            ", ".join(values) if len(values) < 10 else tr("0 to {}").format(values[-1])
        )


class OutcomesTab(QWidget):
    def __init__(self, clinic: Clinic, history: History, changed: Callable[[], object]) -> None:
        super().__init__()
        self._clinic, self._patient, self._changed = clinic, history.patient, changed
        self.table = Table(
            [
                (tr("Date"), lambda outcome: day(outcome.day)),
                (tr("Test"), lambda outcome: SCALES[outcome.scale].title),
                (tr("Total"), lambda outcome: outcome.value),
                (tr("Change from baseline"), lambda o: change_words(o, history.outcomes, SCALES[o.scale])),
            ],
            tr("Outcome scores"),
        )
        self.table.fill(history.outcomes[::-1])
        self.add = button(
            tr("Add score"),
            lambda: OutcomeForm(self.window(), clinic, history.patient, changed).open(),
            icon="plus",
        )
        self.remove = button(tr("Remove"), self._remove)
        self.remove.setEnabled(False)
        self.table.picked.connect(lambda outcome: self.remove.setEnabled(outcome is not None))
        advice = label(
            tr("Totals of clinical tests. Choose one under Progress to see it beside accuracy."),
            "muted",
            wrap=True,
        )
        self.setLayout(column(row((advice, 1), self.remove, self.add), (self.table, 1)))

    def _remove(self) -> None:
        outcome: Outcome = self.table.selected

        def remove() -> None:
            remove_outcome(self._clinic, self._patient, outcome)
            self._changed()

        what = f"{SCALES[outcome.scale].title}: {outcome.value}, {day(outcome.day)}"
        confirm(self.window(), tr("Remove this score?"), what, tr("Remove"), remove, danger=True)
