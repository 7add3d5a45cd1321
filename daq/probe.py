"""Looking at a rig's instruments without changing a setpoint."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from daq import events as ev
from daq.engine.bench import Bench
from daq.engine.desk import Desk
from daq.engine.lf1096_source import KEYS
from daq.engine.source import Taken
from daq.engine.states import Halt
from daq.timeline import show_sample_time
from drivers.interfaces import DriverError
from drivers.lf1096 import Frame, Lost, NotListening
from drivers.settings import FolderSettings


@dataclass(frozen=True)
class Probed:
    instrument: str
    ok: bool
    text: str  # what it says, or what to check


def probe(bench: Bench) -> Iterator[Probed]:
    """The 1096 has no status command, so it is asked for one measurement of a second."""
    asks = {"controller": _controller, "thermometer": _thermometer, "correlator": _correlator}
    for name, ask in asks.items():
        if getattr(bench.rig, name):
            try:
                bench.open(name)
                yield Probed(name, True, ask(bench))
            except NotListening as error:
                yield Probed(name, False, f"{error} {KEYS} Then probe again.")
            except DriverError as error:
                yield Probed(name, False, str(error))
            finally:
                bench.close()


def measure_now(bench: Bench, duration_s: int, cancelled: Callable[[], bool]) -> Taken | None:
    """One correlogram, for aligning the optics. Raises DriverError; None if cancelled."""
    problems: list[str] = []

    def listen(event: ev.Event) -> None:
        if isinstance(event, ev.Message):
            problems.append(
                event.text.removesuffix(" Trying again.").removeprefix("Advice, not asked: ")
            )

    bench.open("correlator")
    try:
        source = bench.source(Desk(bench.clock, listen, attended=False, patience_s=0))
        while not cancelled() and not problems:
            if taken := source.poll(min(bench.slice_s(False), 1.0), 1, duration_s):
                return taken[0]
    except Halt as halt:
        problems.append(str(halt))
    finally:
        bench.close()
    if problems:
        raise DriverError(" ".join(problems))
    return None


def _controller(bench: Bench) -> str:
    if bench.controller is None:
        return "is manual: you will be asked to turn the dial and enter its reading."
    warnings = bench.controller.verify()
    reading, setpoint_c = bench.controller.read(), bench.controller.read_setpoint()
    heater = "" if reading.output_percent is None else f", heater {reading.output_percent:g} %"
    said = f"reads {reading.temperature_c:.1f} °C, setpoint {setpoint_c:.1f} °C{heater}."
    return " ".join([said, "Check that its display shows the same.", *warnings])


def _thermometer(bench: Bench) -> str:
    assert bench.thermometer
    return f"reads {bench.thermometer.read():.2f} °C."


def _correlator(bench: Bench) -> str:
    if isinstance(bench.rig.correlator, FolderSettings):
        return f"is the folder {bench.rig.correlator.path}, which can be read."
    assert bench.lf1096
    bench.lf1096.arm(1, 1)
    while not isinstance(frame := bench.lf1096.poll(0.2), Frame):
        if isinstance(frame, Lost):
            raise DriverError(f"{frame.reason} Check the baud rate and the cable.")
    blocks, sample_time = len(frame.counts.values), show_sample_time(frame.counts.sample_time_s)
    plural = "s" * (blocks > 1)
    return (
        f"measured {blocks} block{plural} in mode {frame.counts.mode}, sample time {sample_time}."
    )
