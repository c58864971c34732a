"""The lead test of JIS B 1192, made on the assembled axis."""

from dataclasses import replace

from profiles.catalog.parts.jis import GRADES, lead_limits
from profiles.catalog.parts.orders import ROLLED_GRADES
from rig.analysis.acceptance import conclude, judge_lead
from rig.analysis.lead import Grading, evaluate_lead, limited_figures
from rig.analysis.reference import Reference
from rig.config.rig import Rig
from rig.errors import InputError
from rig.procedures.positioning import grounds
from rig.procedures.positioning.route import in_whole_steps
from rig.procedures.positioning.survey import Survey
from rig.procedures.positioning.typed import Keyboard
from rig.procedures.run import Rerun, Run
from rig.runs.positioning_notes import LeadResult
from rig.runs.readings import note_evaluation, was_typed
from rig.runs.record import Record
from rig.verdict import Outcome

USUAL_RUNS, FEWEST_TURNS = 2, 3
UNMEASURED = ("backlash", "repeatability")


class LeadTest:
    """Building one checks the plan, before anything moves. With a keyboard, the readings are typed in."""

    def __init__(self, rig: Rig, keyboard: Keyboard | None = None, *, homes: bool = True) -> None:
        self._table, path, parts = rig.file.accuracy, rig.source.path, rig.axis.parts
        self._survey = Survey(rig, keyboard, homes=homes)
        self._rolled = parts.finish == "rolled"
        self._grade = self._table.lead_grade or parts.screw_order.lead_grade
        self._grades = ROLLED_GRADES if self._rolled else GRADES
        stretch = self._survey.stretch
        if parts.belt:
            raise InputError(f"{path}: a lead test grades a screw, and {parts.belt.code} has a belt; leave out --lead")
        if rig.file.axis.compensation_file:
            raise InputError(f"{path}: a lead test measures the bare screw; leave out axis.compensation_file")
        if stretch.length_mm - 2 * stretch.overrun_mm < FEWEST_TURNS * stretch.lead_mm:
            raise InputError(f"{path}: a lead test needs {FEWEST_TURNS} turns or more; test a longer stretch")
        if self._table.lead_grade not in (None, *self._grades):
            raise InputError(f"{path}: this screw is rolled; set accuracy.lead_grade to {', '.join(self._grades)}")

    async def __call__(self, run: Run) -> Outcome:
        table, stretch = self._table, self._survey.stretch
        targets_mm = in_whole_steps(stretch.lead_targets_mm(table.targets, table.seed), run.axis.drive.step_mm)
        found = await self._survey(run, "one-way", stretch.one_way_cycle(targets_mm, table.runs or USUAL_RUNS))
        accuracy = evaluate_lead(
            [reading.target_mm for reading in found.readings],
            [reading.deviation_um for reading in found.readings],
            lead_mm=stretch.lead_mm,
            specified_um_per_m=table.lead_offset_um_per_m,
        )
        limits = {name: lead_limits(name, accuracy.length_mm, rolled=self._rolled) for name in self._grades}
        whole_mm = accuracy.length_mm + found.covers.travel_mm - stretch.length_mm
        whole = (whole_mm, lead_limits(self._grade, whole_mm, rolled=self._rolled)) if self._grade else None
        grading, checks = judge_lead(accuracy, limits, self._grade, found.reference, whole)
        checks = [check.resting_on(*found.of_lengths, covers=found.covers) for check in checks]
        lead = LeadResult(
            figures=accuracy.figures(),
            grading=grading,
            limits={name: limited_figures(each) for name, each in limits.items()},
            rolled=self._rolled,
            lead_mm=stretch.lead_mm,
            offset_um_per_m=table.lead_offset_um_per_m,
        )
        note_evaluation(run.recorder, checks, replace(found.evaluation, lead=lead))
        # With no grade demanded there is no check, and the grade that is told still rests on all of this.
        rests_on = [*grounds.of_the_axis(run), *found.of_lengths, *grounds.of_the_readings(found.readings)]
        passed = f"{self._grade} was {'demanded' if table.lead_grade else 'ordered'}"
        verdict, reason = conclude(checks, "accuracy.lead_grade", rests_on, passed, UNMEASURED)
        if self._grade and not reason.startswith(passed):
            reason = f"{passed}; {reason}"
        part = f"over {found.covers.in_words()}, " if found.covers.is_partial else ""
        return Outcome(verdict, f"{part}{_in_words(grading, found.reference)}; {reason}")


def _in_words(grading: Grading, reference: Reference) -> str:
    if reference.doubt_um is None:
        return f"no grade can be told, as {reference.lacking()}"
    met = f"the readings meet grade {grading.met}" if grading.met else "the readings prove no grade"
    return met if grading.possible == grading.met else f"{met}, and a finer reference might show {grading.possible}"


def reruns(rig: Rig, record: Record) -> list[Rerun]:
    return [] if was_typed(record) else [Rerun(rig, LeadTest(rig))]
