"""Collecting garbage on the GUI thread only.

Python collects on whichever thread happens to allocate, and Qt objects must not be destroyed on another.
"""

import gc
from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

EVERY_MS = 500
FULL_EVERY = 120


def collect_on_this_thread(parent: QObject, in_session: Callable[[], bool]) -> None:
    """For a process whose automatic collection is off.

    A full collection takes a tenth of a second, so it waits for a minute without a session.
    """
    ticks = 0

    def collect() -> None:
        nonlocal ticks
        ticks = 1 if in_session() else (ticks + 1) % FULL_EVERY
        gc.collect(1 if ticks else 2)

    timer = QTimer(parent)
    timer.timeout.connect(collect)
    timer.start(EVERY_MS)
