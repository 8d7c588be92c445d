"""Saying which electrode is on each channel of an amplifier, and in which unit it sends."""

from collections.abc import Callable

from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from core.devices.amplifier import Wiring
from core.devices.inlet import Inlet
from core.signals.units import MICROVOLTS_PER
from ui.text import tr
from ui.widgets.basics import Choice, Part, label, row
from ui.widgets.dialogs import FormDialog, form
from ui.widgets.montage import MontageEditor

_COUNTS = "counts"


class WiringDialog(FormDialog):
    def __init__(
        self, parent: QWidget, inlet: Inlet, known: Wiring | None, use: Callable[[Wiring], object]
    ) -> None:
        description = inlet.description
        electrodes = known.electrodes if known else description.electrodes
        self.montage = MontageEditor(description.labels, electrodes, skipped=description.auxiliary)
        scale = known.microvolts_per if known else None
        units = [
            (tr("Work it out from the signal"), None),
            *MICROVOLTS_PER.items(),
            (tr("Raw counts"), _COUNTS),
        ]
        self.unit = Choice(units, scale if scale is None or scale in MICROVOLTS_PER.values() else _COUNTS)
        self.count_size = QDoubleSpinBox(decimals=6, minimum=1e-6, maximum=1e6, suffix=tr(" µV a count"))
        self.count_size.setValue(scale or 1.0)
        self.unit.currentIndexChanged.connect(self._show_count_size)
        advice = tr("Name the electrode on each channel of {}. This is remembered for that amplifier.")
        parts: list[Part] = [
            label(advice.format(inlet.stream.name), wrap=True),
            form([(tr("Unit"), row((self.unit, 1), self.count_size))]),
            self.montage,
        ]
        super().__init__(
            parent, tr("Channels and unit"), parts, tr("Use these"), lambda: use(self._wiring()), width=720
        )
        self._show_count_size()

    def _wiring(self) -> Wiring:
        return Wiring(
            self.montage.electrodes(),
            self.count_size.value() if self.unit.value == _COUNTS else self.unit.value,
        )

    def _show_count_size(self) -> None:
        self.count_size.setVisible(self.unit.value == _COUNTS)
