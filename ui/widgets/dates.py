"""A date that is typed, and may be left empty."""

from contextlib import suppress
from datetime import date, datetime

from PySide6.QtWidgets import QLineEdit

from core.errors import RepriseError
from ui.text import tr

FORMATS = ("%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%d %B %Y")
"""Not 03/04/1950, which is March to some and April to others."""


class DateField(QLineEdit):
    def __init__(self, value: date | None = None) -> None:
        super().__init__(value.isoformat() if value else "")
        self.setPlaceholderText(tr("YYYY-MM-DD"))

    def optional(self, what: str) -> date | None:
        return self.required(what) if self.text().strip() else None

    def required(self, what: str) -> date:
        for pattern in FORMATS:
            with suppress(ValueError):
                return datetime.strptime(self.text().strip(), pattern).date()
        self.setFocus()
        raise RepriseError(tr("Write the {} as year-month-day, such as 1950-03-24.").format(what))
