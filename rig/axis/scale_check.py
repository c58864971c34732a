"""The scale against the motor: whether one reading can be true, and whether the two still agree. No I/O.

Positions are the devices' own counts in the axis's direction. A readout's value may be `scale.delay_s` old, so it is
compared with every place where the motor was in that time.
"""

import math
from collections import deque

from rig.axis.faults import Blocked, MachineFault
from rig.axis.rows import SCALE_FLICKER_MM, SCALE_SHARE
from rig.config.rig import Rig

KEPT_READINGS = 4096
SCAN_S = 0.02  # a drive's position may be this old when it is asked for
PULSE_SOURCES = ("grbl", "linuxcnc")
OF_PULSES = (
    "The rig cannot see the drive behind this controller, so look for its alarm, its power and its limit inputs. "
)
SLOW_READOUT = "For a slow readout, set scale.delay_s; for a short gauge, set scale.range_mm"


class ScaleCheck:
    def __init__(self, rig: Rig, still_mm: float) -> None:
        self._usual_mismatch_mm, self._still_mm = rig.file.guards.scale_mismatch_mm, still_mm
        self.slack_mm = 0.0
        self.delay_s = rig.devices.scale.delay_s if rig.devices.scale else 0.0
        self.range_mm = rig.devices.scale.range_mm if rig.devices.scale else None
        self._of_pulses = OF_PULSES * bool(rig.devices.drive and rig.devices.drive.type in PULSE_SOURCES)
        self._motor: deque[tuple[float, float]] = deque(maxlen=KEPT_READINGS)
        self._motor_asked_s = 0.0
        self._accepted_mm: float | None = None
        self._unjudged: tuple[float, float] | None = None
        self._last_counted = (math.inf, 0.0)
        """The scale's reading when it last changed, and where the motor was."""
        self._anchor: tuple[float, float] | None = None
        self._last_three_mm: deque[float] = deque(maxlen=3)

    @property
    def _mismatch_mm(self) -> float:
        return self._usual_mismatch_mm + self.slack_mm

    def restart(self) -> None:
        """At rest: from the next reading on, scale and motor have to move together."""
        self._anchor = self._unjudged = None
        while len(self._motor) > 1:
            self._motor.popleft()

    def note_motor(self, asked_s: float, time_s: float, position_mm: float) -> None:
        self._motor_asked_s = asked_s
        self._motor.append((time_s, position_mm))
        self._last_three_mm.append(position_mm)

    @property
    def _turn_mm(self) -> float:
        """How far a motor that turned round between its last two readings may have gone beyond both."""
        if len(self._last_three_mm) < 3:
            return 0.0
        first_mm, middle_mm, last_mm = self._last_three_mm
        bend_mm = abs(last_mm - 2 * middle_mm + first_mm)
        return bend_mm / 4 if abs(last_mm - middle_mm) < bend_mm else 0.0

    def note_scale(self, asked_s: float, scale_mm: float | None) -> None:
        """It is judged with the drive's next reading, as only then is it known where the motor can have been."""
        self._accepted_mm, self._unjudged = scale_mm, None if scale_mm is None else (asked_s, scale_mm)
        while len(self._motor) > 2 and self._motor[1][0] < asked_s - self.delay_s:
            self._motor.popleft()

    @property
    def motor_is_still(self) -> bool:
        """For as long as the scale's value may be old."""
        places_mm = [position_mm for _, position_mm in self._motor]
        return len(places_mm) > 1 and max(places_mm) - min(places_mm) <= self._still_mm

    def is_touching(self, zero_mm: float | None) -> bool:
        """Whether the carriage has been within a short gauge's range for as long as its value may be old."""
        if self.range_mm is None or zero_mm is None:
            return self.range_mm is None
        low_mm, high_mm = self.range_mm[0] - self._still_mm, self.range_mm[1] + self._still_mm
        return all(low_mm <= position_mm - zero_mm <= high_mm for _, position_mm in self._motor)

    def jump_mm(self, time_s: float, scale_mm: float, speed_mm_s: float, *, trusted: bool) -> float:
        """The step from the last accepted reading, if the motor cannot account for it, and otherwise 0.

        `speed_mm_s` is the signed top speed of the move under way. A scale that is not trusted may count in any
        unit and direction, so it is known only that it stands still with the motor.
        """
        step_mm = 0.0 if self._accepted_mm is None else scale_mm - self._accepted_mm
        if abs(step_mm) <= self._mismatch_mm or not self._motor:
            return 0.0
        if not trusted:
            return step_mm if self.motor_is_still and not speed_mm_s else 0.0
        sign, last_mm = math.copysign(1, step_mm), self._motor[-1][1]
        places_mm = [sign * position_mm for _, position_mm in self._motor]
        places_mm.append(sign * last_mm + max(0.0, sign * speed_mm_s) * (time_s - self._motor_asked_s + SCAN_S))
        lowest_mm, rise_mm = math.inf, 0.0
        for place_mm in places_mm:
            lowest_mm = min(lowest_mm, place_mm)
            rise_mm = max(rise_mm, place_mm - lowest_mm)
        possible = abs(step_mm) <= rise_mm * (1 + SCALE_SHARE) + self._mismatch_mm + self._turn_mm
        if possible and self._anchor is not None:
            ahead_mm = sign * (scale_mm - self._anchor[1] + self._anchor[0]) - max(places_mm)
            possible = ahead_mm <= self._mismatch_mm + self._turn_mm + SCALE_SHARE * abs(last_mm - self._anchor[0])
        return 0.0 if possible else step_mm

    @property
    def has_unjudged(self) -> bool:
        return self._unjudged is not None

    def compare(self, zero_mm: float | None, place: str, lag_mm: float) -> None:
        """Raises if the scale's last reading fits no place where the motor has been. `lag_mm` is behind its command."""
        motor, reading, self._unjudged = self._motor, self._unjudged, None
        if reading is None:
            return
        scale_mm, motor_mm = reading[1], motor[-1][1]
        if self._anchor is None:
            if self.range_mm is not None and not self.motor_is_still:
                return
            self._anchor = motor[0][1], scale_mm
        motor_from_mm, scale_from_mm = self._anchor
        seen_mm = scale_mm - scale_from_mm + motor_from_mm
        # A screw that warms grows from its datum, wherever the comparison began.
        span_mm = max(abs(motor_mm - motor_from_mm), 0.0 if zero_mm is None else abs(motor_mm - zero_mm))
        allowed_mm = self._mismatch_mm + SCALE_SHARE * span_mm
        if counting := abs(scale_mm - self._last_counted[0]) > SCALE_FLICKER_MM:
            self._last_counted = scale_mm, motor[max(-2, -len(motor))][1]
        if abs(seen_mm - motor_mm) <= allowed_mm:
            return
        places_mm = [position_mm for _, position_mm in motor]
        if (apart_mm := max(min(places_mm) - seen_mm, seen_mm - max(places_mm))) <= allowed_mm + self._turn_mm:
            return
        self._accepted_mm = None  # so that the next reading is no jump, should this one prove wrong
        found = f"scale and motor disagree by {apart_mm:.3f} mm {place}"
        if len(set(self._last_three_mm)) == 1 and lag_mm / (seen_mm - motor_mm) > 0.5:
            raise MachineFault(
                f"following error of {abs(lag_mm):.3f} mm {place}: the scale follows the command, but the motor's own "
                "count stands still; check the motor's encoder, its cable and its feedback to the controller"
            )
        if self.range_mm is not None:
            raise MachineFault(
                f"{found}: the gauge does not touch the carriage over all of scale.range_mm, it counts the other way "
                "or in another unit, the coupling slips, or the carriage is jammed",
                commission=True,
            )
        if not counting and abs(motor_mm - self._last_counted[1]) > apart_mm / 2:
            raise Blocked(
                f"{found}: the scale's count is frozen, the coupling slips or is broken, or the carriage is jammed. "
                f"{self._of_pulses}{SLOW_READOUT}"
            )
        if -3 < (scale_mm - scale_from_mm) / (motor_mm - motor_from_mm or math.inf) < -0.3:
            raise MachineFault(
                f"{found}: they count in opposite directions, or the coupling is broken", commission=True
            )
        raise MachineFault(
            f"{found}: the coupling slips, the scale is frozen or loses counts, the carriage is jammed, or lead, "
            "resolution or word order is wrong",
            commission=True,
        )
