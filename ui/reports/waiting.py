"""What stands in for content that is still being worked out."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QWidget

from ui.text import tr
from ui.widgets.basics import STRETCH, column, label, row

BAR_WIDTH_PX = 280
_STEPS = 1000


class Waiting(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._bar, self._doing = QProgressBar(), label("", "muted")
        self._bar.setFixedWidth(BAR_WIDTH_PX)
        self._bar.setTextVisible(False)
        self._doing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column(STRETCH, row(STRETCH, self._bar, STRETCH), self._doing, STRETCH))
        self.watch(0, "")

    def watch(self, fraction: float, doing: str) -> None:
        self._bar.setRange(0, _STEPS if fraction else 0)
        self._bar.setValue(round(_STEPS * fraction))
        self._doing.setText(doing or tr("One moment…"))
