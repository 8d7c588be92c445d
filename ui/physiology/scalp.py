"""A scalp map, and the scale of its colours."""

from collections.abc import Collection

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget

from app.reports.wording import signed
from core.patient import Side
from core.signals.scalp import COLOURS, EDGES_PERCENT, Point, ScalpMap, Spot
from ui import theme
from ui.text import tr

NOSE = ((-0.14, 0.99), (0.0, 1.12), (0.14, 0.99))
SMALLEST_PX = 110


class ScalpView(QWidget):
    """The `named` electrodes stand out. Hovering gives the nearest electrode's figure."""

    def __init__(self, title: str, scalp: ScalpMap, named: Collection[str], lesion: Side | None) -> None:
        super().__init__()
        self._title, self._scalp, self._named, self._lesion = title, scalp, named, lesion
        self.setAccessibleName(title)
        self.setAccessibleDescription(", ".join(map(_words, scalp.spots)))
        self.setMinimumSize(SMALLEST_PX + 20, SMALLEST_PX + 20)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMouseTracking(True)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        nearest = min(
            self._scalp.spots, key=lambda spot: QLineF(self._at(spot.at), event.position()).length()
        )
        self.setToolTip(_words(nearest))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for patch in self._scalp.patches:
                path = QPainterPath()
                for outline in patch.outlines:
                    path.addPolygon(QPolygonF([self._at(point) for point in outline]))
                painter.setPen(QColor(patch.colour))
                painter.setBrush(QColor(patch.colour))
                painter.drawPath(path)
            painter.setPen(QPen(QColor(theme.MUTED), 1.3))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(self._at((0, 0)), self._radius, self._radius)
            painter.drawPolyline([self._at(point) for point in NOSE])
            self._paint_words(painter)
            self._paint_spots(painter)

    def _paint_words(self, painter: QPainter) -> None:
        line, align = self.fontMetrics().height(), Qt.AlignmentFlag
        half = min(self._radius + line / 2, self.width() / 2)
        below = QRectF(self.width() / 2 - half, self._at((0, -1)).y() - line / 3, 2 * half, line)
        for side, letter, edge in (
            (Side.LEFT, tr("L"), align.AlignLeft),
            (Side.RIGHT, tr("R"), align.AlignRight),
        ):
            painter.drawText(below, edge, tr("{}, lesion").format(letter) if side is self._lesion else letter)
        painter.setPen(QColor(theme.INK))
        above = QRectF(0, self._at(NOSE[1]).y() - line - 2, self.width(), line)
        painter.drawText(above, align.AlignCenter, self._title)

    def _paint_spots(self, painter: QPainter) -> None:
        painter.setPen(QPen(QColor(theme.INK), 0.8))
        for spot in self._scalp.spots:
            if not self._scalp.patches:
                size, colour = self._radius / 8, spot.colour
            else:
                size, colour = (3.0, "white") if spot.electrode in self._named else (1.0, theme.INK)
            painter.setBrush(QColor(colour))
            painter.drawEllipse(self._at(spot.at), size, size)

    @property
    def _radius(self) -> float:
        return min(self.width() - 8, (self.height() - 2 * self.fontMetrics().height()) / 1.06) / 2

    def _at(self, point: Point) -> QPointF:
        middle = self.height() / 2 + 0.06 * self._radius + self.fontMetrics().height() / 5
        return QPointF(self.width() / 2 + self._radius * point[0], middle - self._radius * point[1])


class ColourScale(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("Colour scale"))
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("+45%") + 24)

    def paintEvent(self, event: QPaintEvent) -> None:
        step = min(self.height() / len(COLOURS), self.fontMetrics().height() * 1.2)
        bottom = (self.height() + step * len(COLOURS)) / 2
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.MUTED))
            for index, colour in enumerate(COLOURS):
                painter.fillRect(QRectF(0, bottom - (index + 1) * step, 12, step + 1), QColor(colour))
            for index, edge in enumerate(EDGES_PERCENT):
                beside = QRectF(18, bottom - (index + 2) * step, self.width(), 2 * step)
                painter.drawText(beside, Qt.AlignmentFlag.AlignVCenter, f"{signed(edge)}%")


def _words(spot: Spot) -> str:
    return f"{spot.electrode}: {signed(spot.percent)}%"
