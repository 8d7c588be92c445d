"""The manual, and the About box."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextDocument
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from core import NOT_A_MEDICAL_DEVICE, __version__
from ui.text import tr
from ui.widgets.basics import STRETCH, button, column, row
from ui.widgets.dialogs import tell

MANUAL = Path(__file__).parents[1] / "docs"
PICTURE_WIDTH_PX = 780


class _Pages(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        picture, ratio = QImage(str(MANUAL / "images" / QUrl(name).fileName())), self.devicePixelRatioF()
        width = round(min(picture.width(), PICTURE_WIDTH_PX) * ratio)
        picture = picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(ratio)
        return picture


class Guide(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("The therapist's guide"))
        self.pages = _Pages(openExternalLinks=True)
        self.pages.setSource(QUrl.fromLocalFile(MANUAL / "guide.md"))
        self.setLayout(
            column(
                (self.pages, 1),
                row(button(tr("Back"), self.pages.backward), STRETCH, button(tr("Close"), self.close)),
                margin=12,
            )
        )
        self.resize(PICTURE_WIDTH_PX + 90, min(820, self.screen().availableGeometry().height() - 60))


def show_about(parent: QWidget) -> None:
    what = tr("Brain-computer-interface rehabilitation after stroke.")
    tell(parent, tr("About Reprise"), f"Reprise {__version__}\n{what}\n\n{tr(NOT_A_MEDICAL_DEVICE)}")
