import socket
import threading
import time
from contextlib import closing, suppress
from dataclasses import replace

import pytest
import serial

from sim.faults import parse_fault
from sim.server import HAS_PTY, serve
from tests.sim.host import PV_IS_18_3, READ_PV, SAMPLE, arm, fetch, switch_on

each_kind = pytest.mark.parametrize("kind", ["socket", "pty"] if HAS_PTY else ["socket"])


class Line:
    """A real port, read a reply at a time."""

    def __init__(self, name):
        self.port = serial.serial_for_url(name, timeout=5)
        self.write, self.close = self.port.write, self.port.close

    def read(self, timeout_s):
        return self.port.read_until(b"\r") if timeout_s > 1 else self.port.read(1)

    def read_pv(self):
        self.write(READ_PV)
        return self.port.read(7)


def eventually(attempt):
    for _ in range(500):
        with suppress(OSError):
            if result := attempt():
                return result
        time.sleep(0.01)
    return None


def read_pv(name):
    with closing(Line(name)) as line:
        return line.read_pv()


@each_kind
def test_a_minute_is_measured_over_a_real_port_as_it_is_in_process(kind):
    served, direct = (switch_on(sensor_noise_k=0) for _ in range(2))
    assert arm(direct.correlator)
    with serve(served, kind, speed=1000) as ports, closing(Line(ports["correlator"])) as line:
        assert arm(line)
        assert fetch(line) == fetch(direct.correlator)
        assert served.rig_tables(ports)["correlator"]["earliest_fraction"] == 0


@each_kind
def test_a_client_that_left_in_mid_frame_does_not_hinder_the_next(kind):
    with serve(switch_on(start_c=18.3), kind) as ports:
        with closing(Line(ports["controller"])) as line:
            line.write(READ_PV + READ_PV[:3])
        time.sleep(0.2)  # the silence that ends a frame
        assert read_pv(ports["controller"]) == PV_IS_18_3


@each_kind
def test_a_lost_port_fails_for_real_and_comes_back_under_its_name(kind):
    rig = switch_on(start_c=18.3)
    with serve(rig, kind) as ports:
        with closing(Line(ports["controller"])) as line:
            assert line.read_pv() == PV_IS_18_3
            rig.inject(parse_fault("controller-lost@0+0.2"))
            with pytest.raises(serial.SerialException):
                line.read(1)
        assert eventually(lambda: read_pv(ports["controller"])) == PV_IS_18_3


def test_a_second_client_is_turned_away():
    with (
        serve(switch_on(start_c=18.3), "socket") as ports,
        closing(Line(ports["controller"])) as first,
    ):
        address = "127.0.0.1", int(ports["controller"].rpartition(":")[2])
        with socket.create_connection(address, 5) as second:
            assert second.recv(1) == b""
        assert first.read_pv() == PV_IS_18_3


@each_kind
def test_nothing_is_left_running_or_open(kind):
    before = set(threading.enumerate())
    with serve(switch_on(), kind) as ports:
        pass
    assert eventually(lambda: set(threading.enumerate()) <= before)
    with pytest.raises(serial.SerialException):
        Line(ports["controller"])


def test_a_failure_while_serving_is_raised(tmp_path):
    sample = replace(SAMPLE, viscosity=lambda kelvin: 1 / 0)
    rig, stop = (
        switch_on(sample=sample, sample_time_s=1e-6, vendor_folder=tmp_path),
        threading.Event(),
    )
    with pytest.raises(ZeroDivisionError), serve(rig, "socket", speed=1000, stop=stop):
        stop.wait(5)
