"""The smallest robots, or screws with guides, that meet a need, each with its smallest motor.

A candidate is judged by the very checks of `rig check`, on a cycle back and forth over the stroke.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from profiles.catalog import parts
from profiles.catalog.lookup import entries_of
from profiles.catalog.motors import all_motors
from profiles.catalog.parts.jis import loosest_grade
from profiles.catalog.robots import Robot
from profiles.errors import PlanError
from profiles.planner import Limits, plan_move
from rig.config.axis_parts import AxisParts
from rig.config.duty import DutyStep, DutyTable
from rig.config.figures import Figures
from rig.config.limits import resolve_limits
from rig.config.machine import AxisTable, LimitsTable, MotorTable
from rig.config.mechanism import SHAFT_ENDS_MM, Mechanism, MotorFigures, assemble, resolve_motor
from rig.errors import InputError
from rig.sizing.checks import Sizing, check_axis
from rig.sizing.guide_checks import CENTRE
from rig.sizing.judge import ROUNDING, at_least, at_most, inconclusive
from rig.sizing.life_checks import LIFE_TARGET
from rig.sizing.need import Need
from rig.verdict import Check, Ground

Candidate = Robot | parts.Nut
MOST_MISSES = 5
GUIDE_TO_SCREW = 0.75  # a guide is at least this share of the screw's diameter in size, so that the two suit
# Where the load's place is not given, a guide is chosen that carries it at each of these.
_USUAL_PLACES_MM = ((100.0, 0.0, 0.0), (-100.0, 0.0, 0.0), (0.0, 100.0, 0.0), (0.0, 0.0, 100.0))
# Stands in for a motor while the mechanics alone are judged.
_IDEAL_MOTOR = MotorFigures("ideal", 1e9, 1e9, 1e9, 1.0, max_inertia_ratio=1e9)
_NO_CURVE = MotorTable()
_NOT_ASKED = (CENTRE, LIFE_TARGET)


class Trial(NamedTuple):
    part: Candidate
    motor: str | None
    """None where the catalog gives too little to plan a move."""
    sizing: Sizing | None
    missed: tuple[Check, ...]
    grade: str | None = None
    provisional: bool = False
    guide: parts.Guide | None = None

    @property
    def nearness(self) -> float:
        """1 for a match, and 0 where a figure is not known. A life counts as the load that would meet it."""
        return math.prod(math.pow(check.margin or 0.0, 1 / 3 if check.unit == "h" else 1) for check in self.missed)


class Selection(NamedTuple):
    matches: list[Trial]
    near_misses: list[Trial]
    """Smaller than the first match, or of any size if there is none; the nearest first."""


class _Motor(NamedTuple):
    motor: MotorFigures
    figures: Figures


def find_candidates(family: str, own: Sequence[parts.Part] = (), vendor: str | None = None) -> list[Candidate]:
    found = [entry for entry in entries_of(family, own, vendor) if isinstance(entry, Candidate)]
    if not found:
        raise InputError(f"{family} cannot be selected by a need; choose robots or screws, or use rig catalog list")
    return found


def select(
    need: Need,
    candidates: Sequence[Candidate],
    motor_models: Sequence[str] = (),
    count: int = 10,
    own: Sequence[parts.Part] = (),
) -> Selection:
    """One match at most of each vendor's size and lead. Without `motor_models`, the confirmed motors are tried."""
    if need.repeatability_mm and any(isinstance(part, parts.Nut) for part in candidates):
        raise InputError("no catalog gives a loose screw's repeatability; leave out --repeatability-mm")
    motors = _motors(motor_models, brake=bool(need.incline_deg))
    matches: list[Trial] = []
    misses: list[Trial] = []
    for _, group in groupby(sorted(candidates, key=_size), key=lambda part: _size(part)[:3]):
        trial = _best_of(list(group), need, motors)
        if not trial.missed:
            trial = _completed(trial, need, motors, own)
        if not trial.missed:
            matches.append(trial)
        elif not matches:
            misses.append(trial)
        if len(matches) == count:
            break
    # A miss that was judged without a motor may have more reasons with one.
    nearest = [
        trial if trial.guide else _with_motor(trial.part, need, motors)
        for trial in _nearest_first(misses)[:MOST_MISSES]
    ]
    return Selection(matches, _nearest_first(nearest))


def _nearest_first(trials: list[Trial]) -> list[Trial]:
    return sorted(trials, key=lambda trial: -trial.nearness)


def _size(part: Candidate) -> tuple[float, float, str, float, float, str]:
    """The first three name a group. Within it, the plainest version comes first."""
    if isinstance(part, Robot):
        blocks = 2 * part.block_count + (part.block == "A")
        return part.size, part.lead_mm, part.vendor, part.rail_mm, blocks, part.grade
    return part.diameter_mm, part.lead_mm, part.vendor, part.screw_ca_n, part.finish == "ground", part.code


def _motors(models: Sequence[str], brake: bool) -> list[_Motor]:
    complete = (each for each in all_motors() if each.peak_torque_nm and each.max_speed_rpm and each.inertia_kg_cm2)
    motors = []
    for model in models or [each.model for each in complete if each.confirmed]:
        figures = Figures()
        motors.append(_Motor(resolve_motor(MotorTable(model=model), brake, figures), figures))
    return sorted(motors, key=lambda each: (each.motor.power_w, each.motor.inertia_kg_cm2))


def _best_of(group: list[Candidate], need: Need, motors: list[_Motor]) -> Trial:
    """The first version that meets the need, or else the nearest miss."""
    trials = []
    for part in _worth_trying(group, need):
        trial = _try(part, need, _Motor(_IDEAL_MOTOR, Figures()))
        if not trial.missed:
            # The versions of one size and lead all load the motor alike.
            return _with_motor(part, need, motors)
        trials.append(trial)
    return max(trials, key=lambda trial: trial.nearness)


def _worth_trying(group: list[Candidate], need: Need) -> Iterator[Candidate]:
    """A longer rail is never faster or more accurate, and a nut with another's figures does as that one."""
    long_enough = [part for part in group if not isinstance(part, Robot) or (part.stroke_mm or 0) >= need.stroke_mm]
    seen = set()
    for part in long_enough or [max(group, key=lambda part: getattr(part, "stroke_mm", None) or 0)]:
        if isinstance(part, Robot):
            kind: tuple[object, ...] = (part.grade, part.block, part.block_count)
        else:
            kind = (part.screw_ca_n, part.screw_c0a_n, part.ball_diameter_mm, part.finish, part.double_nut)
        if kind not in seen:
            seen.add(kind)
            yield part


def _on_paper(part: Candidate, need: Need) -> Trial:
    """What the tables alone decide."""
    if isinstance(part, parts.Nut):
        if need.accuracy_mm is None:
            return Trial(part, None, None, ())
        grade, error_um = loosest_grade(1000 * need.accuracy_mm, _span_mm(part, need), rolled=part.finish == "rolled")
        check = at_most("accuracy", error_um / 1000, need.accuracy_mm, "mm", "", "")
        return Trial(part, None, None, _missed([check]), grade)
    checks = [] if part.max_speed_mm_s else [inconclusive("catalog speed", "the catalog gives none")]
    for name, value, wanted, judge in (
        ("stroke", part.stroke_mm, need.stroke_mm, at_least),
        ("accuracy", part.accuracy_mm, need.accuracy_mm, at_most),
        ("repeatability", part.repeatability_mm, need.repeatability_mm, at_most),
    ):
        if wanted:
            checks.append(
                judge(name, value, wanted, "mm", "", "") if value else inconclusive(name, "not in the catalog")
            )
    if not (part.screw_c0a_n and part.guide_c0_n):
        checks.append(inconclusive("load ratings", "not in the catalog"))
    return Trial(part, None, None, _missed(checks), part.grade)


def _with_motor(part: Candidate, need: Need, motors: list[_Motor]) -> Trial:
    trials = []
    for motor in motors:
        trial = _try(part, need, motor)
        if not trial.missed:
            return trial
        trials.append(trial)
    return max(trials, key=lambda trial: trial.nearness)


def _completed(match: Trial, need: Need, motors: list[_Motor], own: Sequence[parts.Part]) -> Trial:
    """With the smallest guide for a screw, and with how far out the load may sit."""
    motor = next(each for each in motors if each.motor.name == match.motor)
    guides: Sequence[parts.Guide | None] = _guides(match.part, own) if isinstance(match.part, parts.Nut) else [None]

    def carries(guide: parts.Guide | None, placed: Need) -> bool:
        trial = _try(match.part, placed, motor, guide)
        is_short_lived = any(each.key == LIFE_TARGET for each in _guide_grounds(trial))
        # A guide that slows the ramps down is too small, even if the move is still in time.
        return not (trial.missed or (guide and is_short_lived)) and _time_s(trial) <= _time_s(match) * (1 + ROUNDING)

    off_centre = [] if need.centre_of_mass_mm else [replace(need, centre_of_mass_mm=each) for each in _USUAL_PLACES_MM]
    for needs in filter(None, (off_centre, [need])):
        for guide in guides:
            if all(carries(guide, each) for each in needs):
                return _try(match.part, need, motor, guide, with_reach=True)
    return _try(match.part, need, motor, guides[-1], with_reach=True)


def _guide_grounds(trial: Trial) -> list[Ground]:
    checks = trial.sizing.checks if trial.sizing else ()
    return [each for check in checks if check.name == "guide life" for each in check.basis.grounds]


def _time_s(trial: Trial) -> float:
    return trial.sizing.duty.time_s if trial.sizing else math.inf


def _guides(nut: parts.Nut, own: Sequence[parts.Part]) -> list[parts.Guide]:
    """Smallest first, one of each set of ratings: the user's own, or else the screw's vendor's, or else anyone's."""
    usual = [each for each in parts.all_parts("guide") if isinstance(each, parts.Guide) and each.series != "PB"]
    usual = [each for each in usual if not each.doubtful]
    guides = [each for each in own if isinstance(each, parts.Guide)]
    guides = guides or [each for each in usual if each.vendor == nut.vendor] or usual
    largest = max(each.size or 0 for each in guides)
    least_size = min(largest, GUIDE_TO_SCREW * nut.diameter_mm)
    by_ratings: dict[tuple[float, float], parts.Guide] = {}
    for guide in sorted(guides, key=lambda each: (each.size or 0, each.rolling_element, each.guide_c_n)):
        if (guide.size or math.inf) >= least_size:
            by_ratings.setdefault((guide.guide_c_n, guide.guide_c0_n), guide)
    return list(by_ratings.values())


def _try(
    part: Candidate, need: Need, motor: _Motor, guide: parts.Guide | None = None, *, with_reach: bool = False
) -> Trial:
    trial = _on_paper(part, need)
    if isinstance(part, Robot) and not (part.max_speed_mm_s and part.stroke_mm):
        return trial
    figures = Figures(motor.figures)
    axis = _axis(part, guide, need, motor.motor, figures)
    limits = resolve_limits(LimitsTable(accel_mm_s2=need.accel_mm_s2), axis, motor.motor, _NO_CURVE, None, figures)
    speed_mm_s, accel_mm_s2 = _gentlest(need, axis, limits)
    step = DutyStep(to_mm=0.0, dwell_s=need.dwell_s).model_copy(
        update={"speed_mm_s": speed_mm_s, "accel_mm_s2": accel_mm_s2}
    )
    steps = [(0.0, step.model_copy(update={"to_mm": need.stroke_mm})), (need.stroke_mm, step)]
    duty = DutyTable(life_hours=need.life_hours)
    sizing = check_axis(axis, motor.motor, limits, duty, steps, figures, with_reach=with_reach)
    # A loose screw is chosen before its guide. A refused move also shows as the limit that it breaks.
    left_out = ("cycle time",) if axis.guideways else ("cycle time", "guide life")
    checks = [check for check in sizing.checks if check.name not in left_out]
    if need.move_time_s:
        slowest_s = max(move.profile.duration_s for move in sizing.duty.moves)
        checks.insert(0, at_most("move time", slowest_s, need.move_time_s, "s", "", ""))
    # A fine grade needs a ground screw, and some tables do not say whether theirs are.
    may_be_rolled = isinstance(part, parts.Nut) and not part.finish and trial.grade not in (None, "C7", "C10")
    return trial._replace(
        motor=motor.motor.name,
        sizing=sizing,
        missed=trial.missed + _missed(checks),
        provisional=bool(part.doubtful or may_be_rolled or any(check.basis.withheld for check in checks)),
        guide=guide,
    )


def _axis(part: Candidate, guide: parts.Guide | None, need: Need, motor: MotorFigures, figures: Figures) -> Mechanism:
    load = AxisTable(payload_kg=need.payload_kg, incline_deg=need.incline_deg, brake=bool(need.incline_deg))
    if need.centre_of_mass_mm:
        load = load.model_copy(update={"centre_of_mass_mm": list(need.centre_of_mass_mm)})
    if isinstance(part, Robot):
        return assemble(load, AxisParts(robot=part), motor, figures)
    given = {name: getattr(need, name) for name in ("stroke_mm", "supports", "rail_spacing_mm", "block_spacing_mm")}
    table = load.model_copy(update={**given, "span_mm": _span_mm(part, need)})
    return assemble(table, AxisParts(nut=part, guide=guide), motor, figures)


def _span_mm(nut: parts.Nut, need: Need) -> float:
    return need.stroke_mm + max(SHAFT_ENDS_MM, nut.nut_length_mm or 0.0)


def _gentlest(need: Need, axis: Mechanism, limits: Limits) -> tuple[float | None, float | None]:
    """Speed and acceleration that just meet the move time; None for the fastest move.

    Three equal parts of the time heat the motor least. Where a limit forbids that, the nearest shape is taken.
    """
    if not (time_s := need.move_time_s):
        return None, None
    distance_mm = need.stroke_mm
    try:
        both_ways = [plan_move(sign * distance_mm, axis.drivetrain, limits).profile for sign in (1, -1)]
    except PlanError:
        return None, None
    top_mm_s, steepest = limits.top_speed[0], min(min(each.accel_mm_s2, each.decel_mm_s2) for each in both_ways)
    # A trapezoid takes distance / speed + speed / acceleration.
    room = (steepest * time_s) ** 2 - 4 * steepest * distance_mm
    if room < 0 or (slowest_mm_s := 2 * steepest * distance_mm / (steepest * time_s + math.sqrt(room))) > top_mm_s:
        return None, None
    speed_mm_s = min(max(1.5 * distance_mm / time_s, slowest_mm_s), top_mm_s)
    return speed_mm_s, speed_mm_s / (time_s - distance_mm / speed_mm_s)


def _missed(checks: Sequence[Check]) -> tuple[Check, ...]:
    """A limit that is met by an unconfirmed motor figure, or by a centred load, counts as met: the user asked so."""
    return tuple(
        check
        for check in checks
        if check.verdict == "fail"
        or (check.verdict == "inconclusive" and not check.basis.withheld)
        or any(each.needs and each.source == "assumed" and each.key not in _NOT_ASKED for each in check.basis.grounds)
    )
