"""Which way is positive. Motor, scale, switches and gravity each have a say, and the odd one out is wrong."""

from rig.axis.homing import datum_switch
from rig.procedures.commission.session import OWN_SWITCHES, Finding, Session
from rig.procedures.commission.survey import OTHER_END, Contact

STILL_RATIO = 0.001
LEAST_WEIGHT_SHARE = 0.03  # of the rated torque: a few steps of the coarsest reading
_FAULTS = {
    "motor": "motor reversed",
    "scale": "scale reversed",
    "switches": "switches swapped",
    "gravity": "axis.incline_deg has the wrong sign",
}
_WRONG_PULL = (
    f"the load pulls the wrong way: {_FAULTS['gravity']}, a counterweight outweighs it, or everything else is "
    "mirrored (motor reversed, and the switches and scale with it). Positive travel is uphill at a positive "
    "incline; see which end rig jog takes the carriage to"
)


async def motor_and_scale(session: Session) -> Finding:
    survey = session.survey
    await survey.probe()
    if survey.ratio is not None and abs(survey.ratio) < STILL_RATIO:
        advice = (
            f"the motor went {survey.baseline_mm:g} mm and the scale did not count. If the carriage moved, check the "
            "head, its gap, its cable and the counter's address; if not, the coupling is loose"
        )
        return Finding("fail", "no count", "agree", advice)
    votes = _votes(session)
    if len(votes) == 1:
        return session.lacks_scale("; the limit switches show the direction" * bool(survey.limits))
    if all(votes.values()):
        return Finding("pass", "agree", "agree", f"{_listed(list(votes))} agree")
    if session.axis.homes_itself:
        return Finding("fail", "disagree", "agree", _blame_against_drive(session, votes))
    return Finding("fail", "disagree", "agree", _blame(session, await survey.first_contact()))


async def switch_ends(session: Session) -> Finding:
    survey = session.survey
    if session.axis.homes_itself:
        return OWN_SWITCHES
    contact = await survey.first_contact()
    if not contact.agrees:
        return Finding("fail", "at the other end", "as named", _blame(session, contact))
    if all(end.home_engaged for end in await survey.ends()):
        return Finding("fail", "home engaged", "as named", _blame_home(session))
    seen = "each limit switch engaged at its own end, and released"
    seen += "; they act in the drive too" * session.axis.limits_act_in_drive
    return Finding("pass", "as named", "as named", seen)


def _votes(session: Session) -> dict[str, bool]:
    """Whether each takes the motor's positive direction for positive."""
    votes, survey, train = {"motor": True}, session.survey, session.train
    if survey.ratio is not None:
        votes["scale"] = survey.ratio > 0
    weight_nm, held_nm = train.torque_nm(0, 0.0), survey.holding_torque_nm or 0.0
    telling_nm = max(train.drag_torque_nm / 2, LEAST_WEIGHT_SHARE * session.rig.motor.rated_torque_nm)
    if abs(weight_nm) > 2 * telling_nm and abs(held_nm) > abs(weight_nm) / 2:
        votes["gravity"] = held_nm * weight_nm > 0
    return votes


def _blame_against_drive(session: Session, votes: dict[str, bool]) -> str:
    """A drive that homes itself defines which way is positive."""
    if votes.get("scale", True):
        return _WRONG_PULL
    settings = _mend(session, "scale", "the scale counts against the drive", sure=True)
    return f"{_FAULTS['scale']}: it counts down as the drive counts up. Set {settings}, as the corrected file does"


def _blame(session: Session, contact: Contact) -> str:
    votes = _votes(session) | {"switches": contact.agrees}
    sides = [[name for name, vote in votes.items() if vote == side] for side in (True, False)]
    odd, rest = sorted(sides, key=len)
    going, away = ("positive", "negative") if contact.direction > 0 else ("negative", "positive")
    seen = f"moving {going} by the motor, the carriage met the {contact.name} limit switch"
    if odd == ["gravity"]:
        return _WRONG_PULL
    if len(odd) < len(rest) and not (contact.near_start and odd == ["switches"]):
        settings = _mend(session, odd[0], f"{_listed(rest)} agree, and contradict the {odd[0]}", sure=True)
        return (
            f"{_FAULTS[odd[0]]}: {seen}, and {_listed(rest)} agree against the {odd[0]}. Set {settings}, as the "
            "corrected file does. If position 0 is then at the wrong end, the others were all wrong instead"
        )
    causes = []
    for side in [odd] if len(odd) < len(rest) else sides:
        sign = f"ended at the {away if 'motor' in side else going} end"
        mends = [_mend(session, name, f"the carriage {sign}", sure=False) for name in side if name != "gravity"]
        causes.append(f"{' and '.join(_FAULTS[name] for name in side)}, if it {sign} (set {' and '.join(mends)})")
    if contact.near_start and not contact.agrees:
        causes.append(
            f"switch inverted, if it stands on the {contact.name} switch, which reads as clear (run again from "
            "mid-travel, where that shows)"
        )
    return f"{seen}. More than one cause looks like this from the wire, so look at the carriage: {'; or '.join(causes)}"


def _mend(session: Session, part: str, reason: str, *, sure: bool) -> str:
    devices, limits = session.rig.devices, session.survey.limits
    mends: dict[str, dict[str, bool | int]] = {
        "motor": {"drive.reversed": not (devices.drive and devices.drive.reversed)},
        "scale": {"scale.reversed": not (devices.scale and devices.scale.reversed)},
        "switches": {f"switches.{OTHER_END[each.name]}.input": each.input for each in reversed(limits)},
    }
    if len(limits) == 1:
        mends["switches"] |= {f"switches.{name}.fitted": name != limits[0].name for name in OTHER_END}
    for key, value in mends[part].items():
        session.correct(key, value, reason, sure=sure)
    return " and ".join(each.setting for each in session.corrections[-len(mends[part]) :])


def _blame_home(session: Session) -> str:
    if not session.survey.home_seen_clear:
        return "the home switch reads as engaged all along the travel; check it, its cable and switches.home.input"
    normally = "open" if datum_switch(session.rig).normally_closed else "closed"
    session.correct("switches.home.normally", normally, "that switch reads as clear on its dog only")
    return f"switch inverted: the home switch reads as clear on its dog only; set {session.corrections[-1].setting}"


def _listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}"
