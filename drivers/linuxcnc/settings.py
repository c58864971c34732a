"""The rig file's keys for LinuxCNC. A name or a password becomes part of a request, so each has to be one word."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.links.channel import network_address
from drivers.settings import DriveSettings, ScaleSettings

_PIN = re.compile(r"[!-~]{1,47}")  # HAL's own limit
_PASSWORD = re.compile(r"[!-~]{1,15}")  # the servers keep no more
_OWN_LIMIT = re.compile(r"joint\.\d+\.(neg|pos)-(lim-sw-in|hard-limit)")
_TIMEOUT_S = 0.25  # the servers are ordinary programs, which a busy PC holds up


def _pin(name: str) -> str:
    if not _PIN.fullmatch(name):
        raise ValueError("give the name of one HAL pin, as `halcmd show pin` lists it, with no space")
    return name


def _input_pin(name: str) -> str:
    if _OWN_LIMIT.fullmatch(name):
        raise ValueError(
            "LinuxCNC switches the machine off on its own limit switches, so the rig cannot home on them; remove "
            "[switches] and this key, and the rig still reports such a limit"
        )
    return name


def _password(text: str) -> str:
    if not _PASSWORD.fullmatch(text):
        raise ValueError("LinuxCNC takes 1 to 15 ASCII characters, with no space")
    return text


def _tcp_port(port: str) -> str:
    address = network_address(port)
    if address is None or not address.modbus_tcp:
        raise ValueError("write tcp://HOST:PORT; linuxcncrsh is usually at port 5007, and halrmt at 5006")
    return port


Pin = Annotated[str, AfterValidator(_pin)]
Password = Annotated[str, AfterValidator(_password)]
TcpPort = Annotated[str, AfterValidator(_tcp_port)]


class LinuxCncSettings(DriveSettings):
    port: TcpPort = Field(description="tcp://HOST:5007, where linuxcncrsh listens.")
    timeout_s: float = Field(default=_TIMEOUT_S, ge=0.005, le=5, description="Wait for a reply.")
    hal_port: int = Field(default=5006, ge=1, le=65535, description="Where halrmt listens, on the same host.")
    axis: Literal["x", "y", "z", "u", "v", "w", "X", "Y", "Z", "U", "V", "W"] | None = Field(
        default=None, description="The axis to move. Default: x, or the machine's only axis."
    )
    joint: int | None = Field(default=None, ge=0, le=15, description="Its joint. Default: by the order of the axes.")
    origin_mm: float = Field(default=0.0, ge=-1e6, le=1e6, description="The machine coordinate of position 0.")
    password: Password = Field(default="EMC", repr=False, description="Option -w of linuxcncrsh.")
    enable_password: Password = Field(default="EMCTOO", repr=False, description="Option -e of linuxcncrsh.")
    hal_password: Password | None = Field(default=None, repr=False, description="Of halrmt. Default: password.")
    hal_enable_password: Password | None = Field(
        default=None, repr=False, description="Of halrmt. Default: enable_password."
    )
    torque_pin: Pin | None = Field(default=None, description="A HAL pin that shows the motor's torque.")
    torque_factor_nm: float = Field(default=1.0, ge=-1e4, le=1e4, description="N·m per unit of torque_pin.")
    input_pins: list[Annotated[Pin, AfterValidator(_input_pin)]] | None = Field(
        default=None, min_length=1, max_length=8, description='HAL pins as inputs 1 to 8, for switches.type = "drive".'
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.hal_address == self.port:
            raise ValueError(
                f"port and hal_port are both {self.hal_port}; port is that of linuxcncrsh, which is usually 5007"
            )
        if self.torque_factor_nm == 0:
            raise ValueError("torque_factor_nm is 0; give the N·m that one unit of torque_pin stands for")
        return self

    @property
    def hal_address(self) -> str:
        return f"{self.port.rpartition(':')[0]}:{self.hal_port}"


class LinuxCncPinSettings(ScaleSettings):
    port: TcpPort = Field(description="tcp://HOST:5006, where halrmt listens.")
    timeout_s: float = Field(default=_TIMEOUT_S, ge=0.005, le=5, description="Wait for a reply.")
    pin: Pin = Field(description="The HAL pin that shows the scale's position.")
    factor_mm: float | None = Field(
        default=None, gt=0, le=1000, description="Millimetres per unit of the pin. Default: the machine's unit."
    )
