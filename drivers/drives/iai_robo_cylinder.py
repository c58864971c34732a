"""IAI's ROBO Cylinder controllers (PCON, ACON, SCON), which know their actuator and speak in millimetres.

Writing any of the move's registers starts a move, so all nine go in one frame. The stored position table is left alone.
"""

from typing import ClassVar

from pydantic import Field

from drivers.contracts import Ability, DriveState, Envelope, Gearing, Move, Ramps, SettingMismatch
from drivers.counts import from_words, to_words
from drivers.drives.readiness import comes_true, confirm_release, wait_until
from drivers.drives.rounding import require_sound
from drivers.drives.steps import whole_rate
from drivers.errors import DeviceError, SettingError
from drivers.links.bus import Bus, Kind
from drivers.links.modbus import ModbusUnit
from drivers.settings import DriveSettings

SERVO_ON, RESET_ALARM, PAUSE, HOME, TAKE_CONTROL, STOP = 0x0403, 0x0407, 0x040A, 0x040B, 0x0427, 0x042C  # coils
MONITORS, STATUS, MOVE = 0x9000, 0x9005, 0x9900
EMERGENCY_STOP, SAFETY_SPEED, ON, MAJOR_ALARM, PAUSED, HOMED, IN_POSITION = (1 << n for n in (15, 14, 12, 10, 5, 4, 3))
MOVING, HAS_CONTROL, HOMING = 1 << 5, 1 << 8, 1 << 11  # of the second status word

STEP_MM, RAMP_STEP_MM_S2, MOST_STEPS, MOST_RAMP_STEPS, BAND_STEPS = 0.01, 98.0, 999_999, 300, 10
GAP_S = 0.001
_HOMING_SHOWS_S = 0.5
_NOT_YET = -1  # no count of stops


class IaiSettings(DriveSettings):
    unit: int = Field(default=1, ge=1, le=16, description="The controller's axis number, plus 1.")
    baud: int = Field(default=38400, ge=300, le=4_000_000)


class _Monitors:
    def __init__(self, words: tuple[int, ...]) -> None:
        self.steps, self.speed_steps_s, self.current_ma = (from_words(words[at : at + 2]) for at in (0, 10, 12))
        self.status, self.motion = words[5], words[7]
        has_alarm = words[2] or self.status & MAJOR_ALARM
        self.alarm = f"0x{words[2]:03X} (the controller's manual names it)" if has_alarm else None
        self.busy = bool(self.motion & (MOVING | HOMING))


class IaiRoboCylinder:
    Settings: ClassVar[type[DriveSettings]] = IaiSettings
    evidence: ClassVar[str] = (
        "moves, stop, homing and position: maker; enable, status and current: two sources; "
        "ramp's unit and taking control: one source"
    )
    protocol: ClassVar[str] = "modbus"
    abilities = frozenset({Ability.SPEED, Ability.CURRENT, Ability.HOMING, Ability.GUARDED_ENDS})
    step_mm = min_speed_mm_s = STEP_MM
    envelope = Envelope(
        lowest_mm=0.0,
        highest_mm=MOST_STEPS * STEP_MM,
        fastest_mm_s=MOST_STEPS * STEP_MM,
        steepest_mm_s2=MOST_RAMP_STEPS * RAMP_STEP_MM_S2,
        gentlest_mm_s2=RAMP_STEP_MM_S2,
        ramps=Ramps.SINGLE,
        needs_homing=True,
    )

    def __init__(self, bus: Bus, settings: IaiSettings, gearing: Gearing) -> None:
        self._unit = ModbusUnit(bus, "drive", settings, gap_s=GAP_S)
        self._stops_lifted = _NOT_YET
        self._steps, self._homed = 0, False
        self._homing_since: int | None = None
        """The count of stops when a homing began that has not ended well."""
        self._under_way: tuple[int, int, int] | None = None
        """The start and the target of a move that has not been seen to end, and the count of stops before it."""

    def as_sent(self, move: Move) -> Move:
        target, speed, ramp = self._in_drive_units(move)
        return Move(target * STEP_MM, speed * STEP_MM, ramp * RAMP_STEP_MM_S2, ramp * RAMP_STEP_MM_S2)

    async def check_settings(self) -> list[SettingMismatch]:
        if (await self._read_monitors()).status & SAFETY_SPEED:
            mend = "it would slow every move, so switch it off with the teaching tool"
            return [SettingMismatch("safety speed", 1, 0, mend)]
        return []

    async def read(self) -> DriveState:
        homing_since, under_way = self._homing_since, self._under_way
        seen = await self._read_monitors()
        if seen.status & HOMED and not seen.busy and homing_since == self._unit.stops:
            self._homing_since = None
        self._steps, self._homed = seen.steps, bool(seen.status & HOMED) and self._homing_since is None
        # The bit for "moving" clears while the axis still slows down.
        arriving = under_way is not None and seen.status & (ON | IN_POSITION) == ON
        if under_way is not None and under_way is self._under_way and not (seen.busy or arriving):
            self._note_end(seen, *under_way)
        return DriveState(
            position_mm=seen.steps * STEP_MM,
            alarm=seen.alarm,
            speed_mm_s=seen.speed_steps_s * STEP_MM,
            enabled=bool(seen.status & ON),
            running=(seen.busy or arriving) and not seen.status & PAUSED,
            homed=self._homed,
            emergency_stop=bool(seen.status & EMERGENCY_STOP),
            current_a=seen.current_ma / 1000,
        )

    async def enable(self) -> None:
        seen = await self._read_ready()
        await self._take_control(seen)
        await self.stop()
        if (await self._read_monitors()).status & PAUSED:
            await self._reset()  # drops a paused move, which would go on when the pause is lifted
            await self._switch(PAUSE, on=False)
        await self._switch(SERVO_ON, on=True)
        await wait_until(self._is_on, f"{self._unit.name} does not switch on; check its motor power")

    async def disable(self) -> None:
        await self._take_control(await self._read_monitors())
        await self._switch(SERVO_ON, on=False)
        await confirm_release(self._is_off, f"{self._unit.name} keeps its motor on; check its servo-on setting")

    async def start_move(self, move: Move) -> None:
        (target, speed, ramp), stops = self._in_drive_units(move), self._unit.stops
        if not (self._homed or (await self.read()).homed):
            raise DeviceError(f"{self._unit.name} takes no move before its own homing; home it first")
        await self._lift_stop(stops)
        registers = (*to_words(target), *to_words(BAND_STEPS), *to_words(speed), ramp, 0, 0)
        try:
            await self._unit.trigger(MOVE, registers, stops_before=stops)
        finally:
            self._under_way = self._steps, target, stops

    async def start_homing(self) -> None:
        stops = self._unit.stops
        await self._lift_stop(stops)
        await self._switch(HOME, on=False)
        self._unit.require_no_stop(stops)
        self._homing_since, self._homed, self._under_way = _NOT_YET, False, None
        try:
            await self._switch(HOME, on=True, kind=Kind.TRIGGER)
        finally:  # until it shows, its status is that of an earlier homing
            shown = await comes_true(self._is_homing, _HOMING_SHOWS_S)
            self._homing_since = stops if shown else _NOT_YET

    async def stop(self) -> None:
        await self._switch(STOP, on=True, kind=Kind.STOP)

    async def clear_alarm(self) -> None:
        if (seen := await self._read_monitors()).alarm:
            await self._take_control(seen)
            if not seen.status & ON:
                await self._switch(SERVO_ON, on=False)  # or the motor would come on with the reset
            await self._reset()

    async def set_watchdog(self, timeout_s: float | None) -> None:
        """No link watchdog is known for this controller."""

    def _in_drive_units(self, move: Move) -> tuple[int, int, int]:
        require_sound(move)
        if abs(move.target_mm) > self.envelope.highest_mm:
            raise SettingError(f"target {move.target_mm:g} mm is beyond the controller's {MOST_STEPS * STEP_MM:g} mm")
        return (
            round(move.target_mm / STEP_MM),
            whole_rate(move.speed_mm_s, STEP_MM, "mm/s", MOST_STEPS),
            whole_rate(min(move.accel_mm_s2, move.decel_mm_s2), RAMP_STEP_MM_S2, "mm/s²", MOST_RAMP_STEPS),
        )

    def _note_end(self, seen: _Monitors, start: int, target: int, stops: int) -> None:
        """A target beyond a soft limit gives no error: the controller ends the move early, and calls that done."""
        undisturbed = stops == self._unit.stops and seen.status & ON and not seen.alarm
        if undisturbed and abs(seen.steps - start) <= BAND_STEPS < abs(seen.steps - target):
            return  # it has not begun
        self._under_way = None
        if undisturbed and abs(seen.steps - target) > 2 * BAND_STEPS:
            raise DeviceError(
                f"{self._unit.name} ended its move at {seen.steps * STEP_MM:.2f} mm, short of {target * STEP_MM:.2f} "
                "mm. If its soft limit lies there, lower axis.travel_mm to that; otherwise something else stopped it"
            )

    async def _take_control(self, seen: _Monitors) -> None:
        """From then on the coils count, in place of the parallel inputs."""
        if seen.motion & HAS_CONTROL:
            return
        if seen.status & ON and seen.status & PAUSED:
            raise DeviceError(
                f"{self._unit.name} is paused by its parallel inputs, and a move may be waiting; "
                "end that pause, or switch its servo off there"
            )
        await self._switch(SERVO_ON, on=bool(seen.status & ON))
        await self._switch(TAKE_CONTROL, on=True)
        if seen.status & ON:  # in case the first went unheeded
            await self._switch(SERVO_ON, on=True)

    async def _lift_stop(self, stops: int) -> None:
        """Most models do that by themselves."""
        if self._stops_lifted != stops:
            await self._switch(STOP, on=False)
            self._stops_lifted = stops

    async def _reset(self) -> None:
        for on in False, True, False:
            await self._switch(RESET_ALARM, on=on)

    async def _switch(self, coil: int, *, on: bool, kind: Kind = Kind.REPEATABLE) -> None:
        await self._unit.switch(coil, on=on, status_at=STATUS, kind=kind)

    async def _read_monitors(self) -> _Monitors:
        return _Monitors(await self._unit.read(MONITORS, 16))

    async def _read_ready(self) -> _Monitors:
        seen = await self._read_monitors()
        if seen.status & EMERGENCY_STOP:
            raise DeviceError(f"{self._unit.name} has its emergency stop active; reset it at the machine")
        if seen.alarm:
            raise DeviceError(f"{self._unit.name} has alarm {seen.alarm}; remove its cause and clear it")
        return seen

    async def _is_on(self) -> bool:
        return bool((await self._read_ready()).status & ON)

    async def _is_off(self) -> bool:
        return not (await self._read_monitors()).status & ON

    async def _is_homing(self) -> bool:
        seen = await self._read_monitors()
        return seen.busy or not seen.status & HOMED
