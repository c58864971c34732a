"""Stop on suspicion, fail on proof: the one way in which an odd reading of any sensor is weighed.

An odd reading opens a doubt, and is not used. If the sensor goes on saying so, the doubt is proved and the reading
stands. If the sensor takes it back, the reading was wrong: it is counted and logged, and the test goes on.
"""

from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass

from rig.axis.faults import NoisySensor
from rig.axis.rows import DOUBT

MINUTE_S = 60.0
UNDECIDED_S = 1.0  # no contact bounces for as long
CHECK_WIRING = "check its cable, shield and supply, and keep its cable away from the motor's"


@dataclass(slots=True)
class _Doubt:
    what: str
    opened_s: float
    odd: bool
    """What the newest readings say."""
    since_s: float


class Doubts:
    def __init__(self, most_per_minute: int, log: Callable[[str, str], None]) -> None:
        self._most, self._log = most_per_minute, log
        self._open: dict[str, _Doubt] = {}
        self._wrong_s: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=most_per_minute + 1))

    def __bool__(self) -> bool:
        return bool(self._open)

    def __contains__(self, sensor: str) -> bool:
        return sensor in self._open

    def proved(self, sensor: str, time_s: float, what: str, lasting_s: float = 0.0) -> bool:
        """Take an odd reading. True if odd ones have come at least twice in a row, and for `lasting_s`."""
        if (doubt := self._open.get(sensor)) is None:
            self._open[sensor] = _Doubt(what, time_s, True, time_s)
            return False
        if not doubt.odd:
            doubt.odd, doubt.since_s = True, time_s
            if time_s - doubt.opened_s > UNDECIDED_S:
                del self._open[sensor]
                raise NoisySensor(f"the {sensor} has changed back and forth for {UNDECIDED_S:g} s; {CHECK_WIRING}")
            return False
        if time_s - doubt.since_s < lasting_s:
            return False
        del self._open[sensor]
        return True

    def explained(self, sensor: str) -> None:
        """Another device has since shown that the odd reading was right."""
        self._open.pop(sensor, None)

    def withdrawn(self, sensor: str, time_s: float, lasting_s: float = 0.0, *, blame: bool = True) -> bool:
        """Take a usual reading. True if that ends a doubt, as usual ones have come for `lasting_s`.

        Without `blame`, the odd one may have been true, and does not count towards a noisy sensor.
        """
        if (doubt := self._open.get(sensor)) is None:
            return False
        if doubt.odd:
            doubt.odd, doubt.since_s = False, time_s
        if time_s - doubt.since_s < lasting_s:
            return False
        del self._open[sensor]
        self._log(DOUBT, f"the {sensor} {doubt.what}, and later readings did not confirm it")
        if not blame:
            return True
        (wrong_s := self._wrong_s[sensor]).append(time_s)
        if len(wrong_s) > self._most and time_s - wrong_s[0] <= MINUTE_S:
            wrong_s.clear()
            raise NoisySensor(
                f"the {sensor} gave {self._most + 1} wrong readings within a minute, which is more than "
                f"guards.doubts_per_minute; {CHECK_WIRING}"
            )
        return True
