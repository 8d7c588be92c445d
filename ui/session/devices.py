"""Arming and testing the stimulator or robot."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QPushButton, QWidget

from app.devices import connect_devices
from app.settings import DeviceSettings
from core.devices.gate import FeedbackGate
from core.errors import RepriseError
from ui import theme
from ui.text import tr
from ui.widgets.basics import button, column, label, row
from ui.widgets.notices import Banner


def _give_keys(control: QPushButton, keys: str) -> None:
    control.setToolTip(keys)
    shortcut = QShortcut(control)
    shortcut.setKey(keys)
    shortcut.setContext(Qt.ShortcutContext.ApplicationShortcut)  # The patient's display may be in front.
    shortcut.setAutoRepeat(False)
    shortcut.activated.connect(control.click)


class DeviceControl(QWidget):
    def __init__(self, gate: FeedbackGate, settings: DeviceSettings, *, real_eeg: bool) -> None:
        super().__init__()
        self._gate, self._settings, self._real_eeg = gate, settings, real_eeg
        self._connected = False
        self.armed = button("", icon="flash-outline", role="arm", focusable=False)
        self.armed.toggled.connect(
            lambda on: self.armed.setIcon(theme.icon("flash-outline", "white" if on else theme.MUTED))
        )
        self.armed.setCheckable(True)
        self.armed.clicked.connect(lambda on: self._with_devices(lambda: self._arm(on)))
        self.test = button(tr("Test"), lambda: self._with_devices(self._pulse), focusable=False)
        _give_keys(self.armed, "Alt+A")
        _give_keys(self.test, "Alt+T")
        self.state, self.problem = label(role="badge"), Banner()
        self.state.setText(tr("ON"))
        self.setLayout(column(row((self.armed, 1), self.state, self.test), self.problem, spacing=4))
        if settings.any:  # So that a device which a crash left on hears "off", armed or not.
            self._with_devices(gate.off)

    def refresh(self, *, between_runs: bool) -> None:
        self.armed.setChecked(self._gate.armed)
        self.armed.setText(
            tr("Armed: press to disarm") if self._gate.armed else tr("Arm the feedback device")
        )
        self.state.setVisible(self._gate.on)
        self.test.setEnabled(between_runs)
        if self._gate.fault:
            self.problem.say(tr("{} It is disarmed. Check that it is off.").format(self._gate.fault), "error")

    def _with_devices(self, action: Callable[[], None]) -> None:
        self.problem.say("")
        try:
            if not self._connected or self._gate.fault:
                connect_devices(self._gate, self._settings)
                self._connected = True
            action()
        except RepriseError as error:
            self.problem.say(str(error), "error")

    def _arm(self, on: bool) -> None:
        self._gate.arm(on)
        if on and not self._real_eeg:
            self.problem.say(
                tr("This EEG is not the patient's. Nobody must be attached to the device."), "warning"
            )

    def _pulse(self) -> None:
        if self._gate.test():
            self.problem.say(tr("A test pulse was sent."))
        elif not self._gate.fault:
            self.problem.say(tr("Wait {:g} s between pulses.").format(self._settings.shortest_pause_s))
