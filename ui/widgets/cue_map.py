"""Saying which of a recording's events cue imagery, and which idle."""

from PySide6.QtWidgets import QGridLayout, QWidget

from core.cues import Cue
from core.errors import RepriseError
from core.recording import CueNames
from ui.text import tr
from ui.widgets.basics import STRETCH, Choice, column, label
from ui.widgets.notices import Elided

MOST_EVENT_NAMES = 60


class CueMap(QWidget):
    """The commonest events come first."""

    def __init__(self, counts: dict[str, int], known: CueNames) -> None:
        super().__init__()
        meanings = [(tr("Ignore"), None), (tr("Imagery"), Cue.IMAGERY), (tr("Idle"), Cue.IDLE)]
        before = dict.fromkeys(known.imagery, Cue.IMAGERY) | dict.fromkeys(known.idle, Cue.IDLE)
        names = sorted(counts, key=lambda name: (name not in before, -counts[name], name))[:MOST_EVENT_NAMES]
        self.choices = {name: Choice(meanings, before.get(name)) for name in names}
        grid = QGridLayout()
        grid.setColumnStretch(0, 1)
        grid.setVerticalSpacing(4)
        for place, (name, choice) in enumerate(self.choices.items()):
            choice.setAccessibleName(name)
            grid.addWidget(Elided(name), place, 0)
            grid.addWidget(label(f"{counts[name]} ×", "muted"), place, 1)
            grid.addWidget(choice, place, 2)
        if not names:
            grid.addWidget(label(tr("The recording has no events."), "muted"), 0, 0)
        self.setLayout(column(grid, STRETCH))

    def names(self) -> CueNames:
        imagery, idle = (tuple(n for n, choice in self.choices.items() if choice.value is cue) for cue in Cue)
        if not (imagery and idle):
            raise RepriseError(tr("Choose at least one event that means imagery, and one that means idle."))
        return CueNames(imagery, idle)
