"""A port as the bus sees it: a name, a character format, and bytes in both directions."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Literal, Protocol
from urllib.parse import urlsplit

from drivers.errors import SettingError

OnData = Callable[[bytes], None]
OnLost = Callable[[], None]


class Channel(Protocol):
    """An open port. It may also offer `modem_lines() -> int`, with CTS, DSR, CD and RI in bits 0 to 3."""

    def write(self, data: bytes) -> None:
        """Send without waiting. A failure is reported through `on_lost`, or as `OSError`."""

    def close(self) -> None: ...


Opener = Callable[[str, OnData, OnLost], Awaitable[Channel]]
"""Called as `await opener(port, on_data, on_lost)`; raises `PortError` or `OSError`."""


@dataclass(frozen=True, slots=True)
class SerialFormat:
    baud: int = 9600
    data_bits: int = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: int = 1

    def __str__(self) -> str:
        return f"{self.baud} {self.data_bits}{self.parity[0].upper()}{self.stop_bits}"

    @property
    def character_s(self) -> float:
        return (1 + self.data_bits + (self.parity != "none") + self.stop_bits) / self.baud

    @property
    def silent_interval_s(self) -> float:
        """Modbus RTU's pause between frames: 3.5 characters of at least 11 bits, and never under 1.75 ms."""
        return max(3.5 * self.character_s, 3.5 * 11 / self.baud, 0.00175)


@dataclass(frozen=True, slots=True)
class NetworkAddress:
    host: str
    port: int
    modbus_tcp: bool
    """False where a gateway passes serial frames through unchanged."""


def network_address(port: str) -> NetworkAddress | None:
    """Where a network port leads; None for a serial port."""
    if not port.lower().startswith(("tcp:", "rtu+tcp:")) and "://" not in port and port.isprintable():
        return None
    try:
        parts = urlsplit(port)
        plain = port.isprintable() and port.lower() == f"{parts.scheme}://{parts.netloc}".lower()
        if plain and parts.scheme in ("tcp", "rtu+tcp") and parts.hostname and parts.port and "@" not in port:
            parts.hostname.encode("idna")
            return NetworkAddress(parts.hostname, parts.port, parts.scheme == "tcp")
    except ValueError:
        pass  # a bad number or host name gets the same advice as any other slip
    raise SettingError(
        f"port {port!r} is malformed; write a serial port such as /dev/ttyUSB0 or COM3, "
        "tcp://HOST:PORT or rtu+tcp://HOST:PORT, with PORT from 1 to 65535"
    )
