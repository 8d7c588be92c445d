"""The electrodes on a head seen from above, each marked by shape as well as colour."""

import math
from collections.abc import Collection, Sequence
from itertools import combinations

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from core.signals.channels import position
from core.signals.quality import Grade
from ui import theme
from ui.text import tr

HEAD_RADIUS = 1.2
REACH = 1.52
LOOKS = {Grade.GOOD: theme.GREEN, Grade.DOUBTFUL: theme.AMBER, Grade.BAD: theme.RED}


class HeadMap(QWidget):
    clicked = Signal(str)

    def __init__(self, channels: Sequence[str]) -> None:
        super().__init__()
        self._places = {name: position(name) for name in channels}
        nearest = min(math.dist(one, other) for one, other in combinations(self._places.values(), 2))
        self._radius = min(0.14, max(0.06, 0.56 * nearest))
        self.grades: dict[str, Grade] = {}
        self._left_out: Collection[str] = ()
        self.setMinimumSize(230, 230)
        self.setAccessibleName(tr("Map of the electrodes"))

    def show_grades(self, grades: dict[str, Grade], left_out: Collection[str]) -> None:
        if (grades, set(left_out)) != (self.grades, self._left_out):
            self.grades, self._left_out = grades, set(left_out)
            self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for name in self._places:
            if (
                QLineF(self._point(*self._places[name]), event.position()).length()
                <= self._radius * self._scale()
            ):
                return self.clicked.emit(name)

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = self._scale()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(theme.EDGE), 1.5))
            painter.setBrush(QColor(theme.PAGE))
            painter.drawPolygon([self._point(-0.16, 1.15), self._point(0, 1.38), self._point(0.16, 1.15)])
            for side in (-1, 1):
                painter.drawEllipse(self._point(side * HEAD_RADIUS, 0), 0.1 * scale, 0.24 * scale)
            painter.drawEllipse(self._point(0, 0), HEAD_RADIUS * scale, HEAD_RADIUS * scale)
            painter.setPen(QColor(theme.MUTED))
            corners = QRectF(self._point(-1.4, 1.35), self._point(1.4, -1.35))
            painter.drawText(corners, Qt.AlignmentFlag.AlignLeft, tr("Left"))
            painter.drawText(corners, Qt.AlignmentFlag.AlignRight, tr("Right"))
            font = self.font()
            font.setPixelSize(max(6, round(0.68 * self._radius * scale)))
            painter.setFont(font)
            for name, place in self._places.items():
                self._paint_electrode(painter, name, self._point(*place), self._radius * scale)

    def _paint_electrode(self, painter: QPainter, name: str, centre: QPointF, radius: float) -> None:
        grade = None if name in self._left_out else self.grades.get(name)
        box = QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius)
        painter.setPen(
            QPen(QColor(theme.MUTED), 1, Qt.PenStyle.DashLine) if grade is None else QPen(QColor("white"))
        )
        painter.setBrush(QColor(LOOKS[grade] if grade else "white"))
        if grade is Grade.BAD:
            painter.drawRect(box)
        elif grade is Grade.DOUBTFUL:
            painter.drawPolygon(
                [centre + QPointF(x, y) * 1.3 * radius for x, y in ((0, 1), (1, 0), (0, -1), (-1, 0))]
            )
        else:
            painter.drawEllipse(box)
        painter.setPen(QColor("white" if grade else theme.MUTED))
        painter.drawText(box.adjusted(-9, 0, 9, 0), Qt.AlignmentFlag.AlignCenter, name)

    def _scale(self) -> float:
        return min(self.width(), self.height()) / (2 * REACH)

    def _point(self, right: float, front: float) -> QPointF:
        return QPointF(self.width() / 2 + right * self._scale(), self.height() / 2 - front * self._scale())
