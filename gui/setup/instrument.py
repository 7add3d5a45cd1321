"""The form of one instrument, which changes with its kind."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from daq.preflight import Finding
from drivers import settings as drivers
from gui.memory import Memory
from gui.setup.editors import Folder
from gui.setup.form import Form
from gui.widgets import Combo, Label, clear, column

_COMMON = (
    "port path pattern baud address decimals unit query read_temperature read_setpoint "
    "write_setpoint"
)


@dataclass(frozen=True)
class Kind:
    name: str
    model: type[BaseModel] | None
    fixed: dict[str, str] = field(default_factory=dict)  # the keys that choosing it sets


CORRELATORS = (
    Kind("Langley-Ford 1096", drivers.Lf1096Settings, {"driver": "lf1096"}),
    Kind("Another program's files", drivers.FolderSettings, {"driver": "folder"}),
)
_OWN_MAP = Kind("Modbus, with your own registers", drivers.ModbusSettings, {"driver": "modbus"})
CONTROLLERS = (
    Kind("Eurotherm, Modbus", drivers.ModbusSettings, {"driver": "modbus", "preset": "eurotherm"}),
    _OWN_MAP,
    Kind("Eurotherm, EI-Bisynch", drivers.BisynchSettings, {"driver": "bisynch"}),
    Kind("Text commands", drivers.AsciiSettings, {"driver": "ascii"}),
    Kind("By hand: you turn the dial", drivers.ManualSettings, {"driver": "manual"}),
)
THERMOMETERS = (Kind("None", None), Kind("A SCPI meter", drivers.ThermometerSettings))


class InstrumentForm(QWidget):
    changed = Signal()

    def __init__(self, table: str, kinds: Sequence[Kind], memory: Memory) -> None:
        super().__init__()
        self._table, self._kinds, self._memory = table, kinds, memory
        self.form: Form | None = None
        self._registers: Form | None = None
        self._typed: dict[int, dict[str, Any]] = {}  # kept while another kind is looked at
        self._shown = 0
        self.kind, self._forms = Combo(), column()
        self.kind.addItems([kind.name for kind in kinds])
        self.kind.setAccessibleName(f"Kind of {table}")
        self.kind.currentIndexChanged.connect(self._switch)
        self.setLayout(column(self.kind, self._forms))

    def values(self) -> dict[str, Any] | None:
        if not self.form:
            return None
        registers = {"registers": self._registers.values()} if self._registers else {}
        return self.form.values() | registers | self._kinds[self._shown].fixed

    def set(self, values: Mapping[str, Any] | None) -> None:
        matches = (
            index
            for index, kind in enumerate(self._kinds)
            if values and kind.model and kind.fixed.items() <= values.items()
        )
        self._typed = {}
        self.kind.blockSignals(True)
        self.kind.setCurrentIndex(next(matches, 0))
        self.kind.blockSignals(False)
        self._build(values or {})

    def mark(self, findings: Iterable[Finding]) -> None:
        for form in filter(None, (self.form, self._registers)):
            form.mark(findings)

    def _switch(self, index: int) -> None:
        before = self._typed[self._shown] = self.values() or {}
        self._build(self._typed.get(index) or {"port": before.get("port")})
        self.changed.emit()

    def _build(self, values: Mapping[str, Any]) -> None:
        clear(self._forms)
        self._shown, self.form, self._registers = self.kind.currentIndex(), None, None
        if not (model := (kind := self._kinds[self._shown]).model):
            return
        special = {"path": Folder(self._memory)} if "path" in model.model_fields else None
        self.form = Form(model, self._table, _COMMON, "driver preset registers", special)
        self._add(self.form, {k: v for k, v in values.items() if k not in ("driver", "registers")})
        if kind is _OWN_MAP:
            self._forms.addWidget(Label("Registers, counted from 0", scale=1))
            table = f"{self._table}.registers"
            self._registers = Form(drivers.RegisterMap, table, "temperature setpoint output")
            self._add(self._registers, values.get("registers", {}))

    def _add(self, form: Form, values: Mapping[str, Any]) -> None:
        form.set(values)
        form.changed.connect(self.changed)
        self._forms.addWidget(form)
