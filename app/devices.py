"""Connecting the clinic's feedback devices to a gate."""

from app.settings import DeviceSettings
from core.devices.gate import FeedbackGate, Output
from core.devices.outputs import LslOutput, SerialOutput
from core.errors import RepriseError


def connect_devices(gate: FeedbackGate, settings: DeviceSettings) -> None:
    """They are switched off, and the gate is left disarmed."""
    if not settings.any:
        raise RepriseError("No feedback device is set up. An administrator can add one in Settings.")
    gate.close()
    limits = settings.limits
    outputs: list[Output] = []
    try:
        if settings.serial_port:
            outputs.append(
                SerialOutput(settings.serial_port, settings.baud, settings.on_command, settings.off_command)
            )
        if settings.lsl:
            outputs.append(LslOutput())
    finally:
        gate.attach(outputs, limits)
    if gate.fault:
        raise RepriseError(gate.fault)
