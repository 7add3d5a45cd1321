"""A table of any rows, which draws only those in sight."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QApplication, QFrame, QHeaderView, QTableView

from gui import theme
from gui.widgets import tip

_ROLE = Qt.ItemDataRole
_DISPLAY, _TIP, _ALIGN = (
    int(_ROLE.DisplayRole),
    int(_ROLE.ToolTipRole),
    int(_ROLE.TextAlignmentRole),
)
_COLOUR, _TICK = int(_ROLE.ForegroundRole), int(_ROLE.CheckStateRole)
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_PLAIN = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_TOP = QModelIndex()


@dataclass(frozen=True)
class Field:
    heading: str
    show: Callable[[Any], str]
    widest: str = "0.00000"  # an example, since measuring every row would be slow
    text: bool = False
    tip: Callable[[Any], str] | None = None
    ticked: Callable[[Any], bool] | None = None


class Rows(QAbstractTableModel):
    """`colour` names one of the theme's colours for a row, or none."""

    toggled = Signal(int)

    def __init__(self, *fields: Field, colour: Callable[[Any], str] = lambda _: "") -> None:
        super().__init__()
        self.fields, self._colour = fields, colour
        self.rows: Sequence[Any] = ()
        self._count = 0

    def show(self, rows: Sequence[Any], count: int | None = None) -> None:
        """The first `count` of these rows. The selection and the scrolling are kept."""
        count = len(rows) if count is None else count
        if count < self._count:
            self.beginRemoveRows(_TOP, count, self._count - 1)
            self._count = count
            self.endRemoveRows()
        fresh, self.rows = rows is not self.rows, rows
        if count > self._count:
            self.beginInsertRows(_TOP, self._count, count - 1)
            self._count = count
            self.endInsertRows()
        if fresh and count:
            self.dataChanged.emit(self.index(0, 0), self.index(count - 1, len(self.fields) - 1))

    def rowCount(self, parent: Any = _TOP) -> int:
        return self._count

    def columnCount(self, parent: Any = _TOP) -> int:
        return len(self.fields)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role in (_DISPLAY, _ALIGN) and orientation == Qt.Orientation.Horizontal:
            field = self.fields[section]
            return field.heading if role == _DISPLAY else _LEFT if field.text else _RIGHT
        return None

    def data(self, index: Any, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _ALIGN, _COLOUR, _TICK, _TIP):
            return None
        field, row = self.fields[index.column()], self.rows[index.row()]
        if role == _DISPLAY:
            return field.show(row)
        if role == _ALIGN:
            return _LEFT if field.text else _RIGHT
        if role == _COLOUR:
            return QColor(getattr(theme.colours(), name)) if (name := self._colour(row)) else None
        if role == _TIP:
            return tip(field.tip(row) if field.tip else field.show(row) * field.text)
        if field.ticked:
            return Qt.CheckState.Checked if field.ticked(row) else Qt.CheckState.Unchecked
        return None

    def flags(self, index: Any) -> Qt.ItemFlag:
        tickable = index.isValid() and self.fields[index.column()].ticked
        return _PLAIN | Qt.ItemFlag.ItemIsUserCheckable if tickable else _PLAIN

    def setData(self, index: Any, value: Any, role: int = _TICK) -> bool:
        self.toggled.emit(index.row())
        return True


class Table(QTableView):
    picked = Signal(int)  # by the user

    def __init__(self, rows: Rows) -> None:
        super().__init__()
        self.rows, self._quiet = rows, False
        rows.setParent(self)
        self.setModel(rows)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        width = self.fontMetrics().horizontalAdvance
        for n, field in enumerate(rows.fields):
            self.setColumnWidth(n, max(width(field.heading), width(field.widest)) + 18)
        self.selectionModel().selectionChanged.connect(self._selected)

    def show_rows(self, rows: Sequence[Any], count: int | None = None) -> None:
        """A table that was scrolled to its end stays there."""
        bar, before = self.verticalScrollBar(), self.rows.rowCount()
        following = bar.value() == bar.maximum() and not self.selectionModel().hasSelection()
        self._quiet = True
        self.rows.show(rows, count)
        self._quiet = False
        if following and 0 < before != self.rows.rowCount() and self.isVisible():
            self.scrollToBottom()

    def mark(self, row: int | None) -> None:
        """Select a row, without `picked`."""
        self._quiet = True
        if row is None:
            self.clearSelection()
        elif not self.selectionModel().isRowSelected(row):
            self.setCurrentIndex(self.rows.index(row, 0))
        self._quiet = False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy) and self.currentIndex().isValid():
            fields, row = self.rows.fields, self.rows.rows[self.currentIndex().row()]
            cells = (field.show(row) for field in fields)
            # A spreadsheet would take these for the start of a formula.
            texts = (
                f"'{cell}" if field.text and cell[:1] in tuple("=+-@") else cell
                for field, cell in zip(fields, cells, strict=True)
            )
            QApplication.clipboard().setText("\t".join(texts))
        else:
            super().keyPressEvent(event)

    def _selected(self) -> None:
        if not self._quiet and (ranges := self.selectionModel().selection()).count():
            self.picked.emit(ranges.first().top())
