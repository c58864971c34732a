"""Whether a millimetre is the same to motor, scale and rig file."""

import math

from rig.axis.motion import Pace
from rig.axis.rows import SCALE_SHARE
from rig.procedures.commission.directions import STILL_RATIO
from rig.procedures.commission.session import Finding, Session, skipped

SWAPPED_WORDS_RATIO = 2**16 / 20  # a swapped count is 65536 times too large, and lead or resolution may be off too
UNKNOWN_BACKLASH_MM = 2.0  # until it has been measured; the guard would hide how much there is
SHORT_SHARE = 0.02
GAUGE_MARGIN_SHARE = 0.15  # of its range is left at each end
TURN_ERROR_MM = 0.02  # how far a rolled screw or a pulley may stray within one turn
TELLING_SHARE = 0.05  # a smaller error in the travel could be that of the switches' places


async def word_order(session: Session) -> Finding:
    ratio, order = session.survey.ratio, getattr(session.rig.devices.scale, "word_order", None)
    if ratio is None:
        return session.lacks_scale()
    if order is None:
        return skipped("this scale's count does not come in words")
    if abs(ratio) < SWAPPED_WORDS_RATIO:
        return Finding("pass", order, order)
    other = "high-first" if order == "low-first" else "low-first"
    seen = f"the scale counted {abs(ratio):.0f} times the motor's travel"
    if not any(abs(abs(ratio) / 2**bits - 1) < 0.1 for bits in (16, 48)):
        session.correct("scale.word_order", other, "scale.address and scale.resolution_um are right", sure=False)
        advice = f"{seen}: wrong word order, or scale.address is a register off; check both in the counter's manual"
        return Finding("fail", "unknown", order, advice)
    session.correct("scale.word_order", other, seen)
    advice = (
        f'wrong word order: {seen}. Set scale.word_order = "{other}", as the corrected file does. If it then '
        "still fails, scale.address is a register off"
    )
    return Finding("fail", other, order, advice)


async def lead_nearby(session: Session) -> Finding:
    survey = session.survey
    if survey.ratio is None:
        return session.lacks_scale("; the travel shows a wrong lead" * (len(survey.limits) == 2))
    error, limit = 100 * abs(survey.ratio - 1), _nearby_limit_percent(session, survey.baseline_mm)
    if error <= limit:
        return Finding("pass", error, limit, f"scale against motor, over {survey.baseline_mm:g} mm", "%", "≤")
    if len(survey.limits) == 2 and survey.can_search and (await survey.first_contact()).agrees:
        return await lead_over_travel(session)
    return Finding("fail", error, limit, _either_cause(session, survey.ratio), "%", "≤")


async def lead_over_travel(session: Session) -> Finding:
    if session.survey.ratio is None:
        return session.lacks_scale()
    low, high = await session.survey.span()
    motor_mm = high.motor_mm - low.motor_mm
    ratio = (high.scale_mm - low.scale_mm) / motor_mm
    error, limit = 100 * abs(ratio - 1), 100 * (SCALE_SHARE + session.rig.file.guards.scale_mismatch_mm / motor_mm)
    # This is where the guard would trip, and far beyond what any screw should do. So it is not shown as a limit.
    if error <= limit:
        session.axis.trust_scale(True, slack_mm=UNKNOWN_BACKLASH_MM)
        seen = f"scale against motor, over {motor_mm:.0f} mm: the lead is the right one. rig accuracy judges its error"
        return Finding("pass", error, None, seen, "%")
    if abs(ratio) < STILL_RATIO or abs(ratio / session.survey.ratio - 1) > TELLING_SHARE:
        seen = f"the scale counts {ratio:.3g} times the motor's travel, and {session.survey.ratio:.3g} times at first"
        return Finding("fail", error, None, f"{seen}: its count is frozen, or the coupling slips or is broken", "%")
    if len(session.survey.limits) < 2:
        return Finding("fail", error, None, _either_cause(session, ratio), "%")
    first, last = await session.survey.ends()
    return Finding("fail", error, None, _lead_or_resolution(session, ratio, last.engages_mm - first.engages_mm), "%")


async def gauge(session: Session) -> Finding:
    """A short gauge is compared with the motor where it touches the carriage, which is known only after homing."""
    axis, (low_mm, high_mm), scale = session.axis, session.measured_mm, session.rig.devices.scale
    rests, margin_mm = [], GAUGE_MARGIN_SHARE * (high_mm - low_mm)
    await session.go(low_mm)
    for place_mm in (low_mm + margin_mm, high_mm - margin_mm):
        await session.go(place_mm, Pace(max(session.rig.file.homing.speed_mm_s / 2, axis.drive.min_speed_mm_s)))
        rests.append(await axis.measure())
    motor_mm = rests[1].motor_mm - rests[0].motor_mm
    ratio = (rests[1].scale_mm - rests[0].scale_mm) / motor_mm
    error, limit = 100 * abs(abs(ratio) - 1), _nearby_limit_percent(session, motor_mm)
    if abs(ratio) < STILL_RATIO:
        advice = f"the motor went {motor_mm:.1f} mm and the gauge did not count; check scale.range_mm and the coupling"
        return Finding("fail", error, limit, advice, "%", "≤")
    if ratio < 0:
        session.correct("scale.reversed", not (scale and scale.reversed), "the gauge counts against the motor")
        advice = f"scale reversed: the gauge counts against the motor. Set {session.corrections[-1].setting}"
        return Finding("fail", "disagree", "agree", f"{advice}, as the corrected file does")
    if error > limit:
        return Finding("fail", error, limit, _either_cause(session, ratio), "%", "≤")
    return Finding("pass", error, limit, f"gauge against motor, over {motor_mm:.1f} mm", "%", "≤")


def _nearby_limit_percent(session: Session, length_mm: float) -> float:
    scale = session.rig.devices.scale
    blur_mm = 2 * ((scale and scale.resolution_um) or 10.0) / 1000 + 2 * session.axis.drive.step_mm + TURN_ERROR_MM
    return 100 * (SHORT_SHARE + blur_mm / length_mm)


async def travel(session: Session) -> Finding:
    rig, survey = session.rig, session.survey
    if len(survey.limits) < 2:
        await survey.span()
        session.axis.prove(rig.axis.travel_mm)
        seen = "the axis went slowly from end to end of the rig file's travel, and nothing stopped it"
        return Finding("pass", rig.axis.travel_mm, None, seen, "mm")
    low, high = await survey.ends()
    span_mm, spare_mm = high.engages_mm - low.engages_mm, survey.switch_span_mm - rig.axis.travel_mm
    limit_mm = survey.switch_span_mm - (rig.switches[1].position_mm - rig.axis.travel_mm) / 2
    if span_mm >= limit_mm:
        session.axis.prove(rig.axis.travel_mm)
        stroke = f"{rig.axis.stroke_mm:g} mm ({rig.figures['axis.stroke_mm'].source})"
        return Finding(
            "pass", span_mm, limit_mm, f"the distance between the switches; the stroke is {stroke}", "mm", "≥"
        )
    travel_mm, sure = math.floor(span_mm - spare_mm), survey.ratio is not None
    reason = f"the switches are {span_mm:.1f} mm apart"
    if travel_mm > 0:
        session.correct("axis.travel_mm", travel_mm, reason, sure=sure)
        if rig.devices.wiring and rig.devices.wiring.positive.position_mm is not None:
            position_mm = round(rig.switches[0].position_mm + span_mm, 1)
            session.correct("switches.positive.position_mm", position_mm, reason, sure=sure)
    mend = f"move them apart, or set axis.travel_mm = {travel_mm}" if travel_mm > 0 else "move them apart"
    if sure:
        advice = f"{reason}, too close for a travel of {rig.axis.travel_mm:g} mm; {mend}"
        return Finding("fail", span_mm, limit_mm, advice, "mm", "≥")
    lead_mm = _plain(session.train.screw_lead_mm * survey.switch_span_mm / span_mm)
    session.correct("axis.lead_mm", lead_mm, f"the switches are {survey.switch_span_mm:g} mm apart", sure=False)
    advice = (
        f"by the motor {reason}: wrong lead, or they really are. Measure between them with a rule. If it is "
        f"{survey.switch_span_mm:g} mm, set axis.lead_mm = {lead_mm:g}; if it is {span_mm:.0f} mm, {mend}"
    )
    return Finding("fail", span_mm, limit_mm, advice, "mm", "≥")


def _lead_or_resolution(session: Session, ratio: float, span_mm: float) -> str:
    """The distance between the switches is the third witness."""
    expected_mm, within = session.survey.switch_span_mm, min(0.1, abs(ratio - 1) / 4)
    if abs(ratio - 1) < TELLING_SHARE:
        return _either_cause(session, ratio)
    seen = f"the scale counts {ratio:.4g} times the motor's travel"
    if abs(span_mm * ratio / expected_mm - 1) < within:
        lead_mm = _plain(session.train.screw_lead_mm * ratio)
        gear_ratio = _plain(session.train.gear_ratio / ratio)
        session.correct("axis.lead_mm", lead_mm, "the scale and the distance between the switches agree on it")
        return (
            f"wrong lead: {seen}, and the distance between the switches bears it out. If the screw is "
            f"another one, set axis.lead_mm = {lead_mm:g}, as the corrected file does, and check the ordering code. "
            f"If a gear is the cause, keep the lead and set axis.gear_ratio = {gear_ratio:g}"
        )
    if abs(span_mm / expected_mm - 1) < within:
        mend = _mend_resolution(session, ratio, "the motor and the distance between the switches agree", sure=True)
        return f"wrong scale resolution: {seen}, and the distance between the switches bears the motor out; {mend}"
    return _either_cause(session, ratio)


def _either_cause(session: Session, ratio: float) -> str:
    lead_mm = session.train.screw_lead_mm
    if session.axis.homes_itself:
        mend = _mend_resolution(session, ratio, "a dial gauge agrees with the drive", sure=False)
        return (
            f"the scale counts {ratio:.4g} times the drive's travel: wrong lead or steps per millimetre in the drive, "
            "wrong scale resolution, or a coupling or scale that slips. Measure a short move with a dial gauge. If "
            f"it agrees with the scale, correct the drive's settings; if it agrees with the drive, {mend}"
        )
    turn = "one motor turn" if session.train.gear_ratio == 1 else "one turn of the screw or pulley"
    session.correct("axis.lead_mm", _plain(lead_mm * ratio), f"{turn} moves the carriage that far", sure=False)
    mend = _mend_resolution(session, ratio, f"{turn} moves the carriage {lead_mm:g} mm", sure=False)
    return (
        f"the scale counts {ratio:.4g} times the motor's travel: wrong lead or gearing, wrong scale resolution, or a "
        f"coupling or scale that slips. Measure {turn} with a dial gauge. If it is {lead_mm * ratio:.4g} mm, "
        f"set axis.lead_mm to that; if it is {lead_mm:g} mm, check axis.gear_ratio, or {mend}"
    )


def _mend_resolution(session: Session, ratio: float, reason: str, *, sure: bool) -> str:
    scale = session.rig.devices.scale
    if scale is None or scale.resolution_um is None or not hasattr(scale, "word_order"):
        return "check scale.resolution_um, and the unit and resolution that the readout is set to"
    session.correct("scale.resolution_um", _plain(scale.resolution_um / ratio), reason, sure=sure)
    return f"set {session.corrections[-1].setting}"


def _plain(value: float) -> float:
    """The round figure that a measured one stands for, if one is that near."""
    rounded = float(f"{value:.3g}")
    return rounded if abs(rounded / value - 1) < SCALE_SHARE else float(f"{value:.5g}")
