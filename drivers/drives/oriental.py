"""What Oriental Motor's AZ and BLV drives share: 32-bit items, high word first, and their monitors' addresses."""

from collections.abc import Iterable, Mapping, Sequence

from drivers.counts import from_words, to_words
from drivers.drives.readiness import watchdog_ticks
from drivers.links.bus import Bus
from drivers.links.modbus import ModbusUnit
from drivers.settings import DriveSettings

STATUS, ALARM, COMMANDED, ACTUAL, SPEED_STEPS_S = 0x007F, 0x0080, 0x00C6, 0x00CC, 0x00D0
TORQUE, DRIVER_TEMPERATURE, MOTOR_TEMPERATURE = 0x00D6, 0x00F8, 0x00FA
RESET_ALARM, WATCHDOG = 0x0180, 0x138A
ALARM_BIT, MOVING_BIT = 1 << 7, 1 << 13
ABSOLUTE, START = 1, 1
_MOST_WATCHDOG_MS = 10_000

Block = tuple[int, int]
"""The first and the last register of one read."""

# The status comes first, so that positions are no older than a word that says "at rest".
MONITOR_BLOCKS = ((STATUS, ALARM + 1), (COMMANDED, TORQUE + 1), (DRIVER_TEMPERATURE, MOTOR_TEMPERATURE + 1))


def oriental_unit(bus: Bus, settings: DriveSettings) -> ModbusUnit:
    """With the pause that the BLV's manual asks for; none is known for the AZ."""
    return ModbusUnit(bus, "drive", settings, gap_s=0.003 if bus.format.baud >= 19200 else 0.005)


def items(*values: int) -> list[int]:
    return [word for value in values for word in to_words(value)]


async def read_items(unit: ModbusUnit, address: int, count: int) -> list[int]:
    words = await unit.read(address, 2 * count)
    return [from_words(words[at : at + 2]) for at in range(0, len(words), 2)]


async def write_watchdog(unit: ModbusUnit, timeout_s: float | None) -> None:
    await unit.write(WATCHDOG, items(watchdog_ticks(timeout_s, 0.001, _MOST_WATCHDOG_MS)))


class Monitors:
    """One poll's registers."""

    def __init__(self, words: Sequence[int]) -> None:
        self._words = words
        self.status = words[0]

    @classmethod
    async def read(cls, unit: ModbusUnit, blocks: Iterable[Block]) -> "Monitors":
        words = [0] * (MOTOR_TEMPERATURE + 2 - STATUS)
        for first, last in blocks:
            words[first - STATUS : last + 1 - STATUS] = await unit.read(first, last + 1 - first)
        return cls(words)

    def __getitem__(self, address: int) -> int:
        return from_words(self._words[address - STATUS : address + 2 - STATUS])

    @property
    def temperature_c(self) -> float:
        """The hotter of driver and motor."""
        return max(self[DRIVER_TEMPERATURE], self[MOTOR_TEMPERATURE]) / 10

    def alarm(self, names: Mapping[int, str]) -> str | None:
        code = self[ALARM]
        if not (code or self.status & ALARM_BIT):
            return None
        return f"0x{code:02X} ({names[code]})" if code in names else f"0x{code:02X}"
