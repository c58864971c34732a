"""Path 0 of the PR block, which Leadshine's RS servos and steppers share."""

from dataclasses import dataclass

from drivers.contracts import Envelope, Move
from drivers.counts import from_words, signed, to_words
from drivers.drives.rounding import require_sound, round_down
from drivers.drives.steps import whole_ramp_ms
from drivers.errors import SettingError
from drivers.links.modbus import ModbusUnit

COMMAND, POSITIONS, PATH_0 = 0x6002, 0x602A, 0x6200
RUN_PATH_0, QUICK_STOP = 0x0010, 0x0040
ABSOLUTE, RELATIVE = 0x0001, 0x0041
MAX_RPM, MAX_RAMP_MS = 0x7FFF, 0x7FFF


@dataclass(frozen=True, slots=True)
class Path:
    """A move in the drive's units. A ramp is the time to change speed by 1000 rpm."""

    target_pulses: int
    speed_rpm: int
    accel_ms: int
    decel_ms: int

    def registers(self, mode: int, target: int) -> list[int]:
        """The last of the eight is an alias of the command register, so one write loads and starts the path."""
        return [mode, *to_words(target), self.speed_rpm, self.accel_ms, self.decel_ms, 0, RUN_PATH_0]


class PrBlock:
    def __init__(self, unit: ModbusUnit, lead_mm: float, pulses_per_rev: int) -> None:
        self._unit = unit
        self.step_mm = lead_mm / pulses_per_rev
        self.mm_s_per_rpm = lead_mm / 60
        self._steepest_mm_s2 = 1e6 * self.mm_s_per_rpm  # 1000 rpm in 1 ms
        self.envelope = Envelope(
            fastest_mm_s=MAX_RPM * self.mm_s_per_rpm,
            steepest_mm_s2=self._steepest_mm_s2,
            gentlest_mm_s2=self._steepest_mm_s2 / MAX_RAMP_MS,
        )

    def to_path(self, move: Move) -> Path:
        require_sound(move)
        if abs(move.target_mm) >= 2**32 * self.step_mm:
            raise SettingError(f"target {move.target_mm:g} mm is beyond the drive's 32-bit position")
        speed_rpm = round_down(min(move.speed_mm_s / self.mm_s_per_rpm, MAX_RPM))
        if speed_rpm < 1:
            raise SettingError(
                f"{move.speed_mm_s:g} mm/s is below the drive's slowest speed, 1 rpm; "
                f"ask for {self.mm_s_per_rpm:.4g} mm/s or more"
            )
        rates = move.accel_mm_s2, move.decel_mm_s2
        ramps_ms = (whole_ramp_ms(rate, 1000 * self.mm_s_per_rpm, MAX_RAMP_MS) for rate in rates)
        return Path(round(move.target_mm / self.step_mm), speed_rpm, *ramps_ms)

    def as_sent(self, move: Move) -> Move:
        path = self.to_path(move)
        return Move(
            path.target_pulses * self.step_mm,
            path.speed_rpm * self.mm_s_per_rpm,
            self._steepest_mm_s2 / path.accel_ms,
            self._steepest_mm_s2 / path.decel_ms,
        )

    async def read_positions(self) -> tuple[int, int]:
        """Commanded and actual pulses, in the frame of absolute targets."""
        words = await self._unit.read(POSITIONS, 4)
        return from_words(words[:2]), from_words(words[2:])

    async def run(self, path: Path, from_pulses: int, distance_pulses: int, *, stops_before: int) -> None:
        """Go `distance_pulses` from the commanded position `from_pulses`, with the path's speed and ramps."""
        if distance_pulses != signed(distance_pulses, 32):
            raise SettingError(f"a move of {distance_pulses * self.step_mm:g} mm is too long for the drive")
        target = from_pulses + distance_pulses
        if target == signed(target, 32):
            registers = path.registers(ABSOLUTE, target)
        else:  # an absolute target across the wrap could be approached the long way round
            registers = path.registers(RELATIVE, distance_pulses)
        await self._unit.trigger(PATH_0, registers, stops_before=stops_before)

    async def stop(self) -> None:
        await self._unit.stop(COMMAND, QUICK_STOP)

    async def forget_target(self) -> None:
        """A target left by a quick stop can run at the next enable, so replace it by the present position."""
        await self.stop()
        _, actual = await self.read_positions()
        await self._unit.write(PATH_0, Path(actual, 1, 100, 100).registers(ABSOLUTE, actual))
