"""The compensation table that cancels a test, be it one of the rig's runs or a file."""

from pathlib import Path

from rig.analysis.compensation import Compensation, from_test
from rig.analysis.iso230 import Iso230, evaluate
from rig.errors import InputError
from rig.formats.positioning import read_positioning
from rig.runs.kinds import kind_of
from rig.runs.layout import RECORD, REPORT
from rig.runs.positioning_notes import PLAN, ImportedPlan, SurveyPlan
from rig.runs.readings import applied_table, finished_rows
from rig.runs.record import Record

_UNKNOWN_STATE = "The table cancels the file's deviations as they stand, so any compensation must have been off."
NOTABLE_OFFSET_UM = 10.0


def table_from(source: Path, **answers: str | None) -> tuple[Compensation, list[str]]:
    """The table, and what its user must know. `answers` are the keywords of `read_positioning`."""
    if source.is_dir() or source.name in (RECORD, REPORT):
        if given := [name for name, answer in answers.items() if answer is not None]:
            raise InputError(f"{source} is a run, and not a table; leave out --{given[0].replace('_', '-')}")
        test, applied, notes = _from_run(source)
    else:
        read = read_positioning(source, **answers)
        test, applied = evaluate(read.readings), None
        told = [f"read {read.columns}"] if read.columns else []
        notes = [*(f"{source.name}: {note}." for note in (*told, *read.notes)), _UNKNOWN_STATE]
    if not (test.side("up") and test.side("down")):
        notes.append("The test went one way only, so the table does not correct backlash.")
    table = from_test(test, applied)
    corrections_um = [um for point in table.points for um in (point.up_um, point.down_um)]
    if (offset_um := max(min(corrections_um), -max(corrections_um))) > NOTABLE_OFFSET_UM:
        notes.append(f"The table shifts the whole axis by {offset_um:.0f} µm or more; check the reference's zero.")
    return table, notes


def _from_run(folder: Path) -> tuple[Iso230, Compensation | None, list[str]]:
    with Record(folder) as record:
        if not kind_of(record.kind).has_readings:
            raise InputError(f"{folder} is a {record.kind} run; name one of rig accuracy or rig analyze")
        if not (rows := finished_rows(record)):
            raise InputError(
                f"{folder} did not run to its end ({record.outcome.verdict}), so it gives no table; repeat the test"
            )
        applied, plan = applied_table(record), PLAN.need(record)
        remarks = {
            "The run was simulated: do not load this table into a real axis.": record.simulated,
            "The table includes the one that was on during the test, and replaces it.": applied,
            "The table is for the axis at 20 °C.": isinstance(plan, SurveyPlan) and plan.thermal,
            _UNKNOWN_STATE: isinstance(plan, ImportedPlan),
        }
    return evaluate([row.reading for row in rows]), applied, [text for text, holds in remarks.items() if holds]
