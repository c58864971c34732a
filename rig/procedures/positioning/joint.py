"""A test on LinuxCNC, as the joint saw it. A `COMP_FILE` counts from the joint's zero, in its direction and unit."""

from pathlib import Path

from drivers.linuxcnc.drive import LinuxCnc
from drivers.linuxcnc.settings import LinuxCncSettings
from rig.analysis.compensation import Compensation, Point
from rig.errors import InputError
from rig.procedures.run import Run
from rig.runs.layout import RECORD, REPORT
from rig.runs.positioning_notes import JOINT, JointFrame
from rig.runs.record import Record

_UNIT_NAMES = {1.0: "mm", 10.0: "cm", 25.4: "inch"}


async def note_joint(run: Run) -> None:
    """Once the axis is homed."""
    drive, settings = run.axis.drive, run.rig.devices.drive
    if isinstance(drive, LinuxCnc) and isinstance(settings, LinuxCncSettings):
        sign = -1 if settings.reversed else 1
        zero_mm = settings.origin_mm + sign * run.axis.datum.motor_mm
        JOINT.write(run.recorder, JointFrame(zero_mm, settings.reversed, _UNIT_NAMES[await drive.unit_mm()]))


def joint_of(source: Path) -> JointFrame | None:
    """None unless it is a run that was made on LinuxCNC."""
    if not (source.is_dir() or source.name in (RECORD, REPORT)):
        return None
    with Record(source) as record:
        return JOINT.read(record)


def for_joint(table: Compensation, joint: JointFrame, asked_unit: str | None) -> Compensation:
    if asked_unit is not None and asked_unit.lower() != joint.unit:
        raise InputError(f"the LinuxCNC of this run counts in {joint.unit}, not {asked_unit}; leave out --machine-unit")
    if joint.reversed:
        points = [Point(joint.zero_mm - each.position_mm, -each.down_um, -each.up_um) for each in table.points[::-1]]
    else:
        points = [Point(joint.zero_mm + each.position_mm, each.up_um, each.down_um) for each in table.points]
    return Compensation(tuple(points))
