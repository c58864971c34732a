"""The checks in their order, and what ends them."""

from collections.abc import Awaitable, Callable
from typing import NamedTuple

from drivers.errors import DeviceError
from rig.axis.axis import Axis
from rig.axis.faults import MachineFault, OverTorque
from rig.config.corrected import corrected_text
from rig.config.rig import Rig
from rig.errors import AxisFault, InputError
from rig.formats.text import write_new
from rig.procedures.commission import directions, friction, holding, inertia, lengths, repeats, speed, standing
from rig.procedures.commission.durations import estimates_s
from rig.procedures.commission.outcome import as_demanded, outcome
from rig.procedures.commission.progress import Progress
from rig.procedures.commission.session import Finding, Session
from rig.procedures.run import Rerun, Run
from rig.runs.commission_notes import CHECKLIST, CORRECTED, Checklist, Corrected
from rig.runs.record import Record
from rig.verdict import Outcome

CORRECTED_FILE = "corrected.toml"


class Step(NamedTuple):
    name: str
    make: Callable[[Session], Awaitable[Finding]]
    safe_to_fail: bool = False
    applies: Callable[[Axis], bool] = lambda axis: True


STEPS = (
    Step("devices answer", standing.devices_answer),
    Step("link quality", standing.link_quality),
    Step("polling period", standing.polling_period),
    Step("drive settings", standing.drive_settings),
    Step("switch polarity", standing.switch_polarity),
    Step("motor and scale direction", directions.motor_and_scale),
    Step("in-position window", holding.in_position_window),
    Step("word order", lengths.word_order),
    Step("lead and resolution", lengths.lead_nearby),
    Step("holding torque", holding.holding_torque),
    Step("switch ends", directions.switch_ends),
    Step("lead over the travel", lengths.lead_over_travel),
    Step("travel", lengths.travel),
    Step("homing repeatability", repeats.homing, safe_to_fail=True),
    Step("switch hysteresis", repeats.hysteresis),
    Step("gauge and motor", lengths.gauge, applies=lambda axis: bool(axis.devices.scale and not axis.has_full_scale)),
    Step("backlash", repeats.backlash, safe_to_fail=True),
    Step("starting torque", friction.starting_torque, safe_to_fail=True),
    Step("tight spots", friction.tight_spots),
    Step("torque variation", friction.torque_variation, safe_to_fail=True),
    Step("moving mass", inertia.moving_mass),
    Step("friction", inertia.friction, safe_to_fail=True),
    Step("inertia ratio", inertia.inertia_ratio),
    Step("speed steps", speed.steps),
    Step("following error", speed.following_error, safe_to_fail=True),
    Step("settling time", speed.settling_time),
)


async def commission(run: Run) -> Outcome:
    expected_s, steps = estimates_s(run), [step for step in STEPS if step.applies(run.axis)]
    session = Session(run, Progress(run, [expected_s.get(step.name, 0.0) for step in steps]))
    CHECKLIST.write(run.recorder, Checklist([step.name for step in steps]))
    run.axis.compensation = None  # it is the bare axis that is measured
    run.recorder.listeners.append(session.progress.hear)
    try:
        await make_checks(session, steps)
    finally:
        run.recorder.listeners.remove(session.progress.hear)
        write_corrected_file(session)
    return outcome(session)


def reruns(rig: Rig, record: Record) -> list[Rerun]:
    return [Rerun(rig, commission)]


async def make_checks(session: Session, steps: list[Step]) -> bool:
    """Returns whether it is safe to go on."""
    for step in steps:
        session.progress.begin(step.name)
        try:
            finding = await step.make(session)
        except (AxisFault, DeviceError) as fault:
            _record(session, step, Finding("fail", None, None, _advice_on(fault)))
            if not _is_finding(session, fault):
                raise
            return False
        _record(session, step, finding)
        if finding.unsafe or (finding.verdict in ("fail", "inconclusive") and not step.safe_to_fail):
            return False
    session.run.progress("done", 1.0)
    return True


def _record(session: Session, step: Step, finding: Finding) -> None:
    check = as_demanded(finding.named(step.name), session.rig.file.commission)
    session.checks.append(check)
    session.run.recorder.add("checks", check)


def _is_finding(session: Session, fault: Exception) -> bool:
    """Whether it tells of the machine or its wiring. Any other is a device's own, and ends the run as a fault."""
    found_by_a_check = isinstance(fault, AxisFault) and session.axis.failure is None
    return (isinstance(fault, MachineFault) or found_by_a_check) and session.axis.all_answer


def _advice_on(fault: Exception) -> str:
    """The guards send people to this very command."""
    text = fault.finding if isinstance(fault, MachineFault) else str(fault)
    return f"{text}; a tight spot or a dead limit switch looks the same" if isinstance(fault, OverTorque) else text


def write_corrected_file(session: Session) -> None:
    recorder = session.run.recorder
    try:
        write_new(
            recorder.folder / CORRECTED_FILE, corrected_text(session.rig, session.corrections + session.refinements)
        )
    except InputError as error:
        session.axis.log("warning", str(error))
        return
    CORRECTED.write(recorder, Corrected(CORRECTED_FILE, session.corrections, session.refinements))
