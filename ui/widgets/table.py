"""A read-only table of records."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QTableView

from ui.text import tooltip

Column = tuple[str, Callable[[Any], object]]
"""A heading, and what to show of a record under it."""

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_DISPLAY, _TOOLTIP = Qt.ItemDataRole.DisplayRole.value, Qt.ItemDataRole.ToolTipRole.value
PAGE_ROWS = 40
WIDEST_COLUMN_PX = 420


class _Records(QAbstractTableModel):
    def __init__(self, columns: Sequence[Column], parent: QTableView) -> None:
        super().__init__(parent)
        self.columns = columns
        self.records: list[Any] = []
        self.more: Callable[[int, int], Sequence[Any]] | None = None

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return len(self.records)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> object:
        return (
            self.columns[section][0]
            if role == _DISPLAY and orientation == Qt.Orientation.Horizontal
            else None
        )

    def data(self, index: _Index, role: int = _DISPLAY) -> object:
        if role not in (_DISPLAY, _TOOLTIP):
            return None
        shown = self.cell(index.row(), index.column())
        return shown if role == _DISPLAY else tooltip(shown[:1000]) if len(shown) > 30 else None

    def cell(self, row: int, column: int) -> str:
        value = self.columns[column][1](self.records[row])
        return "" if value is None else str(value)

    def canFetchMore(self, parent: _Index) -> bool:
        return self.more is not None

    def fetchMore(self, parent: _Index) -> None:
        page = self.more(len(self.records), PAGE_ROWS) if self.more else []
        if len(page) < PAGE_ROWS:
            self.more = None
        if page:
            self.beginInsertRows(_ROOT, len(self.records), len(self.records) + len(page) - 1)
            self.records += page
            self.endInsertRows()


class Table(QTableView):
    """`opened` gives the record that was double-clicked or entered; `picked`, the one that was selected."""

    opened = Signal(object)
    picked = Signal(object)

    def __init__(self, columns: Sequence[Column], name: str) -> None:
        super().__init__()
        self._model = _Records(columns, self)
        self.setModel(self._model)
        self.setAccessibleName(name)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 18)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        self.activated.connect(lambda index: self.opened.emit(self.records[index.row()]))
        self.selectionModel().selectionChanged.connect(lambda *_: self.picked.emit(self.selected))

    @property
    def records(self) -> list[Any]:
        return self._model.records

    @property
    def selected(self) -> Any:
        rows = self.selectionModel().selectedRows()
        return self.records[rows[0].row()] if rows else None

    def fill(self, records: Sequence[Any], more: Callable[[int, int], Sequence[Any]] | None = None) -> None:
        """`more(offset, limit)` supplies further records as the table is scrolled."""
        model = self._model
        model.beginResetModel()
        model.records, model.more = list(records), more if len(records) >= PAGE_ROWS else None
        model.endResetModel()
        sampled = range(0, len(records), max(1, len(records) // PAGE_ROWS))
        for index, (heading, _) in enumerate(model.columns):
            texts = {heading + "  ", *(model.cell(row, index)[:200] for row in sampled)}
            widest = max(map(self.fontMetrics().horizontalAdvance, texts))
            self.setColumnWidth(
                index, min(widest + 32, WIDEST_COLUMN_PX) if index < len(model.columns) - 1 else 120
            )
