"""Feedback devices: a serial port and an LSL stream."""

import codecs
import socket
from contextlib import suppress
from functools import cache

from core.devices import lsl
from core.errors import RepriseError

WRITE_TIMEOUT_S = 0.2
FEEDBACK_STREAM = "Reprise feedback"


def command_bytes(text: str) -> bytes:
    r"""A command as typed: ASCII, with `\r`, `\n` and `\x1B` for what cannot be typed."""
    try:
        command = codecs.decode(text.encode("ascii"), "unicode_escape").encode("latin-1")
    except UnicodeError as error:
        raise RepriseError(
            f"The command {text} must be ASCII; write other bytes as \\x00 to \\xFF."
        ) from error
    if not command:
        raise RepriseError("A serial device needs both an on and an off command.")
    return command


def command_pair(on_command: str, off_command: str) -> dict[bool, bytes]:
    commands = {True: command_bytes(on_command), False: command_bytes(off_command)}
    if commands[True] == commands[False]:
        raise RepriseError("The on and off commands must differ, or Stop could switch the device on.")
    return commands


def serial_ports() -> list[str]:
    from serial.tools.list_ports import comports

    return sorted(port.device for port in comports())


class SerialOutput:
    def __init__(self, port: str, baud: int, on_command: str, off_command: str) -> None:
        import serial

        self._commands = command_pair(on_command, off_command)
        try:
            self._port = serial.Serial(port, baud, timeout=0, write_timeout=WRITE_TIMEOUT_S, exclusive=True)
        except (OSError, ValueError) as error:
            raise RepriseError(
                f"Cannot open {port}. Check that the device is plugged in and not in use ({error})."
            ) from error

    def switch(self, on: bool) -> None:
        try:
            self._port.write(self._commands[on])
        except OSError as error:
            raise RepriseError(f"The device on {self._port.port} cannot be reached ({error}).") from error

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()


@cache
def feedback_outlet() -> lsl.MarkerOutlet:
    """One for the life of the program, so that a device stays connected between sessions.

    An inlet that loses its stream takes up any other with the same id, so the id names this computer.
    """
    return lsl.MarkerOutlet(FEEDBACK_STREAM, f"reprise-feedback-{socket.gethostname()}")


class LslOutput:
    """Sends the markers `on` and `off`."""

    def __init__(self) -> None:
        self._outlet = feedback_outlet()

    def switch(self, on: bool) -> None:
        if on and not self._outlet.has_listener():
            raise RepriseError(f'Nothing is listening to "{FEEDBACK_STREAM}". Start the device\'s program.')
        self._outlet.send("on" if on else "off")

    def close(self) -> None:
        self._outlet.linger()
