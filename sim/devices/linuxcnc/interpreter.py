"""As much G-code as a straight move of one axis needs, with the modes that outlast a line."""

import re

from sim.devices.linuxcnc.controller import Controller

_WORD = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))")
_GROUPS = {
    "motion": ("G80", "G0", "G1"),
    "unit": ("G21", "G20"),
    "distance": ("G90", "G91"),
    "feed": ("G94", "G93", "G95"),
    "path": ("G64", "G61"),
    "lathe": ("G8", "G7"),
}
_GROUP_OF = {code: group for group, codes in _GROUPS.items() for code in codes}


class Interpreter:
    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self.modes = {group: codes[0] for group, codes in _GROUPS.items()}
        self.modes["unit"] = "G21" if controller.ini.unit_mm == 1 else "G20"
        self._saved: dict[str, str] = {}
        self._feed_mm_s = 0.0

    def run(self, line: str) -> None:
        controller, text = self._controller, line.upper().replace(" ", "")
        words = _WORD.findall(text)
        codes = [letter + number for letter, number in words if letter in "GM"]
        values = {letter: float(number) for letter, number in words if letter not in "GM"}
        if not all(controller.homed):
            controller.errors.append("Can't issue MDI command when not homed")
        elif controller.mode != "MDI":
            controller.errors.append("Must be in MDI mode to issue MDI command")
        elif _WORD.sub("", text) or set(codes) - {*_GROUP_OF, "G53", "M70", "M72"}:
            controller.errors.append("Unknown g code used")
        else:
            self._execute(codes, values)

    def _execute(self, codes: list[str], values: dict[str, float]) -> None:
        controller, modes = self._controller, self.modes
        if "F" in values:  # before the line's own unit takes effect
            self._feed_mm_s = values["F"] * self._unit_mm() / 60
        if "M70" in codes:
            self._saved = {group: code for group, code in modes.items() if group != "motion"}
        if "M72" in codes:
            modes |= self._saved
            return
        modes |= {_GROUP_OF[code]: code for code in codes if code in _GROUP_OF}
        if (letter := controller.ini.axis.upper()) not in values:
            return
        if "G53" in codes and modes["distance"] == "G91":
            controller.errors.append("Cannot use g53 incremental")
            return
        target_mm = values[letter] * self._unit_mm() / (2 if letter == "X" and modes["lathe"] == "G7" else 1)
        target_mm += controller.commanded_mm if modes["distance"] == "G91" else 0.0
        speed_mm_s = controller.ini.fastest_mm_s if modes["motion"] == "G0" else self._feed_mm_s
        controller.queue_feed(target_mm, speed_mm_s, 0.5 if modes["path"] == "G64" else 1.0)

    def _unit_mm(self) -> float:
        return 25.4 if self.modes["unit"] == "G20" else 1.0
