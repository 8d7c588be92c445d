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

    A full collection takes a tenth of a second, so it waits until no session is running.
    """
    ticks = 0

    def collect() -> None:
        nonlocal ticks
        ticks += 1
        full = ticks >= FULL_EVERY and not in_session()
        gc.collect(2 if full else 1)
        ticks *= not full

    timer = QTimer(parent)
    timer.timeout.connect(collect)
    timer.start(EVERY_MS)
