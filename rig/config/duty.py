"""The duty cycle: what `rig check` sizes the axis for, and what `rig life` runs."""

from rig.config.machine import Length
from rig.config.table import Table, key


class DutyStep(Table):
    to_mm: float = key(..., "Where this move ends; it starts where the one before ended.")
    speed_mm_s: float | None = key(None, "Default: the fastest allowed.", ge=0.001, le=1e6)
    accel_mm_s2: float | None = key(None, "For both ramps. Default: the steepest allowed.", ge=0.01, le=1e7)
    dwell_s: float = key(0.2, "Rest after the move. With settle = false, the default is 0.", ge=0, le=86_400)
    force_n: float = key(0.0, "Outside force on the carriage, positive along the axis.", ge=-1e7, le=1e7)
    load: str | None = key(None, "The one of outputs.loads that applies this force.", min_length=1)
    side_force_n: float = key(0.0, "Outside force across the axis.", ge=-1e7, le=1e7)
    normal_force_n: float = key(0.0, "Outside force that lifts the carriage off its rails.", ge=-1e7, le=1e7)
    force_at_mm: list[Length] | None = key(None, "Where they act: along, across, above.", min_length=3, max_length=3)


class DutyTable(Table):
    steps: list[DutyStep] = key([], "Default: back and forth over 90 % of the travel.", max_length=100)
    settle: bool = key(True, "false: a step with no dwell runs on without waiting to settle.")
    life_hours: float | None = key(None, "The life that `rig check` asks of screw and guide.", gt=0, le=1e9)
    load_factor: float | None = key(None, "fw. Default: the catalog's, by speed.", ge=1, le=10)
    temperature_c: float | None = key(None, "Of screw and guide at work. Default: below 80.", ge=-60, le=250)
    temperature_rise_k: float | None = key(None, "Of the screw, for its growth and pretension.", ge=0, le=100)

    def cycle(self, travel_mm: float) -> list[DutyStep]:
        """The steps of one cycle. The first starts where the last ends."""
        steps = self.steps or [DutyStep(to_mm=round(share * travel_mm, 3)) for share in (0.95, 0.05)]
        return [
            step if self.settle or "dwell_s" in step.model_fields_set else step.model_copy(update={"dwell_s": 0.0})
            for step in steps
        ]
