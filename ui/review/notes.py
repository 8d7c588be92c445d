"""The therapist's notes on a session. They save themselves."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame

from app.clinic import Clinic
from app.history import save_notes
from core.session import FATIGUE, Session
from ui.text import tr
from ui.widgets.basics import Choice, column, label
from ui.widgets.dialogs import form, text_box

SAVE_AFTER_MS = 3000


class NotesCard(QFrame):
    def __init__(self, clinic: Clinic, session: Session) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._clinic, self._session = clinic, session
        self.notes = text_box(session.notes)
        self.notes.setAccessibleName(tr("Notes"))
        self.notes.setPlaceholderText(tr("Saved as you type"))
        ends = {FATIGUE[0]: tr(" (not tired)"), FATIGUE[1]: tr(" (exhausted)")}
        ratings = [
            (tr("{} of {}").format(rating, FATIGUE[1]) + ends.get(rating, ""), rating)
            for rating in range(FATIGUE[0], FATIGUE[1] + 1)
        ]
        self.fatigue = Choice([(tr("Not rated"), None), *ratings], session.fatigue)
        self._saved = self._typed()
        self._timer = QTimer(self, singleShot=True, interval=SAVE_AFTER_MS)
        self._timer.timeout.connect(self.save)
        self.notes.textChanged.connect(self._timer.start)
        self.fatigue.currentIndexChanged.connect(self.save)
        self.setLayout(
            column(
                label(tr("Notes"), "heading"),
                (self.notes, 1),
                form([(tr("Fatigue"), self.fatigue)]),
                margin=14,
                spacing=8,
            )
        )

    def save(self) -> None:
        if (typed := self._typed()) != self._saved:
            save_notes(self._clinic, self._session, *typed)
            self._saved = typed

    def hideEvent(self, event: object) -> None:
        self.save()

    def _typed(self) -> tuple[str, int | None]:
        return self.notes.toPlainText(), self.fatigue.value
