"""The patient's display: dark, central, and pictures before words."""

from enum import Enum, auto

from PySide6.QtCore import QEasingCurve, QLineF, QPointF, QRectF, Qt, QVariantAnimation, Signal
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from core.cues import Cue
from core.patient import Side
from core.protocol.run import Phase
from core.protocol.status import State, Status
from ui.display.hand import paint_hand
from ui.text import tr

BACKDROP, WORDS, QUIET = QColor("#101A20"), QColor("#E6EEF2"), QColor("#7F95A1")
GO, SUCCESS = QColor("#4FC3D4"), QColor("#6FD6A0")
OPENING_MS = 700
CLOSING_MS = 400
"""Short enough to be over before the decoder reads the rest ahead of the next cue."""

RING_RADIUS = 158


class Scene(Enum):
    WAIT = auto()
    BREAK = auto()
    STILL = auto()
    REST = auto()
    PREPARE = auto()
    IMAGERY = auto()
    IDLE = auto()
    SUCCESS = auto()
    DONE = auto()


def scene_of(status: Status | None) -> Scene:
    """A miss looks like any other rest."""
    if status is None:
        return Scene.WAIT
    if status.state is State.FINISHED:
        return Scene.DONE
    if status.holds or status.state in (State.WAITING, State.FITTING):
        return Scene.BREAK
    if status.state is State.BASELINE:
        return Scene.STILL
    if status.success:
        return Scene.SUCCESS
    if status.phase is Phase.CUE:
        return Scene.IMAGERY if status.cue is Cue.IMAGERY else Scene.IDLE
    return Scene.PREPARE if status.phase is Phase.PREPARE else Scene.REST


class PatientView(QWidget):
    """`cue_drawn` gives a cue's planned time, as the first frame that shows it is painted."""

    cue_drawn = Signal(float)

    def __init__(self, side: Side | None, task: str) -> None:
        super().__init__()
        self.scene = Scene.WAIT
        self.openness = 0.0
        self._left = side is Side.LEFT
        self._undrawn: float | None = None
        self._words = {
            Scene.WAIT: tr("Sit comfortably"),
            Scene.BREAK: tr("Take a break"),
            Scene.STILL: tr("Relax and look at the cross"),
            Scene.PREPARE: tr("Get ready"),
            Scene.IMAGERY: tr("Try to open your hand")
            if task == "attempt"
            else tr("Imagine opening your hand"),
            Scene.IDLE: tr("Relax"),
            Scene.SUCCESS: tr("Well done"),
            Scene.DONE: tr("Finished. Thank you"),
        }
        self._motion = QVariantAnimation(self)
        self._motion.setEasingCurve(QEasingCurve.Type.InOutSine)
        self._motion.valueChanged.connect(self._move_hand)
        self.setAccessibleName(tr("The patient's display"))
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def show_status(self, status: Status | None) -> None:
        scene = scene_of(status)
        if scene is self.scene:
            return
        self.scene = scene
        self._undrawn = status.planned_at if status and scene in (Scene.IMAGERY, Scene.IDLE) else None
        self._motion.stop()
        if scene is Scene.SUCCESS or (scene is Scene.REST and self.openness):
            self._motion.setDuration(OPENING_MS if scene is Scene.SUCCESS else CLOSING_MS)
            start = self.openness
            self._motion.setKeyValues([(0.0, start), (1.0, float(scene is Scene.SUCCESS))])
            self._motion.start()
        else:
            self.openness = 0.0
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), BACKDROP)
            scale = min(self.width() / 520, self.height() / 440)
            painter.translate(self.width() / 2, self.height() / 2 - 26 * scale)
            painter.scale(scale, scale)
            self._paint_picture(painter)
            font = self.font()
            font.setPixelSize(30)
            painter.setFont(font)
            painter.setPen(WORDS if self.scene in (Scene.IMAGERY, Scene.IDLE, Scene.SUCCESS) else QUIET)
            painter.drawText(
                QRectF(-260, 172, 520, 56), Qt.AlignmentFlag.AlignCenter, self._words.get(self.scene, "")
            )
        if self._undrawn is not None:
            planned_at, self._undrawn = self._undrawn, None
            self.cue_drawn.emit(planned_at)

    def _move_hand(self, openness: float) -> None:
        self.openness = openness
        self.update()

    def _paint_picture(self, painter: QPainter) -> None:
        scene = self.scene
        pen = QPen(QUIET, 9, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
        if scene in (Scene.WAIT, Scene.REST, Scene.IMAGERY, Scene.SUCCESS):
            self._paint_hand(painter)
        elif scene is Scene.IDLE:
            moon, bite = QPainterPath(), QPainterPath()
            moon.addEllipse(QPointF(0, 0), 72, 72)
            bite.addEllipse(QPointF(36, -24), 62, 62)
            painter.fillPath(moon.subtracted(bite), QColor("#9FB4E0"))
        elif scene is Scene.BREAK:
            pen.setWidth(22)
            painter.setPen(pen)
            painter.drawLines([QLineF(-24, -38, -24, 38), QLineF(24, -38, 24, 38)])
        elif scene is Scene.DONE:
            painter.setPen(QPen(SUCCESS, 16, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
            painter.drawPolyline([QPointF(-56, 4), QPointF(-16, 44), QPointF(60, -44)])
        else:
            painter.setPen(pen)
            painter.drawLines([QLineF(-36, 0, 36, 0), QLineF(0, -36, 0, 36)])

    def _paint_hand(self, painter: QPainter) -> None:
        painter.save()
        painter.scale(-1 if self._left else 1, 1)
        painter.translate(6, 2)
        paint_hand(painter, self.openness, BACKDROP)
        painter.restore()
        if self.scene in (Scene.WAIT, Scene.REST):
            painter.fillRect(
                QRectF(-170, -170, 340, 340), QColor(BACKDROP.red(), BACKDROP.green(), BACKDROP.blue(), 170)
            )
            return
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(SUCCESS if self.scene is Scene.SUCCESS else GO, 6, c=Qt.PenCapStyle.RoundCap))
        painter.drawEllipse(QPointF(0, 0), RING_RADIUS, RING_RADIUS)
        if self.scene is Scene.IMAGERY:
            for degrees in (-36, 0, 36):  # Arrows, for a patient who cannot read the words.
                painter.save()
                painter.rotate(degrees)
                painter.drawLines(
                    [QLineF(0, -90, 0, -130), QLineF(0, -130, -11, -117), QLineF(0, -130, 11, -117)]
                )
                painter.restore()
