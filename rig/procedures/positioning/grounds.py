"""What the verdict of a positioning test rests on, besides its readings."""

from collections.abc import Sequence

from rig.analysis.iso230 import FEWEST_RUNS, FEWEST_TARGETS, Iso230, Reading
from rig.analysis.uncertainty import REFERENCE_C
from rig.config.accuracy import STEEL_UM_PER_M_K
from rig.config.examples import ROOM
from rig.config.figures import LOAD
from rig.config.rig import Rig
from rig.procedures.positioning.route import stretch_of
from rig.procedures.run import Run
from rig.verdict import LEAST_COVERAGE, Ground

FLAWLESS_UM = 0.3  # all readings of a screw or belt axis never agree this well


def per_kelvin(length_mm: float) -> str:
    return f"one kelvin changes {length_mm:.0f} mm of steel by {STEEL_UM_PER_M_K * length_mm / 1000:.1f} µm"


def no_temperature(length_mm: float) -> str:
    return f"the temperature is unknown and taken to be 20 °C ({per_kelvin(length_mm)})"


def temperature_warnings(rig: Rig, *, by_scale: bool = True) -> list[str]:
    length_mm = stretch_of(rig, by_scale=by_scale).length_mm
    return [] if rig.file.accuracy.thermal else [f"{no_temperature(length_mm)}; give {ROOM}"]


def of_lengths(run: Run, length_mm: float, *, by_scale: bool) -> list[Ground]:
    """The reference's accuracy, and the temperature."""
    rig, grounds = run.rig, run.grounds("scale.accuracy_um") if by_scale else []
    if (thermal := rig.file.accuracy.thermal) is None:
        asked = run.on_hardware and ROOM in rig.figures.examples
        return [*grounds, Ground(ROOM, None, "assumed", no_temperature(length_mm), f"give {ROOM}" if asked else "")]
    if thermal.room_c is not None:
        grounds.append(Ground(ROOM, thermal.room_c, "rig file"))
    if thermal.reference_um_per_m_k is None and thermal.room_c != REFERENCE_C:
        key = "accuracy.thermal.reference_um_per_m_k"
        grounds.append(Ground(key, STEEL_UM_PER_M_K, "assumed", f"the reference expands like steel ({key})"))
    return grounds


def of_the_axis(run: Run) -> list[Ground]:
    axis, grounds = run.rig.axis, run.grounds(*LOAD)
    if axis.travel_mm < LEAST_COVERAGE * axis.stroke_mm:
        caveat = f"only {axis.travel_mm:g} mm of the {axis.stroke_mm:g} mm stroke count as travel"
        grounds.append(Ground("axis.travel_mm", axis.travel_mm, "rig file", caveat))
    return grounds


def of_the_readings(readings: Sequence[Reading]) -> list[Ground]:
    """A reference that is the drive's own feedback shows any axis as perfect."""
    deviations_um = [reading.deviation_um for reading in readings]
    range_um = max(deviations_um) - min(deviations_um)
    caveat = "the reference is not the drive's own feedback, although it shows no error at all"
    return [Ground("reference", range_um, "assumed", caveat)] if range_um < FLAWLESS_UM else []


def of_the_plan(rig: Rig, test: Iso230) -> list[Ground]:
    """What can make an axis look better in this test than in the standard one."""
    targets, runs, reversal_um = len(test.targets), test.runs, test.figures()["B_um"] or 0.0
    creep_mm, cycle, train = rig.file.accuracy.creep_mm, rig.file.accuracy.cycle, rig.axis.drivetrain
    doubts = (
        ("accuracy.targets", targets, targets < FEWEST_TARGETS, f"{targets} targets stand for the whole travel"),
        ("accuracy.runs", runs, 1 < runs < FEWEST_RUNS, f"{runs} runs are enough to show the scatter"),
        ("accuracy.creep_mm", creep_mm, 1000 * creep_mm <= reversal_um, "the carriage does not coast across its play"),
        ("accuracy.cycle", cycle, cycle == "step", "the step cycle was agreed, although it hides drift"),
        ("incline", train.incline_deg, train.is_preloaded_by_gravity, "gravity keeps the play closed in service too"),
    )
    return [Ground(key, value, "rig file", caveat) for key, value, holds, caveat in doubts if holds]
