"""How the simulated LinuxCNC is configured."""

from dataclasses import dataclass

from sim.machine import Machine
from sim.wire.twin import DeviceSpec

SOFT_MARGIN_MM, HARD_MARGIN_MM = 1.0, 2.0
SWITCH_TO_HOME_MM = 1.0
AXES = "xyzabcuvw"


@dataclass(frozen=True, slots=True, kw_only=True)
class Ini:
    """Lengths are millimetres in the machine's frame. Only `axis` has a motor; the others stand at 0."""

    lowest_mm: float
    highest_mm: float
    home_mm: float = 0.0
    home_offset_mm: float = -SWITCH_TO_HOME_MM
    homes_on_the_spot: bool = False
    fastest_mm_s: float = 5000.0
    steepest_mm_s2: float = 50_000.0
    unit_mm: float = 1.0
    axes: str = "x"
    axis: str = "x"

    @property
    def joint(self) -> int:
        return self.axes.index(self.axis)


def commissioned(machine: Machine, spec: DeviceSpec) -> Ini:
    """As a machine builder would set it up for this rig file, unless a test gives an `ini` of its own."""
    settings = spec.settings
    if isinstance(given := settings.get("ini"), Ini):
        return given
    sign, origin_mm = -1 if settings.get("reversed") else 1, settings.get("origin_mm", 0.0)
    # Switches that the rig reads are not LinuxCNC's, and it has to let the carriage reach them.
    margin_mm = machine.spec.hard_stop_mm if machine.switches else SOFT_MARGIN_MM
    lowest_mm, highest_mm = sorted(origin_mm + sign * end for end in (-margin_mm, machine.spec.travel_mm + margin_mm))
    joint, axis = settings.get("joint"), (settings.get("axis") or "x").lower()
    return Ini(
        lowest_mm=lowest_mm,
        highest_mm=highest_mm,
        home_mm=origin_mm,
        home_offset_mm=origin_mm - sign * SWITCH_TO_HOME_MM,
        axes=AXES[: AXES.index(axis)][: joint or 0] + axis,
        axis=axis,
    )
