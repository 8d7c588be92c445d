"""Reading protocols, and writing the clinic's own."""

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QListWidget

from app import protocols
from app.clinic import Clinic
from ui.settings.base import SettingsTab
from ui.text import tr
from ui.widgets.basics import button, column, label, row
from ui.widgets.dialogs import text_box


class ProtocolsTab(SettingsTab):
    def __init__(self, clinic: Clinic) -> None:
        super().__init__()
        self._clinic = clinic
        self.names, self.editor = QListWidget(), text_box(lines=10)
        self.names.setAccessibleName(tr("Protocols"))
        self.editor.setAccessibleName(tr("The protocol's text"))
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        font.setPointSizeF(self.font().pointSizeF())
        self.editor.setFont(font)
        self.save = button(tr("Save"), lambda: self.attempt(self._save), role="primary")
        self.delete = button(tr("Delete"), lambda: self.attempt(self._delete))
        advice = label(
            tr("To make your own, change the name and what else you like, then save."), "muted", wrap=True
        )
        self.setLayout(
            column(
                (row((self.names, 1), (self.editor, 3)), 1),
                self.outcome,
                row((advice, 1), self.delete, self.save),
            )
        )
        self.names.currentTextChanged.connect(self._show)
        self._list("")

    def _list(self, chosen: str) -> None:
        names = list(protocols.protocol_texts(self._clinic))
        self.names.clear()
        self.names.addItems(names)
        self.names.setCurrentRow(names.index(chosen) if chosen in names else 0)

    def _show(self, name: str) -> None:
        self.editor.setPlainText(protocols.protocol_texts(self._clinic).get(name, ""))
        self.delete.setEnabled(name not in protocols.packaged_texts())

    def _save(self) -> None:
        self._list(protocols.save_protocol(self._clinic, self.editor.toPlainText()).name)

    def _delete(self) -> str:
        protocols.delete_protocol(self._clinic, self.names.currentItem().text())
        self._list("")
        return tr("Deleted. Sessions that used it keep their own copy.")
