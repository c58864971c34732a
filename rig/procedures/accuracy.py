"""The positioning test of ISO 230-2."""

from dataclasses import replace

from rig.analysis.acceptance import Demands, conclude, judge_positioning
from rig.analysis.iso230 import FEWEST_RUNS, evaluate
from rig.config.rig import Rig
from rig.errors import InputError
from rig.procedures.positioning import grounds
from rig.procedures.positioning.route import in_whole_steps
from rig.procedures.positioning.survey import Survey
from rig.procedures.positioning.typed import Keyboard
from rig.procedures.run import Rerun, Run
from rig.runs.readings import note_evaluation, was_typed
from rig.runs.record import Record
from rig.verdict import Check, Outcome

LIMIT_KEYS = ("axis.accuracy_mm", "axis.repeatability_mm")
LIMITS_HINT = "axis.accuracy_mm, axis.repeatability_mm or [accuracy.tolerances]"


class AccuracyTest:
    """Building one checks the plan, before anything moves. With a keyboard, the readings are typed in."""

    def __init__(self, rig: Rig, keyboard: Keyboard | None = None, *, homes: bool = True) -> None:
        self._table, axis = rig.file.accuracy, rig.axis
        self._survey = Survey(rig, keyboard, homes=homes)
        stretch = self._survey.stretch
        self._runs = self._table.runs or (1 if stretch.is_long else FEWEST_RUNS)
        self._demands = Demands(
            accuracy=rig.figures.limit("axis.accuracy_mm", 1000),
            repeatability=rig.figures.limit("axis.repeatability_mm", 1000),
            tolerances_um=self._table.tolerances.by_figure,
            two_way=axis.parts.robot is not None,
        )
        if self._runs == 1 and (scattered := [key for key in self._demands.tolerances_um if key[0] in "AR"]):
            raise InputError(
                f"{rig.source.path}: one run gives no scatter, so accuracy.tolerances.{scattered[0].lower()} cannot be "
                "judged; set accuracy.runs to 2 or more"
            )

    async def __call__(self, run: Run) -> Outcome:
        table, stretch, applied = self._table, self._survey.stretch, run.axis.compensation
        avoid_mm = [point.position_mm for point in applied.points] if applied else []
        ideal_mm = stretch.targets_mm(table.targets or stretch.usual_targets, table.seed, avoid_mm)
        targets_mm = in_whole_steps(ideal_mm, run.axis.drive.step_mm)
        cycle = stretch.step_cycle if table.cycle == "step" else stretch.standard_cycle
        found = await self._survey(run, table.cycle, cycle(targets_mm, self._runs))
        demands = replace(self._demands, covers=found.covers, of_lengths=found.of_lengths)
        checks = list(map(_with_source, judge_positioning(found.readings, demands, found.reference, found.budget)))
        note_evaluation(run.recorder, checks, found.evaluation)
        doubts = [*grounds.of_the_plan(run.rig, evaluate(found.readings)), *grounds.of_the_readings(found.readings)]
        verdict, reason = conclude(checks, LIMITS_HINT, [*grounds.of_the_axis(run), *doubts])
        return Outcome(verdict, f"with compensation on, {reason}" if applied else reason)


def _with_source(check: Check) -> Check:
    limits = (each for each in check.basis.grounds if each.key in LIMIT_KEYS)
    return next((check._replace(formula=f"{check.formula}; limit from the {each.source}") for each in limits), check)


def reruns(rig: Rig, record: Record) -> list[Rerun]:
    return [] if was_typed(record) else [Rerun(rig, AccuracyTest(rig))]
