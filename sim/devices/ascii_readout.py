"""Any readout that answers a request with a line of text. The rig file's pattern is its only document."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from sim.devices.pattern import text_around_group
from sim.devices.readout import MOST_DECIMALS, Readout
from sim.machine import Machine
from sim.wire.twin import DeviceSpec, NoTwinError

WIDEST_NUMBER = 20
PADDINGS = (" >", "0=", " =")  # spaces before the sign; zeros after it; spaces after it


@dataclass(frozen=True, slots=True)
class _Layout:
    datum: float
    """Added to each reading, so that a readout with no minus sign never needs one."""
    format_spec: str
    point: str

    def number(self, reading: float) -> str:
        return format(reading + self.datum, self.format_spec).replace(".", self.point)


class AsciiReadout(Readout):
    def __init__(self, machine: Machine, spec: DeviceSpec) -> None:
        super().__init__(machine, spec)
        settings = spec.settings
        self._request: bytes = settings["request"].encode("latin-1")
        self._pattern = re.compile(settings["pattern"].encode("latin-1"))
        self._factor_mm: float = settings.get("factor_mm", 1.0)
        self._line_end: str = settings.get("line_end", "\r\n")
        self._before, self._after = text_around_group(settings["pattern"], avoid=self._line_end)
        self._layout = self._find_layout()

    def request_length(self, heard: bytes) -> int:
        at = heard.find(self._request)
        return at + len(self._request) if at >= 0 else 0

    def answer(self, request: bytes) -> bytes:
        number = self._layout.number(self.position_mm() / self._factor_mm)
        return f"{self._before}{number}{self._after}{self._line_end}".encode("latin-1")

    def _find_layout(self) -> _Layout:
        """The plainest way to write a number that fits the pattern wherever the carriage can go."""
        spec = self.machine.spec
        gain = (1 + spec.scale.error_um_per_m * 1e-6) * (-1 if spec.scale.reversed else 1) / self._factor_mm
        ends_mm = (-spec.hard_stop_mm - 1, spec.travel_mm + spec.hard_stop_mm + 1)
        lowest, highest = sorted((end_mm - spec.start_mm) * gain for end_mm in ends_mm)
        step = spec.scale.resolution_um / 1000 / self._factor_mm
        readings = (lowest, highest, 0.0, step, -step, lowest + 1, highest / 3, highest / 7)
        for layout in self._layouts(step, lowest):
            if all(self._fits(layout.number(reading)) for reading in readings):
                return layout
        raise NoTwinError(
            f"scale.pattern: the simulator cannot write a reply that fits it, with a decimal number from "
            f"{lowest:.6g} to {highest:.6g} in steps of {step:.6g}; check scale.factor_mm, scale.resolution_um and "
            r"scale.line_end, or simulate with a plainer pattern, such as '([-+]?\d+\.?\d*)'"
        )

    def _layouts(self, step: float, lowest: float) -> Iterator[_Layout]:
        exact, fewest = self.decimals(self._factor_mm), max(0, math.ceil(-math.log10(step) - 1e-9))
        all_decimals = sorted(range(fewest, MOST_DECIMALS + 3), key=lambda decimals: abs(decimals - exact))
        for datum, point, decimals, width, padding, sign in product(
            (0, math.ceil(-lowest)), ".,", all_decimals, range(1, WIDEST_NUMBER + 1), PADDINGS, "-+ "
        ):
            yield _Layout(datum, f"{padding}{sign}z{width}.{decimals}f", point)

    def _fits(self, number: str) -> bool:
        line = self._before + number + self._after
        match = self._pattern.fullmatch(line.encode("latin-1", "replace"))
        return match is not None and (match[1] or b"").strip() == number.strip().encode() and self._line_end not in line
