"""The instruments' sections of a rig file. Importing this loads neither pyserial nor PyVISA."""

import re
from string import Formatter
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

Unit = Literal["C", "F", "K"]
SoftwareParity = Literal["auto", "on", "off"]

# On a Eurotherm, writing here stops control and puts the instrument in configuration mode.
MODE_REGISTER = 199


class Settings(BaseModel):
    """A table of a plan or a rig."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class PortSettings(Settings):
    port: str = Field(
        min_length=1,
        max_length=500,
        description="A device such as /dev/ttyUSB0 or COM3, socket://host:port, "
        "rfc2217://host:port, or a VISA resource name.",
    )
    usb_serial_number: str | None = Field(
        None,
        min_length=1,
        max_length=200,
        description="The USB adapter's serial number, which finds it under whatever name it has.",
    )
    baud: int = Field(9600, ge=50, le=1_000_000, description="The speed of a serial line.")
    stop_bits: Literal[1, 2] = Field(1, description="Stop bits in each character.")

    @field_validator("port")
    @classmethod
    def _usable_port(cls, port: str) -> str:
        if port != port.strip() or not port.isprintable():
            raise ValueError("remove the spaces or control characters around the port's name")
        if "://" in port:
            match = re.fullmatch(r"(?:socket|rfc2217)://[^/?]+:(\d{1,5})/?(?:\?.*)?", port, re.I)
            if not match or not 0 < int(match[1]) < 65536:
                raise ValueError(
                    "write a network port as socket://host:port or rfc2217://host:port"
                )
        return port

    @model_validator(mode="after")
    def _serial_number_names_a_device(self) -> Self:
        if self.usb_serial_number and ("://" in self.port or "::" in self.port):
            raise ValueError(
                "usb_serial_number needs a port such as /dev/ttyUSB0 or COM3: remove one of them"
            )
        return self


class SevenBitSettings(PortSettings):
    """A line of 7 data bits with even parity."""

    software_parity: SoftwareParity = Field(
        "auto",
        description="Whether this program makes and checks the parity bit: on, off (the port "
        "does it), or auto (on for a serial port, and elsewhere checked if the peer sends it).",
    )


class FramedSettings(PortSettings):
    """A line whose character format is the user's to give."""

    data_bits: Literal[7, 8] = Field(8, description="Data bits in each character.")
    parity: Literal["none", "even", "odd"] = Field("none", description="The line's parity.")


class Lf1096Settings(SevenBitSettings):
    driver: Literal["lf1096"] = Field("lf1096", description="A Langley-Ford 1096 correlator.")
    echo: bool = Field(True, description="Send back each character of a value, as LSD.ST1 did.")
    nul: bool = Field(True, description="Send a NUL before each value, as LSD.ST1 did.")
    prompt: bool = Field(
        True, description="Ask for each value after the first with a dot, as LSD.ST1 did."
    )
    line_feed: Literal["auto", "yes", "no"] = Field(
        "auto", description="Whether the 1096 is switched to send a line feed after each CR."
    )
    reply_timeout_s: float = Field(
        2, ge=0.05, le=120, description="The longest wait for the answer to one set-up byte."
    )
    value_timeout_s: float = Field(
        3, ge=0.05, le=120, description="The longest silence in the middle of a transfer."
    )
    late_s: float = Field(
        15, ge=0.1, le=3600, description="How long after its duration a measurement may arrive."
    )
    earliest_fraction: float = Field(
        0.98,
        ge=0,
        le=1,
        description="A measurement that arrives before this fraction of its duration has passed "
        "is taken for one left from an earlier set-up; 0 turns the check off.",
    )
    quiet_s: float = Field(
        0.25,
        ge=0.01,
        le=30,
        description="The silence that shows that the 1096 has no more to send.",
    )
    check_number: bool = Field(
        True, description="Require header value 1 to rise by one from each measurement of a set."
    )
    check_totals: bool = Field(
        True,
        description="Require values 73 to 75 of each block to be a number of samples and two "
        "total counts that agree with the channels.",
    )
    max_blocks: int = Field(
        64, ge=1, le=999, description="A header that announces more blocks than this is garbled."
    )


class FolderSettings(Settings):
    driver: Literal["folder"] = Field(
        "folder", description="Any correlator whose own program saves a file for each measurement."
    )
    path: str = Field(min_length=1, description="The folder in which the files appear.")
    pattern: str = Field("*", min_length=1, description="Which files to take, such as *.ASC.")
    quiet_s: float = Field(
        3, ge=0, le=3600, description="How long a file must stay unchanged before it is read."
    )
    save_delay_s: float = Field(
        10,
        ge=0,
        le=3600,
        description="The longest time between a measurement's end and its file appearing.",
    )
    timeout_s: float = Field(1800, gt=0, le=604_800, description="The longest wait for a file.")
    lag_unit: Literal["s", "ms", "us", "ns"] | None = Field(
        None, description="The unit of the lags, for a plain table that does not say."
    )
    ordinate: Literal["g2", "g2-1", "g1"] | None = Field(
        None, description="What the curve is, for a plain table that does not say."
    )


class PolledSettings(PortSettings):
    """An instrument that answers questions about a temperature."""

    unit: Unit = Field("C", description="The instrument's temperature unit: C, F or K.")
    timeout_s: float = Field(0.3, ge=0.02, le=10, description="The longest wait for a reply.")


Register = Annotated[int, Field(ge=0, le=65535)]


class RegisterMap(Settings):
    """Addresses as sent on the wire, counted from 0."""

    temperature: Register = Field(description="The register of the process value.")
    setpoint: Register = Field(description="The register of the target setpoint.")
    output: Register | None = Field(None, description="The register of the heater power.")
    output_decimals: int = Field(1, ge=0, le=4, description="Decimal places of the power in %.")
    status: Register | None = Field(None, description="The register of the status word.")
    sensor_break_mask: Register = Field(0, description="Status bits that mean a bad sensor.")
    manual_mask: Register = Field(0, description="Status bits that mean manual mode.")
    ramp_rate: Register | None = Field(
        None, description="The register of the setpoint's ramp rate, which is 0 when off."
    )
    units: Register | None = Field(
        None, description="The register that holds 0 for °C, 1 for °F and 2 for K."
    )
    decimal_places: Register | None = Field(
        None, description="The register that holds the number of decimal places."
    )
    read_function: Literal[3, 4] = Field(
        3, description="Read temperature, output and status as holding (3) or input (4) registers."
    )
    write_function: Literal[6, 16] = Field(6, description="The function that writes a register.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.setpoint == MODE_REGISTER:
            raise ValueError(
                f"register {MODE_REGISTER} is never written, because it stops a Eurotherm "
                "controlling: look up the setpoint's register again"
            )
        if self.setpoint == self.temperature and self.read_function == 3:
            raise ValueError("temperature and setpoint are the same register: look them up again")
        if (self.status is None) == bool(self.sensor_break_mask or self.manual_mask):
            raise ValueError("give status together with sensor_break_mask or manual_mask")
        return self


# Eurotherm, Series 2000 Communications Handbook (HA026230) and 3200 manual (HA028651).
EUROTHERM = RegisterMap(
    temperature=1,
    setpoint=2,
    output=3,
    status=75,
    sensor_break_mask=1 << 5 | 1 << 10,
    manual_mask=1 << 4,
    ramp_rate=35,
    units=516,
    decimal_places=525,
)


class ModbusSettings(PolledSettings, FramedSettings):
    driver: Literal["modbus"] = Field("modbus", description="A controller speaking Modbus RTU.")
    preset: Literal["eurotherm"] | None = Field(
        None, description="A known register map, in place of one of your own."
    )
    registers: RegisterMap | None = Field(
        None, description="Your own register map, in place of a preset."
    )
    address: int = Field(1, ge=1, le=254, description="The controller's address on the line.")
    decimals: int = Field(1, ge=0, le=3, description="Decimal places implied in a temperature.")
    local_echo: bool = Field(
        False, description="Whether the adapter hears its own requests, as some RS-485 ones do."
    )

    @model_validator(mode="after")
    def _one_map(self) -> Self:
        if (self.preset is None) == (self.registers is None):
            raise ValueError(
                'give either preset = "eurotherm" or a [controller.registers] table, not both'
            )
        if self.data_bits != 8:
            raise ValueError("Modbus RTU has 8 data bits: remove data_bits")
        return self

    @property
    def register_map(self) -> RegisterMap:
        return self.registers or EUROTHERM


class BisynchSettings(PolledSettings, SevenBitSettings):
    driver: Literal["bisynch"] = Field("bisynch", description="A Eurotherm speaking EI-Bisynch.")
    address: int = Field(1, ge=0, le=99, description="The controller's address on the line.")
    decimals: int = Field(1, ge=0, le=3, description="Decimal places sent in a setpoint.")


class TextSettings(PolledSettings, FramedSettings):
    """An instrument that exchanges lines of text."""

    terminator: str = Field("\r", min_length=1, max_length=4, description="What ends a command.")
    reply_terminator: str | None = Field(
        None,
        min_length=1,
        max_length=4,
        description="What ends a reply; left out, a CR, an LF or the command's terminator.",
    )

    @field_validator("terminator", "reply_terminator")
    @classmethod
    def _real_terminator(cls, text: str | None) -> str | None:
        if text and "\\" in text:
            raise ValueError('write it in double quotes, as "\\r", so that it means the character')
        if text and (not text.isascii() or re.search(r"[\d.]", text)):
            raise ValueError('use ASCII characters that cannot be part of a number, such as "\\r"')
        return text


def _ascii(text: str | None) -> str | None:
    if text is not None and not (text.strip() and text.isascii() and len(text) <= 200):
        raise ValueError("write the command as 1 to 200 ASCII characters")
    return text


class AsciiSettings(TextSettings):
    driver: Literal["ascii"] = Field("ascii", description="A controller with a text protocol.")
    read_temperature: str = Field(description="The command that asks for the temperature.")
    read_setpoint: str = Field(description="The command that asks for the setpoint.")
    write_setpoint: str = Field(
        description="The command that sets the setpoint, with {value} or, say, {value:06.1f}."
    )
    read_output: str | None = Field(
        None, description="The command that asks for the heater power in %."
    )
    reply_pattern: str = Field(
        r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)",
        max_length=500,
        description="A regular expression for a whole reply, with the number as its one group.",
    )
    write_reply_pattern: str | None = Field(
        None,
        max_length=500,
        description="A regular expression for the whole reply to an accepted setpoint; "
        "left out, any reply or none will do.",
    )
    sensor_break_pattern: str | None = Field(
        None,
        min_length=1,
        max_length=500,
        description="A regular expression found in the reply when the sensor is broken.",
    )
    decimals: int = Field(1, ge=0, le=3, description="Decimal places of a setpoint.")
    implied_point: bool = Field(
        False, description="Whether temperatures travel as whole numbers, 250 meaning 25.0."
    )
    local_echo: bool = Field(False, description="Whether each command comes back before its reply.")

    _commands = field_validator(
        "read_temperature", "read_setpoint", "write_setpoint", "read_output"
    )(_ascii)

    @field_validator("write_setpoint")
    @classmethod
    def _has_value(cls, template: str) -> str:
        cure = "put {value} once where the number goes, or a form such as {value:06.1f}"
        try:
            slots = [slot[1:] for slot in Formatter().parse(template) if slot[1] is not None]
        except ValueError:
            raise ValueError(cure) from None
        if len(slots) != 1 or slots[0][0] != "value" or slots[0][2]:
            raise ValueError(cure)
        if not re.fullmatch(r"([-+ ]?\d{0,2}\.\df)?", slots[0][1] or ""):
            raise ValueError(cure)
        return template

    @field_validator("reply_pattern", "write_reply_pattern", "sensor_break_pattern")
    @classmethod
    def _compiles(cls, pattern: str | None) -> str | None:
        try:
            re.compile(pattern or "")
        except (re.error, OverflowError) as error:
            raise ValueError(f"mend the regular expression: {error}") from None
        return pattern

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if re.compile(self.reply_pattern).groups != 1:
            raise ValueError(
                "reply_pattern needs one pair of brackets, around the number; write others as (?:)"
            )
        if self.read_temperature == self.read_setpoint:
            raise ValueError("read_temperature and read_setpoint are the same: look them up again")
        return self


class ManualSettings(Settings):
    driver: Literal["manual"] = Field(
        "manual", description="The operator turns the dial and enters the reading."
    )


class ThermometerSettings(TextSettings):
    query: str = Field(description="The SCPI query for one temperature, such as MEAS:TEMP? TC,K.")
    timeout_s: float = Field(1, ge=0.02, le=10, description="The longest wait for a reply.")
    terminator: str = Field("\n", min_length=1, max_length=4, description="What ends the query.")

    _commands = field_validator("query")(_ascii)


CorrelatorSettings = Annotated[Lf1096Settings | FolderSettings, Field(discriminator="driver")]
ControllerSettings = Annotated[
    ModbusSettings | BisynchSettings | AsciiSettings | ManualSettings, Field(discriminator="driver")
]
