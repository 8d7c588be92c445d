"""Ways of telling the therapist something in place: a banner, a figure, an empty screen."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QSizePolicy, QWidget

from core.protocol.scoring import Score
from ui import text, theme
from ui.widgets.basics import STRETCH, column, label, row, set_role

_LOOKS = {
    "info": ("information-outline", theme.ACCENT),
    "good": ("check-circle-outline", theme.GREEN),
    "warning": ("alert-outline", theme.AMBER),
    "error": ("alert-circle-outline", theme.RED),
}


class Banner(QFrame):
    """Hidden while it has nothing to say. `kind` is info, good, warning or error."""

    def __init__(self, *buttons: QPushButton) -> None:
        super().__init__()
        self._icon, self._label = QLabel(), label(wrap=True)
        layout = row(self._icon, (self._label, 1), *buttons)
        layout.setContentsMargins(12, 8, 10, 8)
        self.setLayout(layout)
        self.hide()

    def say(self, message: str, kind: str = "info") -> None:
        if message and kind != self.property("role"):
            self._icon.setPixmap(theme.icon(*_LOOKS[kind]).pixmap(20, 20))
            set_role(self, kind)
        self._label.setText(message)
        self.setHidden(not message)

    def text(self) -> str:
        return self._label.text()


class Tile(QFrame):
    """A figure, with its name above and what qualifies it below."""

    def __init__(self, name: str = "", figure: str = "–", detail: str = "") -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.name, self.figure = label(name, "muted"), label(figure, "figure")
        self.detail = label(detail, "muted", wrap=True)
        layout = column(self.name, self.figure, self.detail, STRETCH, spacing=0)
        layout.setContentsMargins(14, 8, 14, 8)
        self.setLayout(layout)

    @classmethod
    def of_score(cls, score: Score, name: str = "{}") -> "Tile":
        return cls(name.format(text.score_name(score)), text.score_figure(score), text.score_detail(score))


class EmptyState(QWidget):
    def __init__(self, icon: str, title: str, advice: str, *buttons: QPushButton) -> None:
        super().__init__()
        picture = QLabel()
        picture.setPixmap(theme.icon(icon, theme.EDGE).pixmap(48, 48))
        self.title, self.advice = label(title, "heading"), label(advice, "muted", wrap=True)
        for part in (picture, self.title, self.advice):
            part.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(
            column(STRETCH, picture, self.title, self.advice, row(STRETCH, *buttons, STRETCH), STRETCH)
        )


class Elided(QLabel):
    """One line of a user's text, shortened if there is no room for it."""

    def __init__(self, full: str, role: str = "") -> None:
        super().__init__()
        self._full = full
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.show_text(full)
        self.setAlignment(
            Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignAbsolute | Qt.AlignmentFlag.AlignVCenter
        )
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setMinimumWidth(120)

    def show_text(self, full: str) -> None:
        self._full = full
        self.setToolTip(text.tooltip(full[:1000]))
        self.resizeEvent(None)

    def resizeEvent(self, event: object) -> None:
        line = " ".join(self._full.splitlines())
        self.setText(self.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, self.width()))
