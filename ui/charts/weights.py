"""How much each past session counts in today's detector."""

from collections.abc import Sequence

import pyqtgraph as pg

from ui import theme
from ui.charts.base import Chart
from ui.text import tr


class WeightsChart(Chart):
    def __init__(self, most_bars: int) -> None:
        super().__init__(tr("Weights of past sessions"), height=24)
        self._most_bars = most_bars
        self.bars: list[tuple[str, float]] = []
        self.hideAxis("bottom")
        self.getAxis("left").setWidth(None)
        self.getAxis("left").setStyle(tickLength=0, textFillLimits=[(0, 2.0)], hideOverlappingLabels=False)
        self.hide()

    def draw(self, weights: Sequence[tuple[str, float]]) -> None:
        """In the order given. If there are too many, the lightest are added up in one bar."""
        self.bars = bars = list(weights)
        colours = [theme.ACCENT] * min(len(bars), self._most_bars)
        if len(bars) > self._most_bars:
            colours[-1] = theme.EDGE
            kept = sorted(sorted(range(len(bars)), key=lambda index: -bars[index][1])[: self._most_bars - 1])
            rest = sum(weight for index, (_, weight) in enumerate(bars) if index not in kept)
            self.bars = bars = [*(bars[i] for i in kept), (tr("{} more").format(len(bars) - len(kept)), rest)]
        self.clear()
        self.setVisible(bool(bars))
        if not bars:
            return
        rows, shares = [-index for index in range(len(bars))], [weight for _, weight in bars]
        self.addItem(
            pg.BarGraphItem(x0=0, y=rows, height=0.62, width=shares, brushes=colours, pen=pg.mkPen(None))
        )
        for place, share in zip(rows, shares, strict=True):
            figure = pg.TextItem(f"{share:.0%}", theme.INK, anchor=(0, 0.5))
            figure.setPos(share, place)
            self.addItem(figure)
        self.set_ticks("left", [(place, name) for place, (name, _) in zip(rows, bars, strict=True)])
        self.setRange(xRange=(0, max(shares) * 1.3), yRange=(0.5 - len(bars), 0.5), padding=0)
        self.setFixedHeight(len(bars) * (self.fontMetrics().height() + 3) + 4)
