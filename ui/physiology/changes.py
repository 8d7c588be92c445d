"""The chart of a change in power, and the words and colours that both physiology tabs use."""

from collections.abc import Iterable

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QPen

from app.reports.charts import change_axis
from core.signals.physiology import BANDS_HZ, Rhythm
from ui import theme
from ui.charts.base import Chart, stroke
from ui.text import tr

SIDE_COLOURS = (theme.ACCENT, theme.MUTED)
AXIS_WIDTH_PX = 56


def rhythm_name(rhythm: Rhythm) -> str:
    return tr("Mu") if rhythm is Rhythm.MU else tr("Beta")


def band_name(rhythm: Rhythm) -> str:
    return tr("{} ({}–{} Hz)").format(rhythm_name(rhythm), *BANDS_HZ[rhythm])


def side_pen(place: int) -> QPen:
    return stroke(SIDE_COLOURS[place], 2, Qt.PenStyle.DashLine if place else Qt.PenStyle.SolidLine)


def change_chart(name: str, values: Iterable[float], *, unit: str = "%", dates: bool = False) -> Chart:
    """Empty, with room for `values` and a line at zero."""
    chart, axis = Chart(name, dates=dates, height=90), change_axis(values, unit)
    chart.setYRange(axis.low, axis.high, padding=0.1)
    chart.set_ticks("left", axis.ticks)
    chart.getAxis("left").setWidth(AXIS_WIDTH_PX)
    chart.getAxis("left").setStyle(textFillLimits=[(0, 2.0)])
    chart.show_grid()
    chart.addItem(pg.InfiniteLine(0, angle=0, pen=stroke(theme.EDGE)))
    return chart
