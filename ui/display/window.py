"""The patient's own window, with its mirror and its tones."""

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QGuiApplication, QShortcut
from PySide6.QtWidgets import QPushButton, QWidget

from core.patient import Side
from core.protocol.status import Status
from ui.display.tones import Tones
from ui.display.view import PatientView
from ui.text import tr
from ui.widgets.basics import ENTER_KEYS, button


class PatientDisplay(QObject):
    """`cue_drawn` comes from the patient's window, or from the mirror while that is not on a screen.

    `entered` says that Enter was pressed in the patient's window.
    """

    cue_drawn = Signal(float)
    entered = Signal()

    def __init__(self, owner: QWidget, side: Side | None, task: str) -> None:
        super().__init__(owner)
        self._owner = owner
        self.window, self.mirror = PatientView(side, task), PatientView(side, task)
        self.tones = Tones(self)
        self.window.setWindowTitle(tr("Reprise: patient's display (F11 for full screen)"))
        self.window.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.window.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.window.resize(720, 520)
        self.window.cue_drawn.connect(self.cue_drawn)
        self.mirror.cue_drawn.connect(self._mirror_drew)
        QShortcut(Qt.Key.Key_F11, self.window).activated.connect(self._toggle_full_screen)
        for key in ENTER_KEYS:
            QShortcut(key, self.window, autoRepeat=False).activated.connect(self.entered)

    def open(self, *, in_front: bool = True) -> None:
        """Full screen on a second monitor. With only one, it must not cover Stop unless asked for."""
        if others := [screen for screen in QGuiApplication.screens() if screen is not self._owner.screen()]:
            self.window.setScreen(others[0])
            self.window.setGeometry(others[0].geometry())
            self.window.showFullScreen()
        else:
            self.window.setWindowState(self.window.windowState() & ~Qt.WindowState.WindowMinimized)
            self.window.setVisible(True)
            front = self.window if in_front else self._owner.window()
            front.raise_()
            front.activateWindow()

    def opener(self) -> QPushButton:
        made = button(tr("Open the patient's display"), self.open, icon="monitor", role="flat")
        made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        return made

    @property
    def closed(self) -> bool:
        return not self.window.isVisible() or self.window.isMinimized()

    @property
    def note(self) -> str:
        """What the therapist should know of it before a session."""
        hidden = tr("With one monitor, the patient's display waits behind this window.")
        return f"{hidden if len(QGuiApplication.screens()) == 1 else ''} {self.tones.problem}".strip()

    def show_status(self, status: Status | None) -> None:
        before = self.mirror.scene
        self.window.show_status(status)
        self.mirror.show_status(status)
        if self.mirror.scene is not before:
            self.tones.play(self.mirror.scene)

    def close(self) -> None:
        self.window.close()

    def _mirror_drew(self, planned_at: float) -> None:
        handle = self.window.windowHandle()
        if not (handle and handle.isExposed()):
            self.cue_drawn.emit(planned_at)

    def _toggle_full_screen(self) -> None:
        self.window.setWindowState(self.window.windowState() ^ Qt.WindowState.WindowFullScreen)
