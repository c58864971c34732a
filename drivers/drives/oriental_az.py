"""Oriental Motor's AZ series (AZD-KD, AZD-AD), by direct data operation, with the factory's bit assignments."""

from dataclasses import replace
from typing import ClassVar, Literal

from pydantic import Field

from drivers.contracts import Ability, DriveState, Gearing, Move, SettingMismatch
from drivers.drives import oriental
from drivers.drives.oriental import Monitors, items, read_items
from drivers.drives.readiness import SERVO_READINGS, gearing_mismatches, wait_until
from drivers.drives.steps import StepCounter, in_steps
from drivers.errors import Refusal
from drivers.links.bus import Bus
from drivers.settings import DriveSettings

DIRECT_DATA, COMMAND_BITS, TERMINALS, SIGNALS, GEAR = 0x0058, 0x007D, 0x00D4, 0x0178, 0x0380
STOP, FREE, CURRENT_ON = 1 << 5, 1 << 6, 1 << 14
FULL_CURRENT = 1000
_STEPS_AT_UNIT_GEAR = 1000
_HOTTEST_TENTHS_C = 2000  # a reading beyond this has its words or bytes in another order
_ALARMS = {
    0x10: "probably following error",
    0x30: "overload",
    0x62: "homing error",
    0x66: "limit switch",
    0x67: "soft limit",
    0x85: "link timeout",
}
_ABILITIES = SERVO_READINGS | {Ability.INPUTS}


class OrientalAzSettings(DriveSettings):
    baud: int = Field(default=115_200, ge=300, le=4_000_000)
    parity: Literal["none", "even", "odd"] = "even"
    pulses_per_rev: int = Field(default=1000, ge=1, le=2**24, description="Target steps per motor turn.")
    allow_free: bool = Field(default=False, description="Release the motor by FREE, which opens its brake too.")
    allow_unconfirmed: bool = Field(default=False, description="Arm the link watchdog at its unconfirmed address.")


class OrientalAz:
    Settings: ClassVar[type[DriveSettings]] = OrientalAzSettings
    evidence: ClassVar[str] = (
        "moves, stop and position: two sources; ramp and torque units, current-on bit: one source; "
        "gear and watchdog: unconfirmed"
    )
    protocol: ClassVar[str] = "modbus"

    def __init__(self, bus: Bus, settings: OrientalAzSettings, gearing: Gearing) -> None:
        self._settings = settings
        self._unit = oriental.oriental_unit(bus, settings)
        self._counter = StepCounter(gearing.lead_mm, settings.pulses_per_rev)
        self._nm_per_count = gearing.peak_torque_nm / 1000
        self._standing_bits = 0
        self._stops_lifted: int | None = None
        self.abilities = _ABILITIES | {Ability.WATCHDOG} if settings.allow_unconfirmed else _ABILITIES
        self.step_mm = self.min_speed_mm_s = self._counter.step_mm
        self.envelope = self._counter.envelope

    def as_sent(self, move: Move) -> Move:
        return Move(*(steps * self.step_mm for steps in in_steps(self._counter, move)))

    async def check_settings(self) -> list[SettingMismatch]:
        (tenths_c,) = await read_items(self._unit, oriental.DRIVER_TEMPERATURE, 1)
        if abs(tenths_c) > _HOTTEST_TENTHS_C:
            mend = "no driver is that hot; set its byte and word order back to high word first, high byte first"
            return [SettingMismatch("word order, by the temperature shown", tenths_c / 10, 20, mend)]
        # The gear's address is unconfirmed: it may hold a move back, but its value is never one to adopt.
        try:
            gear_a, gear_b = await read_items(self._unit, GEAR, 2)
        except Refusal:
            return []
        if min(gear_a, gear_b) < 1:
            return []
        expected = self._settings.pulses_per_rev
        mismatches = gearing_mismatches(_STEPS_AT_UNIT_GEAR * gear_b, gear_a, expected, "electronic gears A and B")
        return [replace(mismatch, rig_file_key=None) for mismatch in mismatches]

    async def read(self) -> DriveState:
        monitors = await Monitors.read(self._unit, oriental.MONITOR_BLOCKS)
        return DriveState(
            position_mm=self._counter.follow_mm(monitors[oriental.ACTUAL]),
            alarm=monitors.alarm(_ALARMS),
            commanded_mm=self._counter.nearest_mm(monitors[oriental.COMMANDED]),
            speed_mm_s=monitors[oriental.SPEED_STEPS_S] * self.step_mm,
            torque_nm=monitors[oriental.TORQUE] * self._nm_per_count,
            temperature_c=monitors.temperature_c,
            enabled=await self._is_on(),
            running=bool(monitors.status & oriental.MOVING_BIT),
            inputs=monitors[TERMINALS] & 0xFFFF,
        )

    async def enable(self) -> None:
        self._standing_bits = 0
        await self.stop()
        await wait_until(self._is_on, f"{self._unit.name} gives its motor no current; check its main power and inputs")

    async def disable(self) -> None:
        """Without `allow_free` the motor keeps holding: FREE would drop an inclined load, brake or none."""
        self._standing_bits = FREE if self._settings.allow_free else 0
        await self.stop()

    async def start_move(self, move: Move) -> None:
        (target, *rates), stops = in_steps(self._counter, move), self._unit.stops
        self._counter.require_reachable(self._unit.name, target)
        if self._stops_lifted != stops:
            await self._unit.write(COMMAND_BITS, self._standing_bits)
            self._stops_lifted = stops
        registers = items(0, oriental.ABSOLUTE, target, *rates, FULL_CURRENT, oriental.START)
        await self._unit.trigger(DIRECT_DATA, registers, stops_before=stops)

    async def stop(self) -> None:
        """STOP stays set until the next move."""
        await self._unit.stop(COMMAND_BITS, self._standing_bits | STOP)

    async def clear_alarm(self) -> None:
        for level in 0, 1:
            await self._unit.write(oriental.RESET_ALARM, items(level))

    async def set_watchdog(self, timeout_s: float | None) -> None:
        if Ability.WATCHDOG in self.abilities:
            await oriental.write_watchdog(self._unit, timeout_s)

    async def _is_on(self) -> bool:
        (signals,) = await read_items(self._unit, SIGNALS, 1)
        return bool(signals & CURRENT_ON)
