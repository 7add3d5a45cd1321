"""Matplotlib figures drawn straight onto the page, so lines stay sharp and labels stay text."""

from typing import Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase, GraphicsContextBase, RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Transform
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from daq.publish.layout import GREY, INK, WIDTH
from daq.publish.text import REGULAR, width

STYLE: dict[str, Any] = {
    "font.size": 7.5,
    "text.parse_math": False,
    "text.color": INK,
    "axes.titlesize": 7.5,
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.5,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e7eb",
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.0,
    "lines.markersize": 5,
    "lines.markeredgewidth": 0.8,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    **{f"{axis}tick.labelsize": 7 for axis in "xy"},
    **{f"{axis}tick.{kind}.width": 0.5 for axis in "xy" for kind in ("major", "minor")},
}


class Plot(Flowable):
    """A figure as wide as the text. One of its pixels is one point."""

    keepWithNext = True  # its caption

    def __init__(self, height: float) -> None:
        super().__init__()
        self.width, self.height = WIDTH, height
        self.figure = Figure((WIDTH / 72, height / 72), 72, layout="constrained", frameon=False)

    def draw(self) -> None:
        renderer = _Renderer(self.canv, self.height)
        _Surface(self.figure, renderer)
        self.figure.draw(renderer)


class _Surface(FigureCanvasBase):
    """Lets the layout measure text with the renderer that will draw it."""

    def __init__(self, figure: Figure, renderer: RendererBase) -> None:
        super().__init__(figure)
        self._renderer = renderer

    def get_renderer(self) -> RendererBase:
        return self._renderer


class _Renderer(RendererBase):
    def __init__(self, page: Canvas, height: float) -> None:
        super().__init__()
        self._page, self._height = page, height

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return WIDTH, self._height

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        size = prop.get_size_in_points()
        return width(s, size), 0.97 * size, 0.21 * size

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        page = self._page
        page.saveState()
        page.setFillColorRGB(*gc.get_rgb())
        page.setFont(REGULAR, prop.get_size_in_points())
        page.translate(x, y)
        page.rotate(angle)
        page.drawString(0, 0, s)
        page.restoreState()

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        page = self._page
        outline = page.beginPath()
        draw = {Path.MOVETO: outline.moveTo, Path.LINETO: outline.lineTo}
        last = None
        for points, code in path.iter_segments(transform, remove_nans=True, simplify=False):
            if code == Path.CLOSEPOLY:
                outline.close()
            elif code in draw:
                draw[code](*points)
            elif code == Path.CURVE4:
                outline.curveTo(*points)
            elif last is not None:  # a quadratic curve, as the cubic that equals it
                middle, end = points[:2], points[2:]
                outline.curveTo(*(last + 2 * middle) / 3, *(end + 2 * middle) / 3, *end)
            last = points[-2:]
        if last is None:
            return
        page.saveState()
        if box := gc.get_clip_rectangle():
            edge = page.beginPath()
            edge.rect(*box.bounds)
            page.clipPath(edge, stroke=0)
        if rgbFace is not None:
            page.setFillColorRGB(*rgbFace)
        page.setStrokeColorRGB(*gc.get_rgb())
        page.setLineWidth(gc.get_linewidth())
        page.setLineJoin(1)
        offset, dashes = gc.get_dashes()
        if dashes is not None:
            page.setDash(np.asarray(dashes).tolist(), offset)
        stroke, fill = int(gc.get_linewidth() > 0), int(rgbFace is not None)
        page.drawPath(outline, stroke, fill, fillMode=1)  # non-zero winding, as matplotlib fills
        page.restoreState()
