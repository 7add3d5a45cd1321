"""Small parts. Qt reads text that looks like HTML as HTML, so all text goes through these."""

from collections.abc import Callable
from html import escape

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSplitter,
    QWidget,
)

Part = QWidget | QLayout | None  # None is a stretch


def tip(text: str) -> str:
    """A tooltip that shows exactly this text."""
    return "<qt>" + escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def set_role(widget: QWidget, role: str) -> None:
    """Choose one of the theme's looks."""
    if (widget.property("role") or "") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def enlarge(widget: QWidget, scale: float, bold: bool = True) -> None:
    font = widget.font()
    font.setPointSizeF(font.pointSizeF() * scale)
    font.setBold(bold)
    widget.setFont(font)


class Label(QLabel):
    """With a `scale`, it is a heading."""

    def __init__(self, text: str = "", role: str = "", scale: float = 0, wrap: bool = False):
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        self.setProperty("role", role)
        if scale:
            enlarge(self, scale)

    def say(self, text: str, role: str = "") -> None:
        """Show this, or nothing at all."""
        self.setText(text)
        set_role(self, role)
        self.setVisible(bool(text))


class Line(Label):
    """One line that is cut short rather than widening the window. Its tooltip has it all."""

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            self.setToolTip(tip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(20, self.fontMetrics().height())

    def sizeHint(self) -> QSize:
        return QSize(super().sizeHint().width(), self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        line = " ".join(self.text().split("\n"))
        shown = self.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), shown)


class Combo(QComboBox):
    """Scrolling a page does not change it, and a long entry does not widen it."""

    def __init__(self, characters: int = 8) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(characters)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def button(text: str, does: Callable[[], object], hint: str = "", role: str = "") -> QPushButton:
    made = QPushButton(text.replace("&", "&&"))
    made.setToolTip(tip(hint))
    made.setProperty("role", role)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: does())
    return made


def _box(direction: QBoxLayout.Direction, parts: tuple[Part, ...], margin: int) -> QBoxLayout:
    layout = QBoxLayout(direction)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(6)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def row(*parts: Part, margin: int = 0) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, parts, margin)


def column(*parts: Part, margin: int = 0) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, margin)


def holder(layout: QLayout, role: str = "") -> QFrame:
    frame = QFrame()
    frame.setProperty("role", role)
    frame.setLayout(layout)
    return frame


def card(title: str, *parts: Part) -> QFrame:
    return holder(column(Label(title, scale=1.1), *parts, margin=10), "card")


def scrolled(layout: QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(holder(layout))
    return area


def splitter(name: str, vertical: bool, *parts: tuple[QWidget, int]) -> QSplitter:
    """Of widgets and their shares. The window remembers it by its name."""
    made = QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
    made.setObjectName(name)
    made.setHandleWidth(6)
    made.setChildrenCollapsible(False)
    for widget, _ in parts:
        made.addWidget(widget)
    made.setSizes([100 * share for _, share in parts])
    return made


def clear(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
