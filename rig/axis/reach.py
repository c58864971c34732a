"""Where the axis may be sent: the range of the drive's targets, and the part of the travel that is known to be free."""

import math

from drivers.contracts import Ability, DriveTraits, envelope_of
from rig.config.rig import Rig
from rig.errors import InputError


class Reach:
    def __init__(self, rig: Rig, drive: DriveTraits, *, homes_itself: bool) -> None:
        self._rig, self._drive = rig, drive
        wiring = rig.devices.wiring
        given = rig.file.axis.travel_mm is not None or (wiring is not None and wiring.positive.position_mm is not None)
        given |= rig.switch("negative") is None and not homes_itself  # its homing passes over the whole travel
        guarded = homes_itself and Ability.GUARDED_ENDS in drive.abilities
        self.proven_mm = math.inf if given or guarded else 0.0
        """A catalog's stroke runs from hard stop to hard stop, so the switches lie somewhere inside it."""

    def prove(self, position_mm: float) -> None:
        self.proven_mm = max(self.proven_mm, position_mm)

    def is_new(self, position_mm: float) -> bool:
        return position_mm > self.proven_mm + self._drive.step_mm

    @property
    def targets_mm(self) -> tuple[float, float]:
        """From the drive's own zero, in the axis's direction."""
        envelope, drive = envelope_of(self._drive), self._rig.devices.drive
        if drive is not None and drive.reversed:
            return -envelope.highest_mm, -envelope.lowest_mm
        return envelope.lowest_mm, envelope.highest_mm

    def require_travel(self) -> None:
        """For a drive whose zero is position 0."""
        (low_mm, high_mm), travel_mm, slack_mm = self.targets_mm, self._rig.axis.travel_mm, self._drive.step_mm / 2
        if low_mm - slack_mm <= 0 and travel_mm <= high_mm + slack_mm:
            return
        if low_mm - slack_mm <= 0 < high_mm:
            fix = f"set axis.travel_mm = {math.floor(high_mm * 1000 + 1e-6) / 1000:g}"
        else:
            fix = "that range has to hold position 0 and the travel above it, so check drive.reversed and its zero"
        raise InputError(
            f"{self._rig.source.path}: the travel is 0 to {travel_mm:g} mm, and the drive takes targets only from "
            f"{low_mm + 0.0:g} to {high_mm + 0.0:g} mm; {fix}"
        )

    def within_targets_mm(self, position_mm: float, zero_mm: float, slack_mm: float) -> float:
        """The position, or the end of the drive's range if that is within `slack_mm` of it."""
        low_mm, high_mm = (end_mm - zero_mm for end_mm in self.targets_mm)
        nearest_mm = min(max(position_mm, low_mm), high_mm)
        if abs(nearest_mm - position_mm) > slack_mm + self._drive.step_mm / 2:
            raise InputError(
                f"the drive takes targets only from {low_mm:g} to {high_mm:g} mm, and this move goes to "
                f"{position_mm:g} mm; widen the range that is set in the drive, or lower axis.travel_mm"
            )
        return nearest_mm
