"""A tab whose content is worked out in the background when it is first shown."""

from collections.abc import Callable
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from core.progress import Progress
from ui.reports.waiting import Waiting
from ui.tasks import Task
from ui.text import tr
from ui.widgets.notices import EmptyState


class Deferred(QStackedWidget):
    """`content` is None until the work has ended. `work` must not touch a widget."""

    def __init__(self, work: Callable[[Progress], Any], build: Callable[[Any], QWidget]) -> None:
        super().__init__()
        self._work, self._build = work, build
        self._started = False
        self._waiting = Waiting()
        self.content: QWidget | None = None
        self.addWidget(self._waiting)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not self._started:
            self._started = True
            Task(self, self._work, self._done, self._failed, self._waiting.watch)

    def _done(self, result: object) -> None:
        self._present(self._build(result))

    def _failed(self, message: str) -> None:
        self._present(no_rhythms(message or tr("Open this page again to retry.")))

    def _present(self, content: QWidget) -> None:
        self.content = content
        self.setCurrentIndex(self.addWidget(content))


def no_rhythms(advice: str) -> EmptyState:
    return EmptyState("sine-wave", tr("No brain rhythms to show"), advice)
