"""The top of a page: the way back, its title, and its buttons."""

from collections.abc import Callable

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QHBoxLayout, QWidget

from ui.text import tr
from ui.widgets.basics import button, column, label, row
from ui.widgets.notices import Elided


def page_heading(
    title: str, subtitle: str, back: Callable[[], object], *buttons: QWidget, badge: str = ""
) -> QHBoxLayout:
    way_back = button("", back, icon="arrow-left", role="flat")
    way_back.setAccessibleName(tr("Back"))
    way_back.setToolTip(tr("Back (Alt+Left)"))
    way_back.setShortcut(QKeySequence("Alt+Left"))
    marks = [label(badge, "badge")] if badge else []
    return row(
        way_back, (column(Elided(title, "title"), Elided(subtitle, "muted"), spacing=0), 1), *marks, *buttons
    )
