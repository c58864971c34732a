"""Leadshine's current RS servos (iSV2-RS, EL7-RS, StepperOnline T6) in PR mode.

The positions among the monitors come with the rest in one frame, but only parameter tables vouch for them. So a poll
takes those of the PR block in a second frame, until the two have been seen to agree away from zero.
"""

from typing import ClassVar, Literal

from pydantic import Field

from drivers.contracts import Ability, DriveState, Gearing, Move, SettingMismatch
from drivers.counts import Unwrapper, from_words, signed
from drivers.drives.leadshine_pr import PrBlock
from drivers.drives.readiness import SERVO_READINGS, confirm_release, wait_until
from drivers.errors import DeviceError, Refusal
from drivers.links.bus import Bus
from drivers.links.modbus import ModbusUnit
from drivers.settings import DriveSettings

CONTROL_MODE, PULSES_PER_REV, AUXILIARY, FIRST_INPUT_FUNCTION = 0x0003, 0x0010, 0x0033, 0x0401
ALARM, STATUS, SPEED, TORQUE, TEMPERATURE, INPUTS = 0x0B03, 0x0B05, 0x0B06, 0x0B07, 0x0B0B, 0x0B11
COMMANDED, ACTUAL = 0x0B14, 0x0B16
PR_MODE, RESET_ALARM = 6, 0x1111
# Declaring an unwired servo-on input normally closed is what enables the drive.
UNUSED, SERVO_OFF, SERVO_ON = 0x00, 0x03, 0x83
ON_BIT, MOST_INPUTS = 1 << 1, 10
_TELLING_PULSES, _HUNTING_PULSES = 1000, 20
_UNKNOWN_ADDRESS = (2, 3)

# From the manual of the older ELD2; that they carry over is likely but unconfirmed.
_ALARMS = {
    0x0C0: "over-voltage",
    0x0D0: "under-voltage",
    0x0E0: "over-current",
    0x0E1: "over-current",
    0x100: "overload",
    0x150: "encoder cable",
    0x180: "following error",
    0x1A0: "over-speed",
    **dict.fromkeys((0x210, 0x211, 0x212), "two inputs with one function"),
    0x240: "EEPROM",
}


class LeadshineServoSettings(DriveSettings):
    baud: int = Field(default=38400, ge=300, le=4_000_000)
    stop_bits: Literal[1, 2] = 2
    enable_input: int | None = Field(
        default=None, ge=1, le=MOST_INPUTS, description="The unwired servo-on input. Default: find it."
    )


class LeadshineServo:
    Settings: ClassVar[type[DriveSettings]] = LeadshineServoSettings
    evidence: ClassVar[str] = "moves: maker; position, telemetry and enable: two sources; servo-on bit: one source"
    protocol: ClassVar[str] = "modbus"
    abilities = SERVO_READINGS | {Ability.INPUTS}

    def __init__(self, bus: Bus, settings: LeadshineServoSettings, gearing: Gearing) -> None:
        self._settings = settings
        self._unit = ModbusUnit(bus, "drive", settings)
        self._pr = PrBlock(self._unit, gearing.lead_mm, settings.pulses_per_rev)
        self._nm_per_percent = gearing.rated_torque_nm / 100
        self._pulses = Unwrapper(32)
        self._enable_input: int | None = None
        self._last_monitor = ACTUAL + 1
        self._monitored_pulses: int | None = None
        self._monitors_agree = False
        self.step_mm, self.envelope = self._pr.step_mm, self._pr.envelope
        self.min_speed_mm_s = self._pr.mm_s_per_rpm

    def as_sent(self, move: Move) -> Move:
        return self._pr.as_sent(move)

    async def check_settings(self) -> list[SettingMismatch]:
        (mode,) = await self._unit.read(CONTROL_MODE)
        pulses = from_words(await self._unit.read(PULSES_PER_REV, 2))
        mismatches = []
        if mode != PR_MODE:
            mend = "set Pr0.01 to 6 (PR mode), save it and restart the drive"
            mismatches.append(SettingMismatch("control mode", mode, PR_MODE, mend))
        if pulses != (expected := self._settings.pulses_per_rev):
            mend = f"set Pr0.08 to {expected}, or drive.pulses_per_rev to the drive's value"
            key = "drive.pulses_per_rev" if pulses > 0 else None
            mismatches.append(SettingMismatch("pulses per revolution", pulses, expected, mend, key))
        return mismatches + await self._find_enable_input()

    async def read(self) -> DriveState:
        words = await self._read_monitors()
        monitored = (
            from_words(words[COMMANDED - ALARM : ACTUAL - ALARM] or (0,)),
            from_words(words[ACTUAL - ALARM :] or (0,)),
        )
        self._monitored_pulses = monitored[0]
        commanded, actual = monitored if self._monitors_agree else await self._pr.read_positions()
        if commanded == monitored[0] and abs(commanded) >= _TELLING_PULSES:
            self._monitors_agree |= abs(actual - monitored[1]) <= _HUNTING_PULSES
        return DriveState(
            position_mm=self._pulses.follow(actual) * self.step_mm,
            alarm=_describe_alarm(words[0]) if words[0] else None,
            commanded_mm=self._pulses.nearest(commanded) * self.step_mm,
            speed_mm_s=signed(words[SPEED - ALARM], 16) * self._pr.mm_s_per_rpm,
            torque_nm=signed(words[TORQUE - ALARM], 16) * self._nm_per_percent,
            temperature_c=float(signed(words[TEMPERATURE - ALARM], 16)),
            enabled=bool(words[STATUS - ALARM] & ON_BIT),
            inputs=words[INPUTS - ALARM],
        )

    async def enable(self) -> None:
        register = await self._enable_register()
        await self._pr.forget_target()
        await self._unit.write(register, SERVO_ON)
        await wait_until(
            self._is_on,
            f"{self._unit.name} does not switch on; check its main power, "
            f"and that nothing is wired to input {self._enable_input}",
        )
        await self._pr.stop()

    async def disable(self) -> None:
        await self._unit.write(await self._enable_register(), SERVO_OFF)
        await confirm_release(
            self._is_off, f"{self._unit.name} keeps its motor on; leave its input {self._enable_input} unwired"
        )

    async def start_move(self, move: Move) -> None:
        path, stops = self._pr.to_path(move), self._unit.stops
        commanded, _ = await self._pr.read_positions()
        unconfirmed = self._monitors_agree and commanded != self._monitored_pulses
        if unconfirmed and from_words(await self._unit.read(COMMANDED, 2)) != commanded:
            self._monitors_agree = False
            raise DeviceError(f"{self._unit.name} is still moving, or has a new zero, so the move was not sent")
        await self._pr.run(path, commanded, path.target_pulses - self._pulses.nearest(commanded), stops_before=stops)

    async def stop(self) -> None:
        await self._pr.stop()

    async def clear_alarm(self) -> None:
        await self._unit.write(AUXILIARY, RESET_ALARM)

    async def set_watchdog(self, timeout_s: float | None) -> None:
        """No link watchdog is known for this drive."""

    async def _read_monitors(self) -> tuple[int, ...]:
        try:
            return await self._unit.read(ALARM, self._last_monitor + 1 - ALARM)
        except Refusal as refusal:
            if refusal.code not in _UNKNOWN_ADDRESS or self._last_monitor == INPUTS or self._monitors_agree:
                raise
        self._last_monitor = INPUTS
        return await self._read_monitors()

    async def _is_on(self) -> bool:
        alarm, _, status = await self._unit.read(ALARM, 3)
        if alarm:
            raise DeviceError(f"{self._unit.name} has alarm {_describe_alarm(alarm)}; remove its cause and clear it")
        return bool(status & ON_BIT)

    async def _is_off(self) -> bool:
        (status,) = await self._unit.read(STATUS)
        return not status & ON_BIT

    async def _enable_register(self) -> int:
        mismatches = [] if self._enable_input else await self._find_enable_input()
        if self._enable_input is None:
            raise DeviceError(f"{self._unit.name}: {mismatches[0]}")
        return FIRST_INPUT_FUNCTION + 2 * (self._enable_input - 1)

    async def _find_enable_input(self) -> list[SettingMismatch]:
        """A second input with the function of servo-on would raise an alarm."""
        functions, given = await self._read_input_functions(), self._settings.enable_input
        found = [number for number, function in functions.items() if function in (SERVO_OFF, SERVO_ON)]
        self._enable_input = None
        if len(found) > 1:
            mend = f"take that function from all but one of the inputs {', '.join(map(str, found))}"
            return [SettingMismatch("the number of servo-on inputs", len(found), 1, mend)]
        if found and given not in (None, found[0]):
            mend = f"leave input {found[0]} unwired, and remove drive.enable_input"
            return [SettingMismatch("the servo-on input", found[0], given or 0, mend, "drive.enable_input")]
        number = found[0] if found else given or 1
        if not found and functions.get(number) != UNUSED:
            mend = "no input is for servo-on; set drive.enable_input to one that is unwired and has no function"
            return [SettingMismatch(f"function of input {number}", functions.get(number, -1), SERVO_OFF, mend)]
        self._enable_input = number
        return []

    async def _read_input_functions(self) -> dict[int, int]:
        """One by one, since the models differ in which inputs they have."""
        functions = {}
        for number in range(1, MOST_INPUTS + 1):
            try:
                (functions[number],) = await self._unit.read(FIRST_INPUT_FUNCTION + 2 * (number - 1))
            except Refusal as refusal:
                if refusal.code not in _UNKNOWN_ADDRESS:
                    raise
        return functions


def _describe_alarm(code: int) -> str:
    name = _ALARMS.get(code & 0xFFF)
    return f"0x{code:03X} (probably {name})" if name else f"0x{code:03X}"
