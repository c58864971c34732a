"""A serial port as a channel, held for this process alone."""

import asyncio
import contextlib
import errno
import os
import sys
import threading

import serial
from serial.tools import list_ports

from drivers.errors import PortError
from drivers.links.channel import Channel, OnData, OnLost, SerialFormat

_HAS_DESCRIPTORS = os.name == "posix"
_READ_BYTES = 4096
_THREAD_WAKE_S = 0.05


class _SerialChannel:
    def __init__(self, port: serial.Serial, on_data: OnData, on_lost: OnLost) -> None:
        self._port, self._on_data, self._on_lost = port, on_data, on_lost
        self._loop = asyncio.get_running_loop()

    def modem_lines(self) -> int:
        port = self._port
        return port.cts | port.dsr << 1 | port.cd << 2 | port.ri << 3

    def set_rts(self, asserted: bool) -> None:
        with contextlib.suppress(OSError):  # a pseudo-terminal has no such line
            self._port.rts = asserted

    def close(self) -> None:
        _close(self._port)


class _WatchedChannel(_SerialChannel):
    """The event loop watches the port's descriptor."""

    def __init__(self, port: serial.Serial, on_data: OnData, on_lost: OnLost) -> None:
        super().__init__(port, on_data, on_lost)
        self._descriptor = port.fileno()
        self._loop.add_reader(self._descriptor, self._read)

    def _read(self) -> None:
        try:
            data = os.read(self._descriptor, _READ_BYTES)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self._on_data(data)
        else:
            self._on_lost()

    def write(self, data: bytes) -> None:
        # pyserial's own write spins for as long as the port's buffer is full.
        if os.write(self._descriptor, data) < len(data):
            raise OSError("the port takes no more bytes")

    def close(self) -> None:
        self._loop.remove_reader(self._descriptor)
        super().close()


class _ThreadedChannel(_SerialChannel):
    """Windows has no descriptor to watch, so a thread waits for bytes."""

    def __init__(self, port: serial.Serial, on_data: OnData, on_lost: OnLost) -> None:
        super().__init__(port, on_data, on_lost)
        self._closing = threading.Event()
        self._reader = threading.Thread(target=self._read, name=f"read {port.name}", daemon=True)
        self._reader.start()

    def _read(self) -> None:
        try:
            while not self._closing.is_set():
                if data := self._port.read(self._port.in_waiting or 1):
                    self._loop.call_soon_threadsafe(self._on_data, data)
        except OSError:
            self._loop.call_soon_threadsafe(self._on_lost)

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def close(self) -> None:
        self._closing.set()
        self._port.cancel_read()
        self._reader.join()
        super().close()


def is_pseudo_terminal(port: str) -> bool:
    return os.path.realpath(port).startswith(("/dev/pts/", "/dev/ttys"))


async def open_serial(serial_format: SerialFormat, port: str, on_data: OnData, on_lost: OnLost) -> Channel:
    """A thread opens it: an adapter that has just been plugged in is slow, and another port's axis may be moving."""
    opening = asyncio.get_running_loop().run_in_executor(None, _open, serial_format, port)
    try:
        opened = await asyncio.shield(opening)
    except asyncio.CancelledError:
        with contextlib.suppress(PortError):
            _close(await opening)
        raise
    return (_WatchedChannel if _HAS_DESCRIPTORS else _ThreadedChannel)(opened, on_data, on_lost)


def _close(port: serial.Serial) -> None:
    if not is_pseudo_terminal(port.name or ""):
        with contextlib.suppress(Exception):  # of a kind that differs with the system, once the adapter has gone
            port.reset_output_buffer()  # or Linux waits up to 30 s for bytes that a stuck adapter does not take
    with contextlib.suppress(OSError):
        port.close()


def _open(serial_format: SerialFormat, port: str) -> serial.Serial:
    plain = is_pseudo_terminal(port)  # which refuses parity and 7 data bits
    try:
        opened = serial.Serial(
            port,
            baudrate=serial_format.baud,
            bytesize=8 if plain else serial_format.data_bits,
            parity="N" if plain else serial_format.parity[0].upper(),
            stopbits=serial_format.stop_bits,
            timeout=_THREAD_WAKE_S,
            write_timeout=1,
            exclusive=True,
        )
    except Exception as error:  # pyserial lets termios.error and ValueError through, beside its own
        raise PortError(f"port {port} {_diagnosis(error, serial_format)}") from error
    _tune(opened, checks_parity=serial_format.parity != "none", shuts_others_out=not plain)
    return opened


def _tune(port: serial.Serial, *, checks_parity: bool, shuts_others_out: bool) -> None:
    """What pyserial leaves undone on POSIX. Not every adapter has each setting."""
    if sys.platform != "win32":
        import fcntl
        import termios

        with contextlib.suppress(ValueError, NotImplementedError):
            port.set_low_latency_mode(True)  # otherwise an FTDI adapter holds each reply for up to 16 ms
        with contextlib.suppress(OSError, termios.error):
            if checks_parity:  # a text reply has no other check; a bad character then reads as NUL
                input_flags, *others = termios.tcgetattr(port)
                termios.tcsetattr(port, termios.TCSANOW, [input_flags & ~termios.IGNPAR | termios.INPCK, *others])
        with contextlib.suppress(OSError):
            if shuts_others_out:  # pyserial's lock binds only programs that ask for it; on a pty this outlives us
                fcntl.ioctl(port, termios.TIOCEXCL)


def _diagnosis(error: Exception, serial_format: SerialFormat) -> str:
    # On Windows the cause is only in the text, and "access is denied" means that the port is in use.
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        present = ", ".join(sorted(found.device for found in list_ports.comports())) or "none"
        return f"does not exist; plug the adapter in or correct the port (serial ports here: {present})"
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:
        return "is busy; close the other program that uses it, which may be another rig command"
    if number in (errno.EACCES, errno.EPERM):
        return "is forbidden to this user; join the group that owns it (often dialout) and log in again"
    return f"cannot be opened as a serial port at {serial_format} ({text}); check the port and the format"
