"""Noticing that nobody is at the computer."""

import time
from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QGuiApplication, QWindow

LOOK_EVERY_MS = 5000
_INPUT = (
    QEvent.Type.KeyPress,
    QEvent.Type.MouseButtonPress,
    QEvent.Type.MouseMove,
    QEvent.Type.Wheel,
    QEvent.Type.TouchBegin,
)


class IdleWatch(QObject):
    """Calls `look` now and then with the seconds since the last input.

    It filters the events of windows only. A filter on the whole application would put every event of every
    object through Python.
    """

    def __init__(self, parent: QObject, look: Callable[[float], None]) -> None:
        super().__init__(parent)
        self.touch()
        timer = QTimer(self)
        timer.timeout.connect(
            lambda: look(time.time() - self._last_input)
        )  # A wall clock runs on during sleep.
        timer.start(LOOK_EVERY_MS)
        application = QGuiApplication.instance()
        assert isinstance(application, QGuiApplication)
        application.focusWindowChanged.connect(self._watch)

    def touch(self) -> None:
        self._last_input = time.time()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in _INPUT:
            self.touch()
        return False

    def _watch(self, window: QWindow | None) -> None:
        if window:
            window.installEventFilter(self)
