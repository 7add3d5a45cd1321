"""A card with a plot, and a strip for residuals beneath it."""

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QPushButton

from analysis.correlogram import Array
from gui import theme
from gui.views.canvas import Canvas
from gui.widgets import Label, Line, button, column, row, tip

REACH_PX = 14  # how near a click must be to a point
MOST_IN_LEGEND = 14
DASHES = {
    "━━": Qt.PenStyle.SolidLine,
    "╍╍": Qt.PenStyle.DashLine,
    "┉┉": Qt.PenStyle.DotLine,
    "━·": Qt.PenStyle.DashDotLine,
}
_HELP = "Drag to move, scroll to zoom, and double-click to see everything."


def pen(colour: str, width: float = 1.0, dash: str = "━━") -> Any:
    dense = QGuiApplication.primaryScreen().devicePixelRatio()  # these pens count real pixels
    return pg.mkPen(colour, width=width * dense, style=DASHES[dash])


def curve(plot: Any, colour: str, width: float = 1.0, dash: str = "━━") -> Any:
    item = pg.PlotCurveItem(pen=pen(colour, width, dash), antialias=True, connect="finite")
    plot.addItem(item)
    return item


def dots(plot: Any, colour: str, size: int, symbol: str = "o", hollow: bool = False) -> Any:
    outline, fill = (pen(colour, 1.5), None) if hollow else (None, colour)
    item = pg.ScatterPlotItem(pen=pg.mkPen(outline), brush=pg.mkBrush(fill), size=size)
    item.setSymbol(symbol)
    item.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
    plot.addItem(item)
    return item


def ring(plot: Any, size: int) -> Any:
    """The mark of what is selected."""
    item = dots(plot, theme.RED, size, hollow=True)
    item.setZValue(10)
    return item


def put(item: Any, x: Any, y: Any) -> None:
    """Give a scatter its points, less those that are not known."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    known = np.isfinite(x) & np.isfinite(y)
    if known.any() or len(item.data):
        item.setData(x[known], y[known])


class Chart(QFrame):
    """The title and the legend are Qt's own labels, so they never cover the data."""

    def __init__(self, title: str, x_label: str, y_label: str, strip_label: str = "") -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._colours: theme.Colours | None = None
        self.setMinimumSize(230, 190)
        self.title, self.canvas = Line(title, scale=1), Canvas()
        self.title.setToolTip(tip(_HELP))
        self.canvas.setAccessibleName(f"{title} plot")
        self.canvas.ci.setContentsMargins(0, 2, 6, 0)
        self.canvas.ci.setSpacing(2)
        self.plot = self._add_plot(0, y_label)
        self.strip = self._add_plot(1, strip_label) if strip_label else None
        self._header = row(self.title)
        self._header.setStretch(0, 1)
        self._header.addStrut(self.fontMetrics().height() + 6)
        self._frame = curve(self.plot, "#00000000")
        self.legend, self.empty = QLabel(wordWrap=True), Label(role="muted", wrap=True)
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.empty.hide()
        stack = QGridLayout()
        for widget in (self.canvas, self.empty):
            stack.addWidget(widget, 0, 0)
        self.setLayout(layout := column(self._header, stack, self.legend, margin=7))
        layout.setSpacing(2)
        layout.setStretch(1, 1)
        if self.strip:
            self.strip.setXLink(self.plot)
            self.strip.addItem(pg.InfiniteLine(0, 0, pen(theme.GREY)))
            self.plot.getAxis("bottom").setStyle(showValues=False)
            self.canvas.ci.layout.setRowStretchFactor(0, 5)
            self.canvas.ci.layout.setRowStretchFactor(1, 3)
        self.label_x(x_label)
        self.canvas.scene().sigMouseClicked.connect(self._clicked)
        self._restyle()

    @property
    def plots(self) -> list[Any]:
        return [self.plot, self.strip] if self.strip else [self.plot]

    def add_switch(self, text: str, hint: str) -> QPushButton:
        """A button in the header, after which the chart is drawn anew."""
        switch = button(text, lambda: None, hint, "small")
        switch.setCheckable(True)
        switch.setObjectName(text)
        switch.toggled.connect(self._switched)
        self._header.addWidget(switch)
        return switch

    def label_x(self, text: str) -> None:
        self.plots[-1].getAxis("bottom").setLabel(text)

    def set_legend(self, entries: Iterable[tuple[str, str, str]]) -> None:
        """Each entry is a glyph, its colour and its meaning."""
        parts = [
            f'<span style="color:{colour}">{glyph}</span>&nbsp;'
            + escape(text if len(text) < 45 else f"{text[:22]}…{text[-20:]}").replace(" ", "&nbsp;")
            for glyph, colour, text in entries
        ]
        if len(parts) > MOST_IN_LEGEND:
            parts[MOST_IN_LEGEND:] = [f"and {len(parts) - MOST_IN_LEGEND} more"]
        # A word joiner keeps Qt from breaking the line at a hyphen.
        self.legend.setText(" &nbsp;".join(parts).replace("-", "-\u2060"))

    def set_empty(self, reason: str) -> None:
        """Show why there is nothing to draw, or with no reason, the plot."""
        self.empty.say(reason, "muted")
        self.canvas.setVisible(not reason)
        self.legend.setVisible(not reason)

    def hold(self, x: Array, y: Array) -> None:
        """Keep these points in view, drawn or not, so that the axes stay still in a replay."""
        x, y = x[np.isfinite(x)], y[np.isfinite(y)]
        corners = ([x.min(), x.max()], [y.min(), y.max()]) if len(x) and len(y) else ([], [])
        self._frame.setData(*corners)

    def nearest(self, position: Any, x: Array, y: Array) -> int | None:
        """The index of the point under a click, in the upper plot."""
        at, (across, up) = self.plot.vb.mapSceneToView(position), self.plot.vb.viewPixelSize()
        pixels = np.nan_to_num(np.hypot((x - at.x()) / across, (y - at.y()) / up), nan=np.inf)
        return int(pixels.argmin()) if len(pixels) and pixels.min() < REACH_PX else None

    def show_all(self) -> None:
        for plot in self.plots:
            plot.enableAutoRange(x=plot is self.plot, y=True)

    def redraw(self) -> None:
        """After a switch was pressed."""

    def click(self, position: Any) -> None:
        """A click at this position of the scene."""

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange and hasattr(self, "legend"):
            self._restyle()
        super().changeEvent(event)

    def _add_plot(self, place: int, label: str) -> Any:
        plot = self.canvas.addPlot(place, 0, enableMenu=False)
        plot.hideButtons()
        plot.getAxis("left").setLabel(label)
        plot.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("−0.000") + 22)
        for side in ("left", "bottom"):
            plot.getAxis(side).enableAutoSIPrefix(False)
            plot.getAxis(side).setStyle(maxTickLevel=1, maxTextLevel=1, tickLength=4)
        return plot

    def _restyle(self) -> None:
        if self._colours is (colours := theme.colours()):
            return
        self._colours = colours
        self.canvas.setBackground(colours.card)
        for axis in (plot.getAxis(s) for plot in self.plots for s in ("left", "bottom", "top")):
            axis.setPen(colours.faint)
            axis.setTextPen(colours.muted)

    def _switched(self) -> None:
        self.redraw()
        self.show_all()

    def _clicked(self, event: Any) -> None:
        if event.double():
            self.show_all()
        elif self.plot.vb.sceneBoundingRect().contains(event.scenePos()):
            self.click(event.scenePos())
