"""A quick check of the wiring, then each step of the acceptance list, and one verdict."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from drivers.contracts import Ability
from rig.analysis.iso230 import evaluate
from rig.config.rig import Rig
from rig.config.station import Language
from rig.errors import InputError
from rig.procedures.accuracy import AccuracyTest
from rig.procedures.commission.friction import slow_passes
from rig.procedures.commission.plan import STEPS, Step, make_checks, write_corrected_file
from rig.procedures.commission.progress import Progress
from rig.procedures.commission.session import Finding, Session
from rig.procedures.inspection.parallelism import Parallelism
from rig.procedures.inspection.part import Part
from rig.procedures.lead import LeadTest
from rig.procedures.positioning import grounds
from rig.procedures.positioning.typed import Keyboard
from rig.procedures.run import Rerun, Run
from rig.runs.inspection_notes import INSPECTION, LEAD_PREFIX, InspectionPlan, StepCheck
from rig.runs.readings import Measured
from rig.runs.record import Record
from rig.verdict import Check, Ground, Outcome, judged, overall

LAST_OF_WIRING = "lead and resolution"
BETWEEN_TARGETS_MM_S = 400.0  # the end of each approach stays as gentle as in any accuracy test
_USUAL_S = {"wiring": 20, "accuracy": 100, "starting-torque": 7, "tight-spots": 38, "lead": 100, "parallelism": 30}
_WITHOUT = "to pass without it, leave its step out of inspect.steps"
_OF_COMMISSIONING = {step.name.replace(" ", "-"): step for step in STEPS}


class Inspection:
    """Building one checks the plan, before anything moves.

    With `typed`, the operator reads the reference. `keyboard` is for the gauges that have no channel.
    """

    def __init__(self, rig: Rig, typed: Keyboard | None = None, keyboard: Keyboard | None = None) -> None:
        if "speed_mm_s" not in rig.file.accuracy.model_fields_set:
            quicker = rig.file.accuracy.model_copy(update={"speed_mm_s": BETWEEN_TARGETS_MM_S})
            rig = replace(rig, file=rig.file.model_copy(update={"accuracy": quicker}))
        self.rig, self.steps = rig, rig.file.inspect.chosen
        rig.plan(0.0, rig.axis.travel_mm)  # a load that cannot be moved is refused before anything is enabled
        if "lead" in self.steps and rig.file.accuracy.lead_grade is None:
            raise InputError(f"{rig.source.path}: the step lead needs a grade to meet; give accuracy.lead_grade")
        self.tests: dict[str, AccuracyTest | LeadTest] = {
            name: test(rig, typed, homes=False)
            for name, test in (("accuracy", AccuracyTest), ("lead", LeadTest))
            if name in self.steps
        }
        self.parallelism = Parallelism(rig, keyboard) if "parallelism" in self.steps else None
        self.asks_for_gauges = _asks_for_gauges(rig)

    def notes(self, lang: Language | None, temperature_c: float | None) -> dict[str, Any]:
        """For `RunOptions`, so that even a run whose devices never answered has a certificate."""
        axis, file = self.rig.axis, self.rig.file
        plan = InspectionPlan(
            steps=["wiring", *self.steps],
            lang=lang or file.inspect.lang,
            model=axis.parts.name,
            travel_mm=axis.travel_mm,
            payload_kg=file.axis.payload_kg,
            incline_deg=axis.drivetrain.incline_deg,
            compensated=bool(file.axis.compensation_file),
            temperature_c=temperature_c,
        )
        return INSPECTION.entry(plan)

    async def __call__(self, run: Run) -> Outcome:
        return await _Sitting(self, run).run()


class _Sitting:
    def __init__(self, plan: Inspection, run: Run) -> None:
        self._plan, self._run = plan, run
        self._miswired: list[Check] = []
        self._checks: list[Check] = []
        self._grounds = grounds.of_the_axis(run)
        self._withheld: Outcome | None = None
        self._readings: list[Measured] = []
        self._session: Session | None = None

    async def run(self) -> Outcome:
        run, steps, done_s = self._run, ["wiring", *self._plan.steps], 0
        # The slow passes come first, as they also show that the travel is free for the fast moves. They are judged
        # after the starting torque, which bears on their limit.
        early = {"tight-spots"} & set(steps) if run.axis.can(Ability.TORQUE) else set()
        order = [("wiring", False), *((step, True) for step in early), *((step, False) for step in steps[1:])]
        whole_s = sum(_USUAL_S[step] for step in steps)
        run.recorder.listeners.append(lambda table, row: self._readings.append(row) if table == "readings" else None)
        for step, ahead in order:
            usual_s = 0 if step in early and not ahead else _USUAL_S[step]
            shares = done_s / whole_s, (done_s := done_s + usual_s) / whole_s
            part = Part(run, step.replace("-", " "), shares, _USUAL_S[step], LEAD_PREFIX if step == "lead" else "")
            try:
                if (step, ahead) == order[1]:
                    await run.axis.home()
                safe = await (self._make_passes(part) if ahead else self._make(step, part))
            finally:
                self._keep(step, part.checks)
            if not safe:
                break
        run.progress("done", 1.0)
        return self._outcome(whole=(step, ahead) == order[-1])

    async def _make(self, step: str, part: Part) -> bool:
        """Returns whether it is safe to go on."""
        axis, names = self._run.axis, [each.name for each in STEPS]
        if step == "wiring":
            safe = await self._commission(part, STEPS[: names.index(LAST_OF_WIRING) + 1])
            axis.trust_scale(safe)
            if self._session and self._session.corrections:
                write_corrected_file(self._session)
            return safe
        if step in self._plan.tests:
            outcome = await self._plan.tests[step](part.run)
            if outcome.verdict != "pass" and any(check.verdict == "pass" for check in part.checks):
                self._withheld = outcome
            if self._session:  # the axis has now run at this speed
                self._session.transit_mm_s = self._plan.rig.file.accuracy.speed_mm_s
            return True
        if step == "parallelism" and self._plan.parallelism:
            await self._plan.parallelism(part.run)
            return True
        safe = await self._commission(part, [_OF_COMMISSIONING[step]])
        if step == "tight-spots" and self._session and self._session.friction:
            part.checks = [_as_tight_spots(check, self._session) for check in part.checks]
        return safe

    async def _make_passes(self, part: Part) -> bool:
        """This leaves a check only if the axis did not get through."""

        async def make(session: Session) -> Finding:
            await slow_passes(session)
            return Finding("pass", None, None)

        if safe := await self._commission(part, [Step("tight spots", make)]):
            part.checks.clear()
        return safe

    async def _commission(self, part: Part, steps: Sequence[Step]) -> bool:
        """One session serves all steps, as a later check uses what an earlier one has found."""
        progress = Progress(part.run, [part.usual_s / len(steps)] * len(steps))
        self._session = session = self._session or Session(part.run, progress)
        session.run, session.progress = part.run, progress
        self._run.recorder.listeners.append(progress.hear)
        try:
            return await make_checks(session, list(steps))
        finally:
            self._run.recorder.listeners.remove(progress.hear)

    def _keep(self, step: str, checks: Sequence[Check]) -> None:
        recorder, listed = self._run.recorder, self._run.rig.file.inspect.steps is not None
        if step == "wiring":
            self._miswired = [check for check in checks if check.verdict in ("fail", "inconclusive")]
        else:
            self._checks += (checks := _demanded(checks, listed=listed))
        with recorder.together():
            for check in checks:
                recorder.add("checks", check)
                recorder.add("steps", StepCheck(step, check.name))

    def _outcome(self, *, whole: bool) -> Outcome:
        readings = [row.reading for row in self._readings]
        plan = grounds.of_the_plan(self._run.rig, evaluate(readings)) if readings else []
        met = [check.name for check in self._checks if check.verdict == "pass"]
        outcome = overall([*self._miswired, *self._checks], f"within limits: {', '.join(met)}", [*self._grounds, *plan])
        if self._miswired:
            return outcome._replace(reason=f"the check of the wiring ended the inspection; {outcome.reason}")
        if outcome.verdict == "pass" and not (met and whole):
            outcome = Outcome(
                "inconclusive", "nothing was judged; give limits under [axis], or choose other inspect.steps"
            )
        if outcome.verdict == "pass" and self._withheld:
            outcome = self._withheld
        compensated = self._run.axis.compensation is not None
        return outcome._replace(reason=f"with compensation on, {outcome.reason}") if compensated else outcome


def _demanded(checks: Sequence[Check], *, listed: bool) -> list[Check]:
    """A step that could not be judged prevents a pass. Only a default one may simply have no limit."""
    judged_some = any(check.verdict in ("pass", "fail", "inconclusive") for check in checks)

    def is_owed(check: Check) -> bool:
        if not check.is_unjudged:
            return False
        if judged_some:  # a grade's limit on 300 mm does not apply to a shorter screw
            return check.limit is not None and not check.name.endswith("300")
        return listed or check.limit is not None or check.verdict == "skipped"

    return [
        check._replace(verdict="inconclusive", advice=f"it was not judged ({check.advice}); {_WITHOUT}")
        if is_owed(check)
        else check
        for check in checks
    ]


def _as_tight_spots(check: Check, session: Session) -> Check:
    """With its uncertainty, and against the user's limit if there is one."""
    if not isinstance(check.value, float):
        return check
    doubt_ncm = 100 * (session.torque_step_nm + 2 * session.friction_noise_nm)
    if (limit_ncm := session.rig.file.inspect.tight_spot_ncm) is None:
        return check._replace(uncertainty=doubt_ncm)
    worst_mm = max(session.friction, key=lambda row: row.torque_nm).position_mm
    limit, fix = Ground("inspect.tight_spot_ncm", limit_ncm, "rig file"), f"look at the axis near {worst_mm:.0f} mm"
    finer = "the drive's torque reading is too coarse to tell"
    return judged(check.name, check.value, check.unit, limit, uncertainty=doubt_ncm, fix=fix, finer=finer)


def _asks_for_gauges(rig: Rig) -> bool:
    return "parallelism" in rig.file.inspect.chosen and not all(each.channel for each in rig.file.inspect.gauges)


def reruns(rig: Rig, record: Record) -> list[Rerun]:
    typed = any(table.endswith("typed") for table in record.tables)
    return [] if typed or _asks_for_gauges(rig) else [Rerun(rig, Inspection(rig))]
