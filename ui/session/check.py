"""The second step: seeing that every electrode is good before anything is recorded."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.session.monitor import Monitor
from core.signals.quality import SignalCheck
from ui.display.window import PatientDisplay
from ui.session.electrodes import ElectrodesCard, SpectrumChart
from ui.session.plots import LiveEeg
from ui.text import tr
from ui.widgets.basics import button, card, column, label, panel, row, scrolling
from ui.widgets.dialogs import confirm
from ui.widgets.notices import Banner


class CheckStep(QWidget):
    """`accepted` gives the electrodes to leave out."""

    accepted = Signal(object)

    def __init__(
        self, monitor: Monitor, start: str, display: PatientDisplay, left_out: tuple[str, ...]
    ) -> None:
        super().__init__()
        info = monitor.info
        self._monitor = monitor
        self._shown: SignalCheck | None = None
        self.left_out = list(left_out)
        self.electrodes = ElectrodesCard(info.channels)
        self.electrodes.toggled.connect(self._toggle)
        self._eeg, self._spectrum = LiveEeg(info.channels), SpectrumChart()
        self.warnings = Banner()
        self.warnings.say("\n".join(info.warnings), "warning")
        self.start = button(start, self._accept, icon="play", role="primary")
        self.start.setEnabled(False)
        source = tr("{}: {} electrodes at {:g} Hz").format(info.name, len(info.channels), info.rate)
        signal = card(
            label(source, "muted", wrap=True),
            (self._eeg, 3),
            label(tr("Spectrum, in µV²/Hz"), "muted"),
            (self._spectrum, 1),
            spacing=4,
        )
        self.setLayout(
            column(
                self.warnings,
                (scrolling(panel(row((self.electrodes, 2), (signal, 3), spacing=14))), 1),
                row((label(display.note, "muted", wrap=True), 1), display.opener(), self.start),
                margin=14,
            )
        )

    def refresh(self, *, signal_lost: bool) -> None:
        self.setEnabled(not signal_lost)
        if signal_lost:
            self.electrodes.verdict.setText(tr("No signal"))
        self._eeg.show_traces(self._monitor.traces())
        if (check := self._monitor.check) and check is not self._shown:
            if not self._shown:
                self.start.setEnabled(True)
                self.start.setFocus()
            self._shown = check
            self.electrodes.show_check(check, self.left_out)
            self._spectrum.draw(check)

    def _toggle(self, name: str) -> None:
        self.left_out = [n for n in self._monitor.info.channels if (n in self.left_out) != (n == name)]
        self._eeg.hide_channels(self.left_out)
        if self._shown:
            self.electrodes.show_check(self._shown, self.left_out)

    def _accept(self) -> None:
        dead = (
            [c.name for c in self._shown.channels if c.dead and c.name not in self.left_out]
            if self._shown
            else []
        )
        if not dead:
            return self.accepted.emit(self.left_out)
        message = tr(
            "There is no usable signal on {}, so every trial would be void. Put it right, or go on without."
        )
        confirm(
            self,
            tr("Electrodes without signal"),
            message.format(", ".join(dead)),
            tr("Leave out and start"),
            lambda: self.accepted.emit([*self.left_out, *dead]),
        )
