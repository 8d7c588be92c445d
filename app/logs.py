"""A rotating log that holds no patient's identity."""

import logging
import traceback
from io import TextIOWrapper
from logging.handlers import RotatingFileHandler
from pathlib import Path

from storage.files import create_private

LARGEST_LOG_BYTES = 1_000_000
LOGS_KEPT = 5
_OWN_LOGGERS = ("app", "core", "storage", "ui")


class _PrivateLog(RotatingFileHandler):
    def _open(self) -> TextIOWrapper:
        create_private(Path(self.baseFilename))
        return super()._open()


def start_log(folder: Path) -> Path:
    """Only Reprise's own messages go in: a library's may quote a file name or a query."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / "logs").mkdir(mode=0o700, exist_ok=True)
    path = folder / "logs" / "reprise.log"
    handler = _PrivateLog(
        path, maxBytes=LARGEST_LOG_BYTES, backupCount=LOGS_KEPT, encoding="utf-8", delay=True
    )
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    for name in _OWN_LOGGERS:
        logger = logging.getLogger(name)
        for old in logger.handlers:
            old.close()
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(logging.INFO)
    return path


def where(error: BaseException) -> str:
    """The kind of error and its call stack, without its message, which may quote a patient's record."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f"  {Path(*Path(f.filename).parts[-2:])}:{f.lineno} in {f.name}" for f in frames]
    cause = f"\ncaused by {where(error.__cause__)}" if error.__cause__ else ""
    return "\n".join([type(error).__name__, *lines]) + cause
