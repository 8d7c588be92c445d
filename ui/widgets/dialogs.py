"""Messages and forms. They open without blocking, so the event loop is never nested."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import (
    QDialog,
    QFileDialog,
    QFormLayout,
    QLayout,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QPushButton,
    QWidget,
)

from core.errors import RepriseError
from ui import theme
from ui.text import tr
from ui.widgets.basics import STRETCH, Part, button, column, label, panel, row, scrolling
from ui.widgets.notices import Banner

Field = tuple[str, QWidget | QLayout]

_saved_in: list[str] = []
"""The folder of the last export. Qt's own memory would lead to that of the last import."""


def tell(
    parent: QWidget | None, title: str, message: str, *, detail: str = "", error: bool = False
) -> QMessageBox:
    """`detail` is for engineers, and is one click away."""
    box = QMessageBox(parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(message)
    box.setDetailedText(detail)
    look = ("alert-circle-outline", theme.RED) if error else ("information-outline", theme.ACCENT)
    box.setIconPixmap(theme.icon(*look).pixmap(36, 36))
    box.setStandardButtons(QMessageBox.StandardButton.Ok)
    box.open()
    return box


def form(fields: Sequence[Field]) -> QFormLayout:
    layout = QFormLayout()
    layout.setHorizontalSpacing(14)
    layout.setVerticalSpacing(9)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for name, field in fields:
        caption = label(name)
        if isinstance(field, QWidget):
            field.setAccessibleName(name or field.accessibleName())
            caption.setMinimumHeight(min(field.sizeHint().height(), 32))
        layout.addRow(caption, field)
    return layout


def password_field() -> QLineEdit:
    field = QLineEdit()
    field.setEchoMode(QLineEdit.EchoMode.Password)
    return field


def repeated_password(first: QLineEdit, again: QLineEdit) -> str:
    if first.text() != again.text():
        raise RepriseError(tr("The two passwords differ."))
    return first.text()


def text_box(content: str = "", lines: int = 3) -> QPlainTextEdit:
    box = QPlainTextEdit(content)
    box.setTabChangesFocus(True)
    box.setMinimumHeight(box.fontMetrics().height() * lines + 20)
    return box


class FormDialog(QDialog):
    """`submit` does the work. If it raises RepriseError, the form stays open with what was typed."""

    def __init__(
        self,
        parent: QWidget | None,
        title: str,
        parts: Sequence[Part],
        verb: str,
        submit: Callable[[], object],
        *,
        role: str = "primary",
        width: int = 500,
        others: Sequence[QPushButton] = (),
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self._submit = submit
        self.problem = Banner()
        self.confirm = button(verb, self.try_submit, role=role)
        self.cancel = button(tr("Cancel"), self.reject)
        self._body = panel(column(*parts, spacing=12))
        self._width = width
        buttons = row(*others, STRETCH, self.cancel, self.confirm)
        self.setLayout(
            column(
                label(title, "heading"),
                (scrolling(self._body), 1),
                self.problem,
                buttons,
                margin=20,
                spacing=12,
            )
        )
        self.confirm.setDefault(True)

    def open(self) -> None:
        self.ensurePolished()
        body = (
            self._body.heightForWidth(self._width - 40)
            if self._body.hasHeightForWidth()
            else self._body.sizeHint().height()
        )
        room = self.screen().availableGeometry()
        self.resize(min(self._width, room.width()), min(body + 136, room.height() - 40))
        super().open()

    def try_submit(self) -> None:
        try:
            self._submit()
        except RepriseError as error:
            self.complain(str(error))
        else:
            self.accept()

    def complain(self, message: str) -> None:
        if self.problem.isHidden():
            self.resize(
                self.width(), min(self.height() + 66, self.screen().availableGeometry().height() - 40)
            )
        self.problem.say(message, "error")


def confirm(
    parent: QWidget,
    title: str,
    message: str,
    verb: str,
    action: Callable[[], object],
    *,
    danger: bool = False,
) -> None:
    FormDialog(
        parent, title, [label(message, wrap=True)], verb, action, role="danger" if danger else "primary"
    ).open()


def ask_text(
    parent: QWidget,
    title: str,
    message: str,
    verb: str,
    action: Callable[[str], object],
    *,
    danger: bool = False,
) -> None:
    field = QLineEdit()
    field.setAccessibleName(title)
    parts = [label(message, wrap=True), field]
    FormDialog(
        parent, title, parts, verb, lambda: action(field.text()), role="danger" if danger else "primary"
    ).open()
    field.setFocus()


def choose_files(parent: QWidget, title: str, kinds: str) -> list[Path]:
    return [Path(name) for name in QFileDialog.getOpenFileNames(parent, title, "", kinds)[0]]


def choose_file(parent: QWidget, title: str, kinds: str) -> Path | None:
    name = QFileDialog.getOpenFileName(parent, title, "", kinds)[0]
    return Path(name) if name else None


def choose_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title)
    return Path(name) if name else None


def choose_target(parent: QWidget, title: str, suggestion: str, kinds: str) -> Path | None:
    """A file to write. `kinds` is like `CSV (*.csv);;Excel (*.xlsx)`, and supplies a missing suffix."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folder = next(path for path in (*_saved_in, documents, str(Path.home()), "") if Path(path).is_dir())
    dialog = QFileDialog(parent, title, folder, kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.selectFile(suggestion)
    dialog.setDefaultSuffix(Path(suggestion).suffix[1:])
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kind.rpartition(".")[2].rstrip(")")))
    chosen = dialog.selectedFiles() if dialog.exec() else []
    dialog.deleteLater()
    if chosen:
        _saved_in[:] = [str(Path(chosen[0]).parent)]
    return Path(chosen[0]) if chosen else None


def dropped_paths(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
