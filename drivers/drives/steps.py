"""Millimetres to a drive's whole units and back, for drives that take absolute 32-bit targets."""

from drivers.contracts import Envelope, Move
from drivers.counts import Unwrapper, signed
from drivers.drives.rounding import require_sound, round_down, round_up
from drivers.errors import DeviceError, SettingError

I32_MAX = 2**31 - 1


class StepCounter:
    """A drive's position counter."""

    def __init__(self, lead_mm: float, steps_per_rev: int) -> None:
        self.step_mm = lead_mm / steps_per_rev
        self._unwrapper = Unwrapper(32)
        self._steps = 0
        self.envelope = Envelope(lowest_mm=-I32_MAX * self.step_mm, highest_mm=I32_MAX * self.step_mm)
        """All that its 32 bits allow."""

    def follow_mm(self, actual_steps: int) -> float:
        self._steps = self._unwrapper.follow(actual_steps)
        return self._steps * self.step_mm

    def nearest_mm(self, commanded_steps: int) -> float:
        return self._unwrapper.nearest(commanded_steps) * self.step_mm

    def target_steps(self, move: Move) -> int:
        require_sound(move)
        if abs(move.target_mm) > I32_MAX * self.step_mm:
            raise SettingError(f"target {move.target_mm:g} mm is beyond the drive's 32-bit position")
        return round(move.target_mm / self.step_mm)

    def require_reachable(self, drive_name: str, target_steps: int) -> None:
        """Across a wrap of the counter, an absolute target could be approached the long way round."""
        if self._steps != signed(self._steps, 32) or abs(target_steps - self._steps) > I32_MAX:
            raise DeviceError(
                f"{drive_name} would have to count across the wrap of its position, so the move was not sent; "
                "zero the drive's position and start again"
            )


def whole_rate(rate: float, one: float, unit: str, most: int = I32_MAX) -> int:
    """A speed or an acceleration as a count of `one`, rounded down."""
    count = round_down(min(rate / one, most))
    if count < 1:
        raise SettingError(f"{rate:g} {unit} is below what the drive can express; ask for {one:.4g} {unit} or more")
    return count


def whole_ramp_ms(rate_mm_s2: float, change_mm_s: float, most_ms: int = I32_MAX) -> int:
    """An acceleration as the time for a change of speed, rounded up."""
    ramp_ms = round_up(min(1000 * change_mm_s / rate_mm_s2, most_ms + 1))
    if ramp_ms > most_ms:
        raise SettingError(
            f"{rate_mm_s2:g} mm/s² is below the drive's gentlest ramp; "
            f"ask for {1000 * change_mm_s / most_ms:.4g} mm/s² or more"
        )
    return ramp_ms


def in_steps(counter: StepCounter, move: Move) -> tuple[int, int, int, int]:
    """Target, speed and both ramps in steps, steps/s and steps/s²."""
    return (
        counter.target_steps(move),
        whole_rate(move.speed_mm_s, counter.step_mm, "mm/s"),
        whole_rate(move.accel_mm_s2, counter.step_mm, "mm/s²"),
        whole_rate(move.decel_mm_s2, counter.step_mm, "mm/s²"),
    )
