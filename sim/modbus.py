"""The controller as a Modbus RTU slave."""

import struct
from collections.abc import Callable
from functools import lru_cache

from sim.controller import MODEL_ID, OUT_OF_RANGE_BIT, SENSOR_BREAK_BIT, Controller
from sim.wire import Device

# Eurotherm, Series 2000 Communications Handbook (HA026230).
_EUROTHERM = {
    "temperature": 1,
    "setpoint": 2,
    "output": 3,
    "working_setpoint": 5,
    "ramp_rate": 35,
    "status": 75,
    "high_limit": 111,
    "low_limit": 112,
    "model": 122,
    "units": 516,
    "decimal_places": 525,
    "sensor_break_mask": SENSOR_BREAK_BIT,
    "out_of_range_mask": OUT_OF_RANGE_BIT,
}
_BAD_FUNCTION, _BAD_ADDRESS, _BAD_VALUE = 1, 2, 3
_FULL_SCALE = 32767


@lru_cache(maxsize=1024)  # a host asks the same few questions all night
def framed(body: bytes) -> bytes:
    """The body and its CRC."""
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return body + crc.to_bytes(2, "little")


class Modbus(Device):
    def __init__(self, controller: Controller) -> None:
        self._controller, setup = controller, controller.setup
        self._map = layout = _EUROTHERM if setup.registers is None else setup.registers
        self._scale: int = 10**setup.decimals
        self._frame = b""
        output_scale = 10 ** layout.get("output_decimals", 1)
        measured: dict[str, Callable[[], float]] = {
            "temperature": lambda: controller.temperature() * self._scale,
            "output": lambda: controller.output_percent() * output_scale,
            "status": self._status,
        }
        held: dict[str, Callable[[], float]] = {
            "setpoint": lambda: controller.setpoint() * self._scale,
            "working_setpoint": lambda: controller.setpoint() * self._scale,
            "ramp_rate": lambda: 0,
            "high_limit": lambda: controller.high * self._scale,
            "low_limit": lambda: controller.low * self._scale,
            "model": lambda: MODEL_ID,
            "units": lambda: controller.unit_code,
            "decimal_places": lambda: setup.decimals,
        }
        self._readers = {
            (function, layout[name]): reader
            for function, readers in ((3, held), (layout.get("read_function", 3), measured))
            for name, reader in readers.items()
            if name in layout
        }

    def silence(self) -> None:
        self._frame = b""

    def receive(self, data: bytes) -> list[bytes]:
        self._frame += data
        replies = []
        while len(self._frame) >= 8:
            size = 9 + self._frame[6] if self._frame[1] == 16 else 8
            if len(self._frame) < size:
                break
            frame, self._frame = self._frame[:size], self._frame[size:]
            if framed(frame[:-2]) != frame:
                self._controller.complaints.append(f"Bad Modbus CRC in {frame.hex(' ')}.")
                self._frame = b""
            elif frame[0] == self._controller.setup.address:
                answer = self._answer(frame)
                if isinstance(answer, int):
                    answer = bytes([frame[1] | 0x80, answer])
                replies.append(framed(frame[:1] + answer))
        return replies

    def _answer(self, frame: bytes) -> bytes | int:
        """The reply after its address, or an exception code."""
        function, register, count = struct.unpack_from(">BHH", frame, 1)
        if function in (3, 4):
            if not 1 <= count <= 125:
                return _BAD_VALUE
            reply = bytes([function, 2 * count])
            for address in range(register, register + count):
                reader = self._readers.get((function, address))
                if reader is None:
                    return _BAD_ADDRESS
                value = max(-_FULL_SCALE - 1, min(round(reader()), _FULL_SCALE))
                reply += value.to_bytes(2, signed=True)
            return reply
        if function != self._map.get("write_function", 6):
            return _BAD_FUNCTION
        if register != self._map["setpoint"] or (function == 16 and (count, frame[6]) != (1, 2)):
            self._controller.complaints.append(f"Modbus register {register} was written.")
            return _BAD_ADDRESS
        value = int.from_bytes(frame[-4:-2], signed=True)
        return frame[1:6] if self._controller.write_setpoint(value / self._scale) else _BAD_VALUE

    def _status(self) -> int:
        bits = 0
        if self._controller.sensor_broken:
            bits = self._map.get("sensor_break_mask", 0)
        elif abs(self._controller.temperature()) * self._scale > _FULL_SCALE:
            bits = self._map.get("out_of_range_mask", 0)
        return bits - 0x10000 if bits > _FULL_SCALE else bits
