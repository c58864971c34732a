"""The first moves, made while no direction, length or switch can be trusted.

- Both limit switches read as clear at the start. Every move ends as soon as either reads as engaged.
- An inverted switch reads as clear while the carriage is on it. So the carriage first swings about its start, a
  little further each time, and meets that switch's edge before the hard stop behind it, if the edge is nearer.
- There is `homing.step_mm` of room behind a switch, and no move into the unknown is longer than that.
- A drive that homes itself needs none of this. It is homed first, and then moves only within the travel.
- Directions and positions are the motor's. Each part is done once, when a check first asks for it.
"""

from statistics import fmean
from typing import NamedTuple

from rig.axis.axis import Axis
from rig.axis.homing import BEYOND_STROKE_MM, RUN_UP_MM, seek
from rig.axis.motion import Moved, Pace, Until
from rig.axis.rows import LIMITS, Sample
from rig.errors import AxisFault

OTHER_END = {"negative": "positive", "positive": "negative"}
SWINGS = 10
MOST_RATIO = 12.0  # between scale and motor; beyond it, either is too far off to search by
UNCHECKED_RATIO = 2.0  # without a scale, the carriage may go this much further than asked
LOAD_MARGIN, SPARE_TORQUE_SHARE = 2.5, 0.25
REST_S = 0.2
ONE_SWITCH = "If the carriage is at the end that has no switch, the motor is reversed; change drive.reversed"
TOO_LONG = "If the carriage is at its end, axis.travel_mm is too long, or axis.lead_mm is wrong"


class Contact(NamedTuple):
    """A limit switch that came to read as engaged."""

    name: str
    direction: int
    near_start: bool
    """It may as well have been the carriage leaving an inverted switch."""

    @property
    def agrees(self) -> bool:
        return LIMITS[self.name] == self.direction


class Place(NamedTuple):
    motor_mm: float
    scale_mm: float
    """0 without a scale."""


class End(NamedTuple):
    contact: Contact
    engages_mm: float
    hysteresis_mm: float
    beside: Place
    """At rest, just clear of the switch."""
    home_engaged: bool


class Survey:
    def __init__(self, axis: Axis) -> None:
        self._axis, self._homing = axis, axis.rig.file.homing
        train = axis.rig.axis.drivetrain
        forces_n = {0.0, *(step.force_n for step in axis.rig.file.duty.steps)}
        steady_nm = max(abs(train.torque_nm(way, 0.0, force_n)) for way in (1, -1) for force_n in forces_n)
        self._torque_nm = LOAD_MARGIN * steady_nm + SPARE_TORQUE_SHARE * axis.rig.motor.rated_torque_nm
        self._torques_nm: dict[bool, list[float]] = {True: [], False: []}
        self._contact: Contact | None = None
        self._ends: list[End] = []
        self._span: tuple[Place, Place] | None = None
        self.limits = [switch for switch in axis.rig.switches if switch.name in LIMITS]
        self.baseline_mm = self._homing.step_mm / 2
        self.ratio: float | None = None
        """The scale's travel over the motor's, on the short baseline."""
        self.home_seen_clear = False

    @property
    def holding_torque_nm(self) -> float | None:
        """Friction drops out of the mean of both directions."""
        return fmean(map(fmean, self._torques_nm.values())) if all(self._torques_nm.values()) else None

    @property
    def friction_torque_nm(self) -> float:
        up_nm, down_nm = (fmean(self._torques_nm[way] or [0.0]) for way in (True, False))
        return abs(up_nm - down_nm) / 2

    @property
    def can_search(self) -> bool:
        return self.ratio is None or 1 / MOST_RATIO <= abs(self.ratio) <= MOST_RATIO

    @property
    def switch_span_mm(self) -> float:
        """As the rig file has it, where there are two."""
        negative, positive = self.limits
        return positive.position_mm - negative.position_mm

    async def probe(self) -> None:
        """Swing about the start, then compare scale and motor."""
        axis, step_mm = self._axis, self._homing.step_mm
        axis.trust_scale(False)  # a miswired one can trip its guard even at rest
        with axis.unguarded(*LIMITS):
            await (self._swing_from_zero() if axis.homes_itself else self._swing())
            # Either way this is within the room behind a switch, or on the stretch just swung over.
            back = -self._contact.direction if self._contact else 1
            await self._move(back * step_mm / 4)
            first = await self._place()
            await self._move(back * self.baseline_mm)
            second = await self._place()
        if axis.has_full_scale and second.motor_mm != first.motor_mm:
            self.ratio = (second.scale_mm - first.scale_mm) / (second.motor_mm - first.motor_mm)

    async def _swing(self) -> None:
        axis, step_mm = self._axis, self._homing.step_mm
        await axis.enable()
        self._torque_nm += abs((await axis.read()).torque_nm or 0.0)  # a load that the file lacks has its own check
        start_mm = (await axis.read()).position_mm
        for reach_mm in (side * step_mm * count / SWINGS for count in range(1, SWINGS + 1) for side in (1, -1)):
            distance_mm = start_mm + reach_mm - (await axis.read()).position_mm
            if met := (await self._move(distance_mm, _at_a_limit)).met:
                self._contact = _contact(met[1], 1 if reach_mm > 0 else -1, near_start=True)
                return

    async def _swing_from_zero(self) -> None:
        await self._axis.home()
        for way in (1, -1):
            await self._move(way * min(self._homing.step_mm, self._axis.rig.axis.travel_mm))

    async def first_contact(self) -> Contact:
        """The carriage is left clear of the switch, so that the next run can start."""
        if self._contact is None:
            reach_mm = (self._axis.rig.axis.stroke_mm + BEYOND_STROKE_MM) * self._shortfall
            with self._axis.unguarded(*LIMITS), self._axis.hinting(ONE_SWITCH * (len(self.limits) == 1)):
                self._contact = await self._search(LIMITS[self.limits[0].name], reach_mm)
                if self._contact is None:
                    raise AxisFault(
                        f"no limit switch engaged in {reach_mm:.0f} mm by the motor: the lead is finer than "
                        "axis.lead_mm, the coupling is loose, or the switch is dead; watch whether the carriage moves"
                    )
                await self._leave(self._contact)
        return self._contact

    async def ends(self) -> list[End]:
        """One for each limit switch, the lower first. Only for a first contact that cannot be an inverted switch."""
        if not self._ends:
            first = await self.first_contact()
            with self._axis.unguarded(*LIMITS):
                ends = [await self._measure(first)]
                if len(self.limits) == 2:
                    ends.append(await self._measure(await self._other_contact(ends[0])))
            self._ends = sorted(ends, key=lambda end: end.engages_mm)
        return self._ends

    async def span(self) -> tuple[Place, Place]:
        """Beside each limit switch. Where one is missing, the rig file's travel is crossed slowly instead."""
        if len(self.limits) == 2:
            low, high = await self.ends()
            return low.beside, high.beside
        if self._span is None:
            axis, travel_mm = self._axis, self._axis.rig.axis.travel_mm
            await axis.home()
            await self._move(min(self.baseline_mm, travel_mm / 10))
            low_place = await self._place()
            with axis.hinting(TOO_LONG):
                await self._move(travel_mm - axis.held_mm, speed_mm_s=self._homing.speed_mm_s)
            self._span = low_place, await self._place()
        return self._span

    async def _other_contact(self, near: End) -> Contact:
        direction, name = -near.contact.direction, OTHER_END[near.contact.name]
        reach_mm = self.switch_span_mm * self._shortfall + 0.75 * self._homing.step_mm / self._excess
        contact = await self._search(direction, reach_mm - abs(near.beside.motor_mm - near.engages_mm))
        if contact is None:
            lead = "; or the lead is finer than axis.lead_mm, and the carriage is far from its end"
            raise AxisFault(
                f"the {name} limit switch did not engage within {reach_mm:.1f} mm of the other. Trip it by hand and "
                "look at rig status: it is dead or on another input, or further out than "
                f"switches.{name}.position_mm says{lead if self.ratio is None else ''}"
            )
        await self._leave(contact)
        if contact.name != name:
            raise AxisFault(f"the {contact.name} limit switch engaged at both ends; give each switch its own input")
        return contact

    async def _search(self, direction: int, reach_mm: float) -> Contact | None:
        while reach_mm > 0:
            hop_mm = min(self._homing.step_mm / self._excess, reach_mm)
            moved = await self._move(direction * hop_mm, _at_a_limit, self._homing.speed_mm_s / self._excess)
            if moved.met is not None:
                return _contact(moved.met[1], direction, near_start=False)
            reach_mm -= hop_mm
        return None

    async def _leave(self, contact: Contact) -> None:
        await self._edge(contact, self._homing.speed_mm_s / 4, engaged=False)
        await self._move(-contact.direction * RUN_UP_MM)

    async def _measure(self, contact: Contact) -> End:
        """From the switch's clear side, and back to it."""
        await self._edge(contact, self._homing.speed_mm_s / 4, engaged=True)
        await self._leave(contact)
        engages_mm = await self._edge(contact, self._homing.latch_speed_mm_s, engaged=True)
        await self._move(contact.direction * RUN_UP_MM / self._excess)  # a reversal begins with a stick and a jump
        releases_mm = await self._edge(contact, self._homing.latch_speed_mm_s, engaged=False)
        take_up_mm = self.baseline_mm / self._excess / 2  # both ends are read going up, so backlash drops out
        await self._move(-contact.direction * 2 * take_up_mm - take_up_mm)
        await self._move(take_up_mm)
        hysteresis_mm = max(0.0, contact.direction * (engages_mm - releases_mm))
        return End(contact, engages_mm, hysteresis_mm, await self._place(), (await self._axis.read()).engaged("home"))

    async def _edge(self, contact: Contact, speed_mm_s: float, *, engaged: bool) -> float:
        axis, name = self._axis, contact.name
        reach_mm = 1.5 * self._homing.step_mm if engaged else -self._homing.back_off_mm
        edge = await seek(
            axis, contact.direction * reach_mm, speed_mm_s / self._excess, lambda at: at.engaged(name) == engaged
        )
        if edge is None and engaged:
            raise AxisFault(f"the {name} limit switch did not engage again; it is loose, or its cable is")
        if edge is None:
            raise AxisFault(
                f"the {name} limit switch did not release within {-reach_mm:g} mm; it sticks, its cable has broken, "
                "or its dog needs a longer homing.back_off_mm"
            )
        return edge.position_mm

    async def _move(self, distance_mm: float, until: Until | None = None, speed_mm_s: float | None = None) -> Moved:
        speed_mm_s = max(speed_mm_s or self._homing.speed_mm_s / 2, self._axis.drive.min_speed_mm_s)
        moved = await self._axis.move_by(distance_mm, Pace(speed_mm_s, torque_nm=self._torque_nm, rough=True), until)
        self._torques_nm[distance_mm > 0] += [at.torque_nm for at in moved.samples[1:] if at.torque_nm is not None]
        self.home_seen_clear |= not all(sample.engaged("home") for sample in moved.samples)
        return moved

    async def _place(self) -> Place:
        await self._axis.dwell(REST_S)
        scale_mm = await self._axis.measure_mm() if self._axis.has_full_scale else 0.0
        return Place((await self._axis.read()).position_mm, scale_mm)

    @property
    def _excess(self) -> float:
        """How much further than the motor says the carriage may be going."""
        return max(1.0, abs(self.ratio)) if self.ratio is not None and self.can_search else UNCHECKED_RATIO

    @property
    def _shortfall(self) -> float:
        """How much further than the carriage the motor may have to go. A few percent are the baseline's error."""
        return 1.05 / abs(self.ratio) if self.ratio is not None and self.can_search and abs(self.ratio) < 0.95 else 1.0


def _at_a_limit(sample: Sample) -> bool:
    return any(map(sample.engaged, LIMITS))


def _contact(sample: Sample, direction: int, *, near_start: bool) -> Contact:
    if all(map(sample.engaged, LIMITS)):
        raise AxisFault("the two limit switches engaged together; check their supply, and that each has its own input")
    return Contact("negative" if sample.engaged("negative") else "positive", direction, near_start)
