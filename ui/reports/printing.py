"""Printing a PDF that is held in memory."""

from PySide6.QtCore import QBuffer, QIODevice, QRect, Qt
from PySide6.QtGui import QPageSize, QPainter
from PySide6.QtPdf import QPdfDocument
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QWidget

from core.errors import Cancelled, RepriseError
from core.progress import Progress
from ui.text import tr

DOTS_PER_POINT = 300 / 72


def load_pdf(document: QPdfDocument, pdf: bytes) -> None:
    earlier = document.findChild(QBuffer)
    buffer = QBuffer(document)  # The document reads from it for as long as it is open.
    buffer.setData(pdf)
    buffer.open(QIODevice.OpenModeFlag.ReadOnly)
    document.load(buffer)
    if earlier:
        earlier.deleteLater()


def choose_printer(parent: QWidget, paper: str) -> QPrinter | None:
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setDocName(tr("Reprise report"))
    printer.setPageSize(QPageSize(QPageSize.PageSizeId[paper]))
    dialog = QPrintDialog(printer, parent)
    accepted = dialog.exec()
    dialog.deleteLater()
    return printer if accepted else None


def print_pages(pdf: bytes, printer: QPrinter, progress: Progress) -> None:
    document = QPdfDocument()
    load_pdf(document, pdf)
    ranges = printer.pageRanges()
    pages = [page for page in range(document.pageCount()) if ranges.isEmpty() or ranges.contains(page + 1)]
    if not pages:
        raise RepriseError(
            tr("The report ends at page {}, so nothing was printed.").format(document.pageCount())
        )
    if not printer.supportsMultipleCopies():
        pages *= printer.copyCount()
    printer.setFullPage(True)  # The report has margins of its own.
    painter = QPainter()
    if not painter.begin(printer):
        raise RepriseError(tr("The printer did not take the report. Check it, or save the report instead."))
    try:
        for done, page in enumerate(pages):
            progress(done / len(pages), tr("Page {}").format(page + 1))
            if done:
                printer.newPage()
            picture = document.render(page, (document.pagePointSize(page) * DOTS_PER_POINT).toSize())
            sheet = painter.viewport()
            size = picture.size().scaled(sheet.size(), Qt.AspectRatioMode.KeepAspectRatio)
            painter.drawImage(QRect(sheet.topLeft(), size), picture)
    except Cancelled:
        printer.abort()
        raise
    finally:
        painter.end()
