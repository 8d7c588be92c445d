"""The stimulator or robot."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QLineEdit

from app.clinic import Clinic
from app.devices import connect_devices
from app.settings import DeviceSettings, device_settings, save_device_settings
from core.devices.gate import LONGEST_ON_S, SHORTEST_PAUSE_S, FeedbackGate
from core.devices.outputs import FEEDBACK_STREAM, serial_ports
from core.errors import RepriseError
from ui.settings.base import SettingsTab
from ui.text import tr
from ui.widgets.basics import STRETCH, Choice, button, row
from ui.widgets.dialogs import form
from ui.widgets.notices import Banner

BAUD_RATES = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400)


def _seconds(limits: tuple[float, float], value: float) -> QDoubleSpinBox:
    return QDoubleSpinBox(
        decimals=1, singleStep=0.5, minimum=limits[0], maximum=limits[1], suffix=" s", value=value
    )


class DevicesTab(SettingsTab):
    def __init__(self, clinic: Clinic) -> None:
        super().__init__()
        self._gate = FeedbackGate()
        self._connected: DeviceSettings | None = None
        stored = device_settings(clinic)
        self.lsl = QCheckBox(tr('Send "on" and "off" on the stream "{}"').format(FEEDBACK_STREAM))
        self.lsl.setChecked(stored.lsl)
        self.port = QComboBox(editable=True)
        self.port.addItems(["", *serial_ports()])
        self.port.setCurrentText(stored.serial_port)
        self.baud = Choice(((str(rate), rate) for rate in BAUD_RATES), stored.baud)
        self.on, self.off = QLineEdit(stored.on_command), QLineEdit(stored.off_command)
        self.longest = _seconds(LONGEST_ON_S, stored.longest_on_s)
        self.pause = _seconds(SHORTEST_PAUSE_S, stored.shortest_pause_s)
        self.test = button(tr("Send a test pulse"), lambda: self.attempt(self._pulse))
        self.save = button(
            tr("Save"),
            lambda: self.attempt(lambda: save_device_settings(clinic, self._typed())),
            role="primary",
        )
        caution = Banner()
        caution.say(
            tr('The device must have a time-out of its own: if this computer fails, nothing can send "off".'),
            "warning",
        )
        fields = [
            (tr("LSL"), self.lsl),
            (tr("Serial port (empty for none)"), self.port),
            (tr("Baud rate"), self.baud),
            (tr("On command"), self.on),
            (tr("Off command"), self.off),
            (tr("Longest on-time"), self.longest),
            (tr("Shortest pause"), self.pause),
        ]
        self.lay_out_form(caution, form(fields), row(self.test, STRETCH, self.save))

    def hideEvent(self, event: object) -> None:
        self._gate.close()
        self._connected = None

    def _typed(self) -> DeviceSettings:
        return DeviceSettings(
            self.lsl.isChecked(),
            self.port.currentText().strip(),
            self.baud.value,
            self.on.text(),
            self.off.text(),
            self.longest.value(),
            self.pause.value(),
        )

    def _pulse(self) -> str:
        typed = self._typed()
        if typed != self._connected or self._gate.fault:
            self._connected = None
            connect_devices(self._gate, typed)
            self._connected = typed
        if not self._gate.test():
            raise RepriseError(
                self._gate.fault or tr("Wait {:g} s between pulses.").format(typed.shortest_pause_s)
            )
        return tr("Switched on for {:g} s.").format(typed.longest_on_s)
