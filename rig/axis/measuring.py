"""Measuring where the axis rests."""

from statistics import fmean, median
from typing import NamedTuple

from rig.axis.rows import DOUBT, SCALE_FLICKER_MM, Sample
from rig.axis.supervisor import Supervisor
from rig.config.rig import Rig
from rig.errors import AxisFault, InputError

READINGS = 5
GAUGE_PATIENCE_S = 1.0
OUTLIER_SPREADS = 5.0


class Rest(NamedTuple):
    """Each is the mean of several fresh readings."""

    scale_mm: float
    motor_mm: float


async def measure_rest(rig: Rig, supervisor: Supervisor) -> Rest:
    if (scale := rig.devices.scale) is None:
        raise InputError(f"{rig.source.path}: measuring needs a scale; add a [scale] table")
    held_mm = supervisor.guards.held_mm - supervisor.datum.motor_mm
    within_mm = supervisor.still_mm
    if scale.range_mm and not scale.range_mm[0] - within_mm <= held_mm <= scale.range_mm[1] + within_mm:
        raise InputError(
            f"the axis is at {held_mm:g} mm, and the gauge reaches only from {scale.range_mm[0]:g} to "
            f"{scale.range_mm[1]:g} mm; move there first, or correct scale.range_mm"
        )
    if (left_s := supervisor.rest_s + scale.delay_s - supervisor.now_s()) > 0:
        await supervisor.dwell(min(left_s, scale.delay_s))
    samples, sample = list[Sample](), await supervisor.fresh_sample()
    read_s, patience_s = sample.time_s, _patience_s(supervisor)
    while len(samples) < READINGS:
        if sample.scale_mm is not None:
            samples.append(sample)
            read_s = sample.time_s
        elif sample.time_s > read_s + patience_s:
            raise AxisFault(
                f"the gauge is out of its range at {sample.position_mm:.3f} mm, so it gives no position; set "
                "scale.range_mm to the positions where it touches the carriage"
            )
        sample = await supervisor.next_sample()  # the guards judge a reading only with the next round
    floor_mm = max(
        2 * supervisor.window_mm, 3 * scale.resolution_um / 1000 if scale.resolution_um else SCALE_FLICKER_MM
    )
    samples = _without_outlier(supervisor, samples, floor_mm)
    return Rest(fmean(each.scale_mm or 0.0 for each in samples), fmean(each.position_mm for each in samples))


async def sample_with_scale(rig: Rig, supervisor: Supervisor) -> Sample:
    sample = await supervisor.fresh_sample()
    until_s = sample.time_s + _patience_s(supervisor)
    while rig.devices.scale and sample.scale_mm is None and sample.time_s < until_s:
        sample = await supervisor.next_sample()
        if supervisor.poller.scale.motor_is_still and not supervisor.poller.reads_scale:
            break
    return sample


def _patience_s(supervisor: Supervisor) -> float:
    """A slow gauge may have been read in motion just before, and its next reading may only set its zero."""
    return supervisor.poller.scale.delay_s + GAUGE_PATIENCE_S + 2 * supervisor.poller.scale_interval_s


def _without_outlier(supervisor: Supervisor, samples: list[Sample], floor_mm: float) -> list[Sample]:
    """A wrong reading that is too small to stand out against the motor stands out against its neighbours."""
    middle_mm = median(each.scale_mm or 0.0 for each in samples)
    *others, worst = sorted(samples, key=lambda each: abs((each.scale_mm or 0.0) - middle_mm))
    places_mm, off_mm = [each.scale_mm or 0.0 for each in others], (worst.scale_mm or 0.0) - middle_mm
    if abs(off_mm) <= max(floor_mm, OUTLIER_SPREADS * (max(places_mm) - min(places_mm))):
        return samples
    supervisor.log(DOUBT, f"one reading of the scale at rest was {off_mm:.3f} mm from the others, and was left out")
    return others
