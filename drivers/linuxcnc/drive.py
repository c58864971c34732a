"""One axis of LinuxCNC as a drive.

- It never resets an emergency stop, and never moves or homes another axis.
- It stays within the machine's own limits, and leaves the machine as it found it.
- A move is a line of G-code. LinuxCNC takes that only with every joint homed, so until then a move is a jog.
"""

import asyncio
import math
from dataclasses import dataclass, replace
from typing import ClassVar

from drivers.contracts import Ability, DriveState, Envelope, Gearing, Move, Ramps, SettingMismatch
from drivers.drives.rounding import require_sound, round_down
from drivers.errors import DeviceError, SettingError
from drivers.links.bus import Bus, Kind
from drivers.linuxcnc.alarms import Alarms
from drivers.linuxcnc.gcode import Interpreter, move_line
from drivers.linuxcnc.layout import Layout, read_layout, read_unit_mm
from drivers.linuxcnc.ramp import RampPin
from drivers.linuxcnc.readiness import joints_not_homed, read_bounds, read_obstacles
from drivers.linuxcnc.servers import Hal, Passwords, Server, refusal_in
from drivers.linuxcnc.settings import LinuxCncSettings
from drivers.linuxcnc.status import Status, read_status, take_errors
from drivers.linuxcnc.stop import INHIBIT_PIN, Stopper
from drivers.settings import DriveSettings

STEPS_PER_MM = 1000  # also of speeds and ramps
FARTHEST_MM = 1e6
POLL_EVERY_S = 0.005  # halrmt answers twenty times as fast, but the rig should leave the PC to LinuxCNC
LOOK_EVERY_S = 0.002
ASK_RSH_EVERY_S = 0.1
TAKES_EFFECT_S = 2.0
SEVEN_DIGITS = 6e-7


@dataclass(frozen=True, slots=True)
class _Machine:
    layout: Layout
    unit_mm: float
    feed_ramp: RampPin
    jog_ramp: RampPin


class LinuxCnc:
    Settings: ClassVar[type[DriveSettings]] = LinuxCncSettings
    evidence: ClassVar[str] = "run against LinuxCNC 2.9, with no hardware attached"
    protocol: ClassVar[str] = "linuxcncrsh"
    step_mm = min_speed_mm_s = 1 / STEPS_PER_MM

    def __init__(self, bus: Bus, settings: LinuxCncSettings, gearing: Gearing) -> None:
        self._settings = settings
        own = Passwords(settings.password, settings.enable_password, "drive.")
        of_hal = Passwords(
            settings.hal_password or own.connect, settings.hal_enable_password or own.enable, "drive.hal_"
        )
        self._rsh = Server(bus, "drive", "linuxcncrsh", settings.timeout_s, own)
        self._hal = Hal(bus.second_link(settings.hal_address), "drive", settings.timeout_s, of_hal)
        self._stopper, self._interpreter = Stopper(self._rsh, self._hal), Interpreter(self._rsh)
        self._alarms = Alarms(self._rsh)
        self.abilities = frozenset(
            {Ability.COMMANDED_POSITION, Ability.HOMING, Ability.GUARDED_ENDS, Ability.KEPT_ZERO}
            | ({Ability.TORQUE} if settings.torque_pin else set())
            | ({Ability.INPUTS} if settings.input_pins else set())
        )
        self.envelope = Envelope(ramps=Ramps.SINGLE)
        self._unit_mm: float | None = None
        self._known: _Machine | None = None
        self._override: float | None = None
        self._switched_on = self._is_feed = self._was_stopped = self._starts_homing = False
        self._is_jog = False
        self._target_mm = math.inf
        self._poll_due_s = self._rsh_due_s = -math.inf

    async def unit_mm(self) -> float:
        self._unit_mm = self._unit_mm or await read_unit_mm(self._rsh)
        return self._unit_mm

    def as_sent(self, move: Move) -> Move:
        require_sound(move)
        limits, origin_mm = self.envelope, self._settings.origin_mm
        speed_mm_s = round_down(min(move.speed_mm_s, limits.fastest_mm_s) * STEPS_PER_MM) / STEPS_PER_MM
        ramp_mm_s2 = min(move.accel_mm_s2, move.decel_mm_s2, limits.steepest_mm_s2)
        ramp_mm_s2 = round_down(ramp_mm_s2 * STEPS_PER_MM) / STEPS_PER_MM
        if abs(move.target_mm + origin_mm) > FARTHEST_MM or not (speed_mm_s and ramp_mm_s2):
            raise SettingError(f"{move} is too far, too slow or too gentle for LinuxCNC")
        return Move(round(move.target_mm * STEPS_PER_MM) / STEPS_PER_MM, speed_mm_s, ramp_mm_s2, ramp_mm_s2)

    async def check_settings(self) -> list[SettingMismatch]:
        machine = await self._machine()
        await self._stopper.finished()
        obstacles = await read_obstacles(self._rsh, self._hal, machine.layout, machine.unit_mm)
        if not self._alarms.is_in_charge:
            self._override = await self._read_override() or None
        await self._read_envelope(machine)
        return obstacles

    async def read(self) -> DriveState:
        loop = asyncio.get_running_loop()
        await asyncio.sleep(self._poll_due_s - loop.time())
        self._poll_due_s = loop.time() + POLL_EVERY_S
        try:
            return await self._read_hal()
        except DeviceError:
            if not self._was_stopped:
                raise
        return await self._read_rsh()  # a stop has to be confirmed without halrmt too

    async def enable(self) -> None:
        machine = await self._machine()
        await self._stopper.finished()
        status = await self._status(machine)
        if status.emergency_stop:
            raise DeviceError("LinuxCNC is in its emergency stop, which the rig never resets; reset it at the machine")
        await self._hal.command()  # proves the password before anything is switched on
        await take_errors(self._rsh)
        self._was_stopped = False
        await self._rsh.command(*([] if status.enabled else ["set machine on"]))
        self._switched_on |= not status.enabled
        if not await self._comes_true(machine, "enabled"):
            said = await take_errors(self._rsh) or "no reason given"
            raise DeviceError(f"LinuxCNC does not switch the machine on ({said}); try that at its own controls")
        self._alarms.take_charge()

    async def disable(self) -> None:
        """A machine that was on stays on: its other axes would be released too."""
        await self._stopper.finished()
        self._alarms.is_in_charge = False
        if self._switched_on:
            await self._rsh.command("set machine off")
            self._switched_on = False

    async def start_move(self, move: Move) -> None:
        """Returns when HAL shows the move, which is up to 0.1 s before linuxcncrsh acknowledges it."""
        move, stops = self.as_sent(move), self._stopper.count
        machine = await self._machine()
        await self._stopper.finished()
        await self._read_envelope(machine)
        if (allowed := self.as_sent(move)) != move:
            raise DeviceError(
                f"LinuxCNC now allows only {allowed.speed_mm_s:g} mm/s and {allowed.accel_mm_s2:g} mm/s²; "
                "leave its limits alone while the rig runs"
            )
        as_jog = bool(await joints_not_homed(self._hal, machine.layout))
        line = await (self._prepare_jog(machine, move) if as_jog else self._prepare_feed(machine, move))
        await take_errors(self._rsh)
        before = await self._status(machine)
        self._require_no_stop_since(stops)
        self._is_feed, self._is_jog, self._was_stopped, self._target_mm = not as_jog, as_jog, False, move.target_mm
        await self._see_it_begin(machine, self._rsh.send(line, kind=Kind.TRIGGER), before, stops)

    async def start_homing(self) -> None:
        machine, stops = await self._machine(), self._stopper.count
        if not machine.layout.is_independent:
            raise DeviceError("the joints of this machine move together, so home it at its own controls")
        await self._stopper.finished()
        await machine.jog_ramp.put_back()
        await self._interpreter.choose_joint_mode()
        await take_errors(self._rsh)
        self._require_no_stop_since(stops)
        self._is_feed = self._is_jog = self._was_stopped = False
        self._starts_homing = True
        try:
            replies = await self._rsh.command(f"set home {machine.layout.joint}", kind=Kind.TRIGGER)
            await self._comes_true(machine, "homing", within_s=ASK_RSH_EVERY_S)  # on the spot, it is over by now
            if said := await take_errors(self._rsh) or refusal_in(replies):
                raise DeviceError(f"LinuxCNC refused to home ({said}); try that at its own controls")
        finally:
            self._starts_homing = False

    async def stop(self) -> None:
        self._was_stopped = True
        jog_stop = [f"set jog_stop {self._known.layout.joint}"] if self._is_jog and self._known else []
        await self._stopper.stop(*jog_stop, is_feed=self._is_feed)

    async def clear_alarm(self) -> None:
        """LinuxCNC forgets a fault when the machine is switched on, so only a cause that lasts still counts."""
        self._alarms.acknowledge()

    async def set_watchdog(self, timeout_s: float | None) -> None:
        """LinuxCNC has none."""

    async def restore(self) -> None:
        await self._stopper.finished()
        left = []
        if self._stopper.inhibits:
            left.append(f"{INHIBIT_PIN} stays set, as a move may be waiting: abort at the machine, and then release it")
        ramps = [self._known.feed_ramp, self._known.jog_ramp] if self._known else []
        for put_back in *(ramp.put_back for ramp in ramps), self._interpreter.put_back:
            try:
                await put_back()
            except DeviceError as error:
                left.append(str(error))
        if left:
            raise DeviceError("; ".join(dict.fromkeys(left)))

    async def _machine(self) -> _Machine:
        if self._known is None:
            unit_mm, layout = await self.unit_mm(), await read_layout(self._rsh, self._hal, self._settings)
            self._known = _Machine(layout, unit_mm, RampPin(self._hal, layout.axis), RampPin(self._hal, layout.joint))
        return self._known

    async def _status(self, machine: _Machine) -> Status:
        return await read_status(self._hal, machine.layout.joint, self._settings)

    async def _read_override(self) -> float:
        return (await self._rsh.get_numbers("feed_override"))[0] / 100

    async def _read_envelope(self, machine: _Machine) -> None:
        """A feed override below 100 % lowers the top speed, as it does for a program."""
        bounds, unit_mm = await read_bounds(self._hal, machine.layout), machine.unit_mm
        await machine.feed_ramp.read()
        await machine.jog_ramp.read()
        self.envelope = replace(
            self.envelope,
            lowest_mm=bounds.lowest * unit_mm - self._settings.origin_mm,
            highest_mm=bounds.highest * unit_mm - self._settings.origin_mm,
            fastest_mm_s=bounds.fastest * unit_mm * min(1.0, self._override or 1.0),
            steepest_mm_s2=min(machine.feed_ramp.own, machine.jog_ramp.own, bounds.steepest_of_machine) * unit_mm,
        )

    async def _read_hal(self) -> DriveState:
        machine = await self._machine()
        await self._watch_rsh()
        is_pending = self._stopper.is_under_way or self._starts_homing
        status = await self._status(machine)
        if self._alarms.is_unexplained(status):
            status = await self._alarms.explain(lambda: self._status(machine))
        # In motion, the two positions may be from different servo cycles, and the following error never is.
        commanded = status.feedback + status.following_error if status.running else status.commanded
        commanded_mm = self._position_mm(commanded, machine.unit_mm)
        if abs(commanded_mm - self._target_mm) <= abs(commanded) * machine.unit_mm * SEVEN_DIGITS:
            commanded_mm = self._target_mm
        position_mm = self._position_mm(status.feedback, machine.unit_mm)
        return DriveState(
            position_mm,
            self._alarms.describe(status, machine.layout.joint),
            commanded_mm,
            torque_nm=status.torque_nm,
            enabled=status.enabled,
            running=status.running or (status.enabled and (is_pending or self._stopper.is_under_way)),
            inputs=status.inputs,
            homed=status.homed and not status.homing,
            emergency_stop=status.emergency_stop,
            limit=self._limit(status, position_mm),
        )

    async def _watch_rsh(self) -> None:
        """Moves and aborts need linuxcncrsh, so its loss has to show. After a stop, HAL alone tells of standstill."""
        now_s = asyncio.get_running_loop().time()
        if self._was_stopped and self._stopper.inhibits:
            return
        if now_s >= self._rsh_due_s and not self._rsh.is_busy:
            self._alarms.note_override(self._override, await self._read_override())
            self._rsh_due_s = now_s + ASK_RSH_EVERY_S

    async def _read_rsh(self) -> DriveState:
        joint = self._known.layout.joint if self._known else self._settings.joint or 0
        unit_mm = await self.unit_mm()
        machine, program = await self._rsh.get("machine", "program_status")
        (feedback,) = await self._rsh.get_numbers(f"joint_pos {joint}")
        return DriveState(self._position_mm(feedback, unit_mm), enabled=machine == "ON", running=program != "IDLE")

    def _position_mm(self, coordinate: float, unit_mm: float) -> float:
        return coordinate * unit_mm - self._settings.origin_mm

    def _limit(self, status: Status, position_mm: float) -> int:
        """Homing may use a limit switch, with the machine on. One input often serves for both ends."""
        if status.enabled:
            return 0
        if status.negative_limit and status.positive_limit:
            return 1 if 2 * position_mm > self.envelope.lowest_mm + self.envelope.highest_mm else -1
        return status.positive_limit - status.negative_limit

    async def _prepare_feed(self, machine: _Machine, move: Move) -> str:
        codes, override = await self._interpreter.prepare_for_moves(), await self._read_override()
        self._override = self._override or override
        if not override or override != self._override:
            raise DeviceError(f"LinuxCNC's feed override was turned to {override:.0%}; leave it while the rig runs")
        await machine.feed_ramp.lower_to(move.accel_mm_s2 / machine.unit_mm)
        target_mm = move.target_mm + self._settings.origin_mm
        return move_line(codes, machine.layout.axis, target_mm, move.speed_mm_s / override)

    async def _prepare_jog(self, machine: _Machine, move: Move) -> str:
        if not machine.layout.is_independent:
            raise DeviceError("LinuxCNC is no longer homed; its joints move together, so home it at its own controls")
        await self._interpreter.choose_joint_mode()
        await machine.jog_ramp.lower_to(move.accel_mm_s2 / machine.unit_mm)
        status = await self._status(machine)
        if status.running:  # two jogs would add up
            raise DeviceError("LinuxCNC is moving already; check that nobody else uses it")
        if status.homed and not self.envelope.lowest_mm <= move.target_mm <= self.envelope.highest_mm:
            raise DeviceError(f"LinuxCNC would refuse a move to {move.target_mm:g} mm, which is beyond its soft limit")
        distance = (move.target_mm + self._settings.origin_mm) / machine.unit_mm - status.commanded
        return f"set jog_incr {machine.layout.joint} {60 * move.speed_mm_s / machine.unit_mm:.8f} {distance:.8f}"

    def _require_no_stop_since(self, stops: int) -> None:
        if self._stopper.count != stops:
            raise DeviceError(f"{self._rsh.name}: a stop came first, so the move was not sent")

    async def _see_it_begin(self, machine: _Machine, sent: "asyncio.Future[bytes]", before: Status, stops: int) -> None:
        """A line of G-code may safely be sent again if it is never seen. A jog is relative, and may not."""
        loop = asyncio.get_running_loop()
        give_up_s = loop.time() + TAKES_EFFECT_S
        while loop.time() < give_up_s:
            is_answered = sent.done()
            status = await self._status(machine)
            if status.running or status.commanded != before.commanded or self._stopper.count != stops:
                return
            if not status.enabled:
                raise DeviceError("LinuxCNC's machine went off as a move was sent")
            if is_answered and not (self._is_jog and sent.exception()):
                refusal = refusal_in(await self._rsh.replies_to(sent))
                if said := await take_errors(self._rsh) or refusal:
                    raise DeviceError(f"LinuxCNC refused the move: {said}")
                if self._is_feed:
                    return
            await asyncio.sleep(LOOK_EVERY_S)
        raise DeviceError(f"LinuxCNC did not begin a move within {TAKES_EFFECT_S:g} s; look at its screen or its log")

    async def _comes_true(self, machine: _Machine, flag: str, within_s: float = TAKES_EFFECT_S) -> bool:
        loop = asyncio.get_running_loop()
        give_up_s = loop.time() + within_s
        while not getattr(await self._status(machine), flag):
            if loop.time() > give_up_s:
                return False
            await asyncio.sleep(POLL_EVERY_S)
        return True
