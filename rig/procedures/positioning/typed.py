"""Readings that an operator types in, from a dial gauge or a laser, while the axis stays under watch."""

import contextlib
import queue
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TextIO

from rig.axis.axis import Axis
from rig.errors import Interrupted
from rig.formats.cells import UM_PER_UNIT, length_unit, parse_number, split_quantity
from rig.formats.tables import brief
from rig.procedures.positioning.route import Stop
from rig.procedures.run import Run

Values = Literal["deviations", "positions"]

LOOK_EVERY_S = 0.05
LONGEST_LINE = 4096
# A reading that is further than this from what the earlier ones suggest is asked for again.
REPEAT_SURPRISE_UM, NEW_SURPRISE_UM, NEW_SURPRISE_UM_PER_MM = 50.0, 250.0, 1.0
LARGEST_UM = 1e9


class Typed(NamedTuple):
    """In table "typed": every line, as it was entered."""

    time_s: float
    target_mm: float
    text: str
    taken: bool


@dataclass(frozen=True)
class Keyboard:
    """`wait_s` is how long one look may hold up the event loop: 0, unless the loop's time is virtual."""

    values: Values
    lines: TextIO
    prompts: TextIO
    wait_s: float = 0.0

    def say(self, text: str, end: str = "\n") -> None:
        with contextlib.suppress(OSError):  # a terminal that has closed ends the input too
            print(text, end=end, file=self.prompts, flush=True)

    async def ask(self, axis: Axis, prompt: str) -> str:
        """The next line, or "" at the end of the input. A stop or a fault ends the wait."""
        at_terminal = self.lines.isatty()
        if at_terminal:
            drop_typed_ahead(self.lines)
        self.say(prompt, end="")
        answers: queue.SimpleQueue[str] = queue.SimpleQueue()
        # A daemon, since a read cannot be cancelled and must not keep the program from ending.
        threading.Thread(target=self._read_line, args=(answers.put,), name="keyboard", daemon=True).start()
        line = ""
        try:
            while True:
                try:
                    line = answers.get(timeout=self.wait_s)
                except queue.Empty:
                    await axis.dwell(LOOK_EVERY_S)
                else:
                    return line
        finally:
            if not (at_terminal and line):
                self.say(brief(line.strip()))

    def _read_line(self, deliver: Callable[[str], None]) -> None:
        try:
            deliver(self.lines.readline(LONGEST_LINE))
        except (OSError, ValueError):  # closed, or not text
            deliver("")


class Operator:
    """Asks for the readings of one test. Positions count from any zero, since the first one is the datum."""

    def __init__(self, keyboard: Keyboard, run: Run, total: int, wanted: str = "") -> None:
        self._wanted = wanted
        self._keyboard, self._run, self._total = keyboard, run, total
        self._unit = "mm" if keyboard.values == "positions" else "um"
        self._zero_um: float | None = None if keyboard.values == "positions" else 0.0
        self._earlier_um: dict[tuple[float, str | None], float] = {}
        self._last: tuple[float, float] | None = None
        self._taken = 0

    async def deviation_um(self, stop: Stop) -> float:
        keyboard, axis, doubted_um = self._keyboard, self._run.axis, None
        wanted = "position in mm" if self._unit == "mm" else "deviation in µm (actual minus target)"
        if not self._taken:
            keyboard.say("Type each reading and press Enter. The axis then moves on at once, so keep clear of it.")
        while True:
            place = f"[{self._taken + 1}/{self._total}] {stop.position_mm:.10g} mm, {stop.direction}, run {stop.run}"
            if not (line := await keyboard.ask(axis, f"{place}; {self._wanted or wanted}: ")):
                raise Interrupted(f"the input ended after {self._taken} of {self._total} readings")
            text = line.strip().removeprefix("\ufeff").encode(errors="replace").decode()
            deviation_um = self._as_deviation_um(text, stop)
            confirmed = deviation_um is not None and deviation_um == doubted_um
            objection = None if confirmed else self._objection(text, deviation_um, stop)
            self._run.recorder.add("typed", Typed(axis.now_s(), stop.position_mm, text, objection is None))
            if objection is None and deviation_um is not None:
                return self._take(deviation_um, stop)
            keyboard.say(f"  {objection}")
            doubted_um = deviation_um

    def _as_deviation_um(self, text: str, stop: Stop) -> float | None:
        number, unit_name = split_quantity(text) or (text, self._unit)
        value, unit = parse_number(number, "," if "," in number else "."), length_unit(unit_name)
        if value is None or unit is None or abs(value_um := value * UM_PER_UNIT[unit]) > LARGEST_UM:
            return None
        nominal_um = 1000 * stop.position_mm if self._keyboard.values == "positions" else 0.0
        return round(value_um - nominal_um - (self._zero_um or 0.0), 6)

    def _objection(self, text: str, deviation_um: float | None, stop: Stop) -> str | None:
        if deviation_um is None:
            return f"{brief(text)!r} is not a reading; type a number such as 12.5 or -0,003 mm, or Ctrl-C to stop."
        if (expected_um := self._earlier_um.get((stop.position_mm, stop.direction))) is not None:
            allowed_um = REPEAT_SURPRISE_UM
        elif self._last is not None:
            last_mm, expected_um = self._last
            allowed_um = NEW_SURPRISE_UM + NEW_SURPRISE_UM_PER_MM * abs(stop.position_mm - last_mm)
        else:
            return None
        if abs(deviation_um - expected_um) <= allowed_um:
            return None
        return (
            f"That is {abs(deviation_um - expected_um):.0f} µm from what the earlier readings suggest. Check its "
            "sign and unit, and type it again; the same value twice is taken."
        )

    def _take(self, deviation_um: float, stop: Stop) -> float:
        if self._zero_um is None:
            self._zero_um, deviation_um = deviation_um, 0.0
        self._earlier_um[stop.position_mm, stop.direction] = deviation_um
        self._last, self._taken = (stop.position_mm, deviation_um), self._taken + 1
        return deviation_um


def drop_typed_ahead(terminal: TextIO) -> None:
    """What was typed while the axis moved is not a reading of where it now stands."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        with contextlib.suppress(termios.error):
            termios.tcflush(terminal, termios.TCIFLUSH)
