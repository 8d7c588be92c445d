"""The entry point of `reprise`."""

import argparse
import gc
import signal
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING

from app.process import tune_process
from core import __version__
from core.errors import RepriseError
from ui.system_libraries import what_is_missing

if TYPE_CHECKING:
    from ui.window import MainWindow


def start(folder: Path, *, demo: bool) -> "MainWindow":
    """Set the application up, and show its window."""
    gc.disable()  # Imports are faster without it, and from here on `ui.garbage` does the collecting.
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    from ui.garbage import collect_on_this_thread
    from ui.theme import apply_theme
    from ui.window import MainWindow

    application = QApplication(["reprise"])
    application.setApplicationName("Reprise")
    application.setDesktopFileName("reprise")
    apply_theme(application)

    def report(error: BaseException | None) -> None:
        if error:
            QTimer.singleShot(0, application, lambda: window.report_crash(error))

    sys.excepthook = lambda _, error, __: report(error)
    threading.excepthook = lambda failure: report(failure.exc_value)
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(
                getattr(signal, name), lambda *_: QTimer.singleShot(0, application, lambda: window.quit_now())
            )
    window = MainWindow(folder, demo=demo)
    collect_on_this_thread(window, lambda: bool(window.workspace and window.workspace.in_session))
    application.aboutToQuit.connect(window.quit_now)
    window.show()
    return window


def main() -> None:
    parser = argparse.ArgumentParser(
        "reprise", description="Brain-computer-interface rehabilitation after stroke."
    )
    parser.add_argument("--demo", action="store_true", help="open a separate clinic of simulated patients")
    parser.add_argument("--data-dir", type=Path, metavar="DIR", help="the clinic's folder")
    parser.add_argument("--version", action="version", version=f"Reprise {__version__}")
    options = parser.parse_args()
    if missing := what_is_missing():
        sys.exit(missing)
    tune_process()
    from PySide6.QtWidgets import QApplication

    from app.locations import clinic_folder

    try:
        window = start(clinic_folder(options.data_dir, demo=options.demo), demo=options.demo)
    except RepriseError as error:
        sys.exit(f"Error: {error}")
    status = QApplication.exec()
    window.deleteLater()
    sys.exit(status)


if __name__ == "__main__":
    main()
