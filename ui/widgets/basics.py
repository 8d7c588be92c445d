"""Labels, buttons and layouts as the theme wants them. `role` picks a rule in `theme.qss`."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeyEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ui import theme

ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
STRETCH = None
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""A widget or layout, alone or with its stretch; or STRETCH for empty space."""

_Box = TypeVar("_Box", bound=QBoxLayout)


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """Always plain text, whatever a user has typed."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setProperty("role", role)
    if role == "badge":
        made.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
    return made


def button(
    text: str,
    action: Callable[[], object] | None = None,
    *,
    icon: str = "",
    role: str = "",
    focusable: bool = True,
) -> QPushButton:
    """One that a stray Enter must never press is not `focusable`, and needs a key of its own."""
    made = QPushButton(text)
    if not focusable:
        made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.setProperty("role", role)
    made.setAutoDefault(True)  # So that Enter presses it, since Space pauses a session.
    made.setCursor(Qt.CursorShape.PointingHandCursor)
    if icon:
        made.setIcon(theme.icon(icon, "white" if role in ("primary", "danger") else theme.MUTED))
        made.setIconSize(QSize(18, 18))
    if action:
        made.clicked.connect(lambda: action())
    return made


def is_enter(event: QKeyEvent) -> bool:
    return event.key() in ENTER_KEYS


def menu_button(
    text: str, entries: Iterable[tuple[str, Callable[[], object]]], *, icon: str = "", role: str = ""
) -> QPushButton:
    made = button(text, icon=icon, role=role)
    menu = QMenu(made)
    for title, action in entries:
        menu.addAction(title).triggered.connect(lambda _=False, action=action: action())
    made.setMenu(menu)
    return made


class Choice(QComboBox):
    """A drop-down list of (text, value). The values stay Python objects, which Qt's item data would not."""

    def __init__(self, options: Iterable[tuple[str, Any]] = (), chosen: Any = None) -> None:
        super().__init__()
        self._values: list[Any] = []
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.offer(options, chosen)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling past it must not change it.

    def offer(self, options: Iterable[tuple[str, Any]], chosen: Any = None) -> None:
        listed = list(options)
        self._values = [value for _, value in listed]
        self.blockSignals(True)
        self.clear()
        self.addItems([text for text, _ in listed])
        self.choose(chosen)
        self.blockSignals(False)

    def choose(self, value: Any) -> None:
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self._values else None


def row(*parts: Part, spacing: int = 10, margin: int = 0) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing, margin)


def column(*parts: Part, spacing: int = 10, margin: int = 0) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margin)


def panel(layout: QLayout, role: str = "") -> QFrame:
    frame = QFrame()
    frame.setProperty("role", role)
    frame.setLayout(layout)
    return frame


def card(*parts: Part, spacing: int = 8, margin: int = 14) -> QFrame:
    return panel(column(*parts, spacing=spacing, margin=margin), "card")


def scrolling(content: QWidget) -> QScrollArea:
    """So that nothing is out of reach on a small or strongly scaled screen."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    content.setAutoFillBackground(False)
    return area


def _filled(layout: _Box, parts: Iterable[Part], spacing: int, margin: int) -> _Box:
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)
    return layout
