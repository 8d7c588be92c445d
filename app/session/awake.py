"""Keeping the screen on. A run is ten minutes without a key press, which would start a screen saver."""

from contextlib import AbstractContextManager
from typing import Any


def screen_kept_awake() -> AbstractContextManager[Any]:
    """It does nothing on a desktop that offers no way to ask."""
    from wakepy import keep

    return keep.presenting(on_fail="pass")
