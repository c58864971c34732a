"""The checks that are made before the drive is enabled."""

from itertools import pairwise
from statistics import median

from rig.procedures.commission.session import OWN_SWITCHES, Finding, Session, at_most

POLLS = 100
MOST_LOST_PERCENT = 1.0
POLLS_BEFORE_STALE = 3  # one reply may be lost and asked for again


async def devices_answer(session: Session) -> Finding:
    """A silent device has ended the run before this."""
    await session.axis.read()
    devices = session.rig.devices
    roles = [role for role in ("drive", "scale", "switches", "temperature") if getattr(devices, role)]
    return Finding("pass", len(roles), len(roles), ", ".join(roles))


async def link_quality(session: Session) -> Finding:
    axis = session.axis

    def counts() -> tuple[int, int]:
        buses = [bus.counters for bus in axis.devices.buses.values()]
        lost = sum(each.timeouts + each.corrupt_replies + each.lost_connections for each in buses)
        return lost, sum(each.requests for each in buses)

    before = counts()
    times_s = [(await axis.next_sample()).time_s for _ in range(POLLS)]
    session.poll_s = median(later - earlier for earlier, later in pairwise(times_s))
    lost, requests = (now - then for now, then in zip(counts(), before, strict=True))
    found = f"{lost} of {requests} requests got no good reply"
    mend = f"{found}; check the cable's shield, common ground and terminators, or lower the baud rate"
    return at_most(100 * lost / requests, MOST_LOST_PERCENT, "%", mend, found)


async def polling_period(session: Session) -> Finding:
    limit_ms = 1000 * session.rig.file.guards.stale_s / POLLS_BEFORE_STALE
    mend = "too slow to watch a move; raise the baud rate, or give the slowest device a port of its own"
    return at_most(1000 * session.poll_s, limit_ms, "ms", mend, "to read every device once")


async def drive_settings(session: Session) -> Finding:
    mismatches = await session.axis.drive.check_settings()
    for each in mismatches:
        if each.rig_file_key:
            session.correct(each.rig_file_key, round(each.found), "that is what the drive holds")
    found = "; ".join(f"its {each}" for each in mismatches)
    return at_most(len(mismatches), 0, "", found, "no setting that the driver can read contradicts the rig file")


async def switch_polarity(session: Session) -> Finding:
    """On a switch, the hard stop may be a hair away, and on which side is not known yet. So nothing moves."""
    if session.axis.homes_itself:
        return OWN_SWITCHES
    if not (limits := session.survey.limits):
        advice = "without limit switches no move is known to be safe, so none was made; add a [switches] table"
        return Finding("inconclusive", "no switches", "both clear", advice)
    sample, clear = await session.axis.read(), "both clear" if len(limits) == 2 else "clear"
    engaged = [switch for switch in limits if sample.engaged(switch.name)]
    if not engaged:
        return Finding("pass", clear, clear)
    mends = []
    for switch in engaged:
        normally = "open" if switch.normally_closed else "closed"
        condition = f"the carriage was clear of the switches, and input {switch.input} changes when tripped by hand"
        session.correct(f"switches.{switch.name}.normally", normally, condition, sure=False)
        mends.append(f'switches.{switch.name}.normally = "{normally}"')
    if len(engaged) == 1:
        value = f"{engaged[0].name} engaged"
        causes = f"the {engaged[0].name} limit switch reads as engaged: switch inverted, or the carriage is on a switch"
    else:
        value = "both engaged"
        causes = "both limit switches read as engaged: one switch inverted or both, or they have no supply"
    advice = (
        f"{causes}. No direction is known to be safe, so nothing moved. If the carriage is at an end, bring it to "
        "mid-travel by hand, or with rig jog while you watch, and run again. If not, trip the switch by hand and "
        f"look at rig status: if the reading changes, set {' and '.join(mends)}; if it does not, mend its cable. "
        f"If that end has no switch, set switches.{engaged[-1].name}.fitted = false"
    )
    return Finding("fail", value, clear, advice)
