"""The Home page."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from gui.widgets import Label, button, card, clear, column, holder, row

Does = Callable[[], object]


class WelcomePage(QWidget):
    def __init__(
        self, simulate: Does, set_up: Does, review: Does, reopen: Callable[[Path], object]
    ):
        super().__init__()
        self._reopen, self._recent = reopen, column()
        self.simulate = button("Try the simulator", simulate, role="primary")
        self.set_up, self.review = button("Set up my rig", set_up), button("Open files…", review)
        offers = (
            (
                "New here?",
                "Run an example on a simulated spectrometer. No instrument is needed.",
                self.simulate,
            ),
            (
                "Measure",
                "Describe your instruments, test their connections, and make a plan.",
                self.set_up,
            ),
            (
                "Review",
                "Replay a run, or get viscosity from another DLS instrument's files.",
                self.review,
            ),
        )
        cards = (card(title, Label(text, wrap=True), None, does) for title, text, does in offers)
        middle = holder(
            column(
                Label("dlsvisc", scale=2.8),
                Label("Viscosity by dynamic light scattering", "muted"),
                Label(),
                row(*cards),
                card("Recent files", self._recent),
            )
        )
        middle.setFixedWidth(self.fontMetrics().averageCharWidth() * 125)
        self.setLayout(layout := column(None, row(None, middle, None), None))
        layout.setStretch(2, 2)

    def show_recent(self, paths: Sequence[Path]) -> None:
        clear(self._recent)
        for path in paths:
            text = f"{path.name}    in {path.parent}"
            text = text if len(text) < 110 else f"{text[:70]}…{text[-38:]}"
            self._recent.addWidget(button(text, partial(self._reopen, path), str(path), "link"))
        if not paths:
            self._recent.addWidget(Label("None yet. Files can be dropped on this window.", "muted"))
