"""What changed between two runs: each one's identified figures, and the second replayed on the first one's model."""

import math
from pathlib import Path
from typing import Any

from rig.analysis.regression import Estimate
from rig.replay.findings import FIGURES, Findings
from rig.replay.identify import identify, require_motion
from rig.replay.importing import Progress, silent, whole_run
from rig.replay.replay import course_in_words, replay_into
from rig.runs.desk_notes import COMPARISON, REPLAY, Compared, Replayed
from rig.runs.layout import require_free
from rig.runs.notes import note_ending
from rig.runs.record import Record
from rig.verdict import Outcome

# Standard errors take the residual for noise, which it is only in part. So a change must also be large.
CHANGED_ERRORS, CHANGED_SHARE = 4.0, 0.05
_OFFSET_AGAINST = "coulomb_n"  # an offset is often about 0, where any share of it means nothing


def compare_runs(first: Path, second: Path, out: Path | None, progress: Progress = silent) -> Path:
    """Returns the folder of a new run, of kind "comparison"."""
    require_free(out)
    with Record(first) as before, Record(second) as after:
        for record in (before, after):
            require_motion(record)
        name = before.name if before.name == after.name else f"{before.name} and {after.name}"
        then, now = identify(before, progress), identify(after, progress)
        changes = _changes(then, now)
        with whole_run(out, name, "comparison", simulated=before.simulated or after.simulated) as recorder:
            replayed = None
            if then.model and then.model.loops and now.model and now.model.loops:
                replayed = replay_into(recorder, after, then.model, (), progress)
                replayed["plant"] = f"a model identified from {before.folder}"
                REPLAY.write(recorder, Replayed(**replayed))
            COMPARISON.write(recorder, Compared(str(before.folder), str(after.folder), changes))
            note_ending(recorder, _outcome(changes, replayed, then if then.model is None else now))
    return recorder.folder


def _changes(then: Findings, now: Findings) -> list[dict[str, Any]]:
    changes = []
    for name in FIGURES:
        was, found = then.estimates.get(name), now.estimates.get(name)
        if was is None and found is None:
            continue
        row: dict[str, Any] = {"name": name, "first": was.value if was else None}
        row |= {"second": found.value if found else None, "change": None, "standard_error": None, "changed": None}
        if was is not None and found is not None:
            change, error = found.value - was.value, math.hypot(was.standard_error, found.standard_error)
            size = then.estimates.get(_OFFSET_AGAINST, Estimate(0.0, 0.0)).value if name == "offset_n" else 0.0
            least = max(CHANGED_ERRORS * error, CHANGED_SHARE * max(abs(was.value), size))
            row |= {"change": change, "standard_error": error, "changed": abs(change) > least}
        changes.append(row)
    return changes


def _outcome(changes: list[dict[str, Any]], replayed: dict[str, Any] | None, poorer: Findings) -> Outcome:
    course = [f"on the first run's model, {course_in_words(replayed)}"] if replayed else []
    changed = [each["name"] for each in changes if each["changed"]]
    if changed or (replayed and replayed["diverged"]):
        figures = f"the runs differ in {', '.join(changed)}" if changed else "no single figure has changed"
        return Outcome("fail", "; ".join([figures, *course]))
    if poorer.model is None:
        return Outcome("inconclusive", f"no change shows, but {poorer.outcome.reason}")
    return Outcome("pass", "; ".join(["no figure has changed", *course]))
