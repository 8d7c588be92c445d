"""What the settings tabs share."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from core.errors import RepriseError
from ui.text import tr
from ui.widgets.basics import STRETCH, Part, card, column, row
from ui.widgets.notices import Banner

FORM_WIDTH_PX = 760


class SettingsTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.outcome = Banner()

    def lay_out_form(self, *parts: Part) -> None:
        content = card(*parts, self.outcome, margin=20, spacing=12)
        content.setMaximumWidth(FORM_WIDTH_PX)
        self.setLayout(column(row((content, 100), STRETCH), STRETCH))

    def attempt(self, action: Callable[[], str | None]) -> None:
        """Show what the action says, or "Saved", or why it was refused."""
        try:
            self.outcome.say(action() or tr("Saved."), "good")
        except RepriseError as error:
            self.refuse(str(error))

    def refuse(self, why: str) -> None:
        self.outcome.say(why, "error")
