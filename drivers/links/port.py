"""One port through its life: opened, perhaps lost and opened again, closed."""

import functools
from collections.abc import Callable

from drivers.errors import DeviceError, PortError
from drivers.links.channel import Channel, OnData, OnLost, Opener, SerialFormat, network_address
from drivers.links.serial_port import open_serial
from drivers.links.tcp_port import open_tcp


class Port:
    def __init__(
        self, name: str, serial_format: SerialFormat, opener: Opener | None, on_data: OnData, on_lost: OnLost
    ) -> None:
        self.name = name
        self.address = network_address(name)
        self._opener = opener or (
            functools.partial(open_tcp, self.address) if self.address else functools.partial(open_serial, serial_format)
        )
        self._on_data, self._on_lost = on_data, on_lost
        self._channel: Channel | None = None
        self._closings = 0
        self.rts: bool | None = None

    @property
    def is_open(self) -> bool:
        return self._channel is not None

    async def open(self) -> None:
        closings = self._closings  # a channel that has been closed may still call back

        def on_data(data: bytes) -> None:
            if closings == self._closings:
                self._on_data(data)

        def on_lost() -> None:
            if closings == self._closings:
                self._lose()

        try:
            channel = await self._opener(self.name, on_data, on_lost)
        except OSError as error:
            raise PortError(f"port {self.name} cannot be opened: {error}; check its cable") from error
        if closings != self._closings:
            channel.close()
            raise PortError(f"port {self.name} closed as soon as it was opened; is another program using it?")
        self._channel = channel
        if self.rts is not None and hasattr(channel, "set_rts"):
            channel.set_rts(self.rts)

    def close(self) -> None:
        channel, self._channel = self._channel, None
        self._closings += 1
        if channel is not None:
            channel.close()

    def write(self, data: bytes) -> None:
        try:
            if self._channel is not None:
                self._channel.write(data)
        except OSError:
            self._lose()

    def modem_lines(self) -> int:
        read: Callable[[], int] | None = getattr(self._channel, "modem_lines", None)
        try:
            if read is not None:
                return read()
        except OSError as error:
            raise PortError(
                f"the modem lines of {self.name} cannot be read ({error}); use a port that has them"
            ) from error
        raise DeviceError(f"port {self.name} has no modem lines; wire the switches to a serial port")

    def _lose(self) -> None:
        self.close()
        self._on_lost()
