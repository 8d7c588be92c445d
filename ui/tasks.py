"""Long work, off the GUI thread."""

import sys
import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from core.errors import Cancelled, RepriseError
from core.progress import Progress
from ui.text import tr
from ui.widgets.basics import STRETCH, button, column, label, row
from ui.widgets.dialogs import tell

POLL_MS = 25

_threads: set[threading.Thread] = set()
_quitting = threading.Event()


class Task(QObject):
    """Runs `work(progress)` on a thread; then calls `done(result)` or `failed(message)` on the GUI thread.

    If `owner` is deleted meanwhile, the work is cancelled and nothing is called.
    An error that is not a RepriseError goes on to `sys.excepthook`.
    """

    def __init__(
        self,
        owner: QObject,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        failed: Callable[[str], object],
        watch: Progress | None = None,
    ) -> None:
        super().__init__(owner)
        self._done, self._failed, self._watch = done, failed, watch
        self._job = job = _Job(work)
        self.destroyed.connect(lambda: job.cancelled.set())
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)
        self._timer.start(POLL_MS)

    def cancel(self) -> None:
        self._job.cancelled.set()

    def _poll(self) -> None:
        job = self._job
        if self._watch:
            self._watch(*job.progress)
        if job.is_alive():
            return
        self._timer.stop()
        self.deleteLater()
        if job.error is None:
            self._done(job.result)
        elif isinstance(job.error, RepriseError):
            self._failed("" if isinstance(job.error, Cancelled) else str(job.error))
        else:
            self._failed("")
            sys.excepthook(type(job.error), job.error, job.error.__traceback__)


class _Job(threading.Thread):
    def __init__(self, work: Callable[[Progress], Any]) -> None:
        super().__init__(name="task", daemon=True)
        self._work = work
        self.cancelled = threading.Event()
        self.progress = 0.0, ""
        self.result: Any = None
        self.error: Exception | None = None
        _threads.add(self)
        self.start()

    def run(self) -> None:
        try:
            self.result = self._work(self._report)
        except Exception as error:
            self.error = error
        finally:
            _threads.discard(self)

    def _report(self, fraction: float, doing: str) -> None:
        if self.cancelled.is_set() or _quitting.is_set():
            raise Cancelled
        self.progress = fraction, doing


class ProgressDialog(QDialog):
    """It stays until the work has really ended, also after Cancel."""

    def __init__(
        self,
        parent: QWidget | None,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        failed: Callable[[str], object] | None,
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self.setMinimumWidth(420)
        self._bar, self._doing = QProgressBar(), label("", "muted")
        self._bar.setRange(0, 0)
        self._cancel = button(tr("Cancel"), self.reject)
        self.setLayout(
            column(label(title, "heading"), self._bar, self._doing, row(STRETCH, self._cancel), margin=20)
        )

        def succeed(result: Any) -> None:
            self.accept()
            done(result)

        def fail(message: str) -> None:
            self.accept()
            if failed:
                failed(message)
            elif message:
                tell(parent, title, message, error=True)

        self._task = Task(self, work, succeed, fail, self._show)

    def reject(self) -> None:
        self._cancel.setEnabled(False)
        self._task.cancel()

    def _show(self, fraction: float, doing: str) -> None:
        if fraction:
            self._bar.setRange(0, 1000)
            self._bar.setValue(round(1000 * fraction))
        self._doing.setText(doing if self._cancel.isEnabled() else tr("Cancelling…"))


def with_progress(
    parent: QWidget | None,
    title: str,
    work: Callable[[Progress], Any],
    done: Callable[[Any], object],
    failed: Callable[[str], object] | None = None,
) -> None:
    """Without `failed`, an error is shown as a message. Cancelling is a failure with no message."""
    ProgressDialog(parent, title, work, done, failed).open()


def finish_tasks() -> None:
    """Cancel whatever is still running, and wait for it. For when the clinic is about to be closed."""
    _quitting.set()
    for thread in list(_threads):
        thread.join()
    _quitting.clear()
