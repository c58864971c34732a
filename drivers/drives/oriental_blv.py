"""Oriental Motor's BLV series, R type (BLVD-KRD), with the factory's units and bit assignments."""

from dataclasses import replace
from typing import ClassVar, Literal

from pydantic import Field

from drivers.contracts import Ability, DriveState, Gearing, Move, SettingMismatch
from drivers.drives import oriental
from drivers.drives.oriental import Monitors, items, read_items
from drivers.drives.readiness import SERVO_READINGS, gearing_mismatches, wait_until
from drivers.drives.rounding import round_down
from drivers.drives.steps import StepCounter, whole_ramp_ms, whole_rate
from drivers.errors import DeviceError
from drivers.links.bus import Bus
from drivers.settings import DriveSettings

DIRECT_DATA, COMMAND_BITS, STOP_COMMAND, STEPS_PER_REV, WORD_ORDER = 0x005A, 0x007C, 0x01BE, 0x0350, 0x1384
SERVO_ON, READY = 1 << 0, 1 << 3
WITH_THE_MOVES_RAMP, ON_EVERY_WRITE = 2, 2
MAX_RPM, MAX_TORQUE_LIMIT = 4_000_000, 10_000
# All monitors just fit into one read, which beats three frames and their pauses only on a fast line.
_ONE_BLOCK, _ONE_BLOCK_FROM_BAUD = ((oriental.STATUS, oriental.MOTOR_TEMPERATURE + 1),), 115_200
_ALARMS = {
    0x10: "following error",
    0x20: "over-current; needs a power cycle",
    0x21: "driver too hot",
    0x22: "over-voltage",
    0x25: "under-voltage",
    0x26: "motor too hot",
    0x28: "encoder; needs a power cycle",
    0x30: "overload",
    0x31: "over-speed",
    0x41: "EEPROM",
    0x4A: "homing incomplete",
    0x62: "homing error",
    0x63: "no home sensor",
    0x66: "limit switch",
    0x67: "soft limit",
    0x70: "bad operation data",
    0x84: "link errors",
    0x85: "link timeout",
}


class OrientalBlvSettings(DriveSettings):
    baud: int = Field(default=230_400, ge=300, le=4_000_000)
    parity: Literal["none", "even", "odd"] = "even"
    pulses_per_rev: int = Field(default=36_000, ge=1, le=2**24, description="Target steps per motor turn.")


class OrientalBlv:
    Settings: ClassVar[type[DriveSettings]] = OrientalBlvSettings
    evidence: ClassVar[str] = "maker"
    protocol: ClassVar[str] = "modbus"
    abilities = SERVO_READINGS | {Ability.WATCHDOG}

    def __init__(self, bus: Bus, settings: OrientalBlvSettings, gearing: Gearing) -> None:
        self._settings = settings
        self._unit = oriental.oriental_unit(bus, settings)
        self._blocks = _ONE_BLOCK if bus.format.baud >= _ONE_BLOCK_FROM_BAUD else oriental.MONITOR_BLOCKS
        self._counter = StepCounter(gearing.lead_mm, settings.pulses_per_rev)
        self._nm_per_count = gearing.rated_torque_nm / 1000
        self._torque_limit = min(round_down(gearing.peak_torque_nm / self._nm_per_count), MAX_TORQUE_LIMIT)
        self._mm_s_per_rpm = gearing.lead_mm / 60
        self.step_mm, self.min_speed_mm_s = self._counter.step_mm, self._mm_s_per_rpm
        self.envelope = replace(self._counter.envelope, fastest_mm_s=MAX_RPM * self._mm_s_per_rpm)

    def as_sent(self, move: Move) -> Move:
        target, speed_rpm, accel_ms, decel_ms = self._in_drive_units(move)
        speed_mm_s = speed_rpm * self._mm_s_per_rpm
        return Move(target * self.step_mm, speed_mm_s, 1000 * speed_mm_s / accel_ms, 1000 * speed_mm_s / decel_ms)

    async def check_settings(self) -> list[SettingMismatch]:
        (order,) = await read_items(self._unit, WORD_ORDER, 1)
        if order:
            mend = "set the drive's byte and word order to 0: high word first, high byte first"
            return [SettingMismatch("word order", order, 0, mend)]
        numerator, denominator = await read_items(self._unit, STEPS_PER_REV, 2)
        return gearing_mismatches(numerator, denominator, self._settings.pulses_per_rev, "0x0350 and 0x0352")

    async def read(self) -> DriveState:
        monitors = await Monitors.read(self._unit, self._blocks)
        return DriveState(
            position_mm=self._counter.follow_mm(monitors[oriental.ACTUAL]),
            alarm=monitors.alarm(_ALARMS),
            commanded_mm=self._counter.nearest_mm(monitors[oriental.COMMANDED]),
            speed_mm_s=monitors[oriental.SPEED_STEPS_S] * self.step_mm,
            torque_nm=monitors[oriental.TORQUE] * self._nm_per_count,
            temperature_c=monitors.temperature_c,
            enabled=bool(monitors.status & SERVO_ON),
            running=bool(monitors.status & oriental.MOVING_BIT),
        )

    async def enable(self) -> None:
        await self.stop()
        await self._unit.write(COMMAND_BITS, items(SERVO_ON))
        await wait_until(self._is_ready, f"{self._unit.name} does not get ready; check its main power and stop inputs")

    async def disable(self) -> None:
        await self._unit.write(COMMAND_BITS, items(0))

    async def start_move(self, move: Move) -> None:
        target, *rates = self._in_drive_units(move)
        self._counter.require_reachable(self._unit.name, target)
        registers = items(oriental.ABSOLUTE, target, *rates, self._torque_limit, oriental.START)
        await self._unit.trigger(DIRECT_DATA, registers, stops_before=self._unit.stops)

    async def stop(self) -> None:
        """The quick-stop input would cut the current, and its ramp is not known."""
        await self._unit.stop(STOP_COMMAND, items(WITH_THE_MOVES_RAMP))

    async def clear_alarm(self) -> None:
        await self._unit.write(oriental.RESET_ALARM, items(ON_EVERY_WRITE))

    async def set_watchdog(self, timeout_s: float | None) -> None:
        await oriental.write_watchdog(self._unit, timeout_s)

    def _in_drive_units(self, move: Move) -> tuple[int, int, int, int]:
        """Steps, rpm, and the times between rest and that speed."""
        target = self._counter.target_steps(move)
        speed_rpm = whole_rate(move.speed_mm_s, self._mm_s_per_rpm, "mm/s", MAX_RPM)
        accel_ms, decel_ms = (
            whole_ramp_ms(rate, speed_rpm * self._mm_s_per_rpm) for rate in (move.accel_mm_s2, move.decel_mm_s2)
        )
        return target, speed_rpm, accel_ms, decel_ms

    async def _is_ready(self) -> bool:
        monitors = await Monitors.read(self._unit, oriental.MONITOR_BLOCKS[:1])
        if alarm := monitors.alarm(_ALARMS):
            raise DeviceError(f"{self._unit.name} has alarm {alarm}; remove its cause and clear it")
        return monitors.status & (SERVO_ON | READY) == SERVO_ON | READY
