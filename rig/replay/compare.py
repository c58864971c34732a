"""What changed between runs: each one's figures against the first one's, and its replay on the first one's model."""

import contextlib
import functools
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from rig.errors import InputError
from rig.replay.importing import Progress, silent, whole_run
from rig.replay.portrait import Figure, Portrait, portrait_of, require_comparable
from rig.replay.replay import course_in_words, replay_into
from rig.reports.identification import in_a_sentence
from rig.runs.desk_notes import COMPARISON, REPLAY, Compared, ComparedRun, CurvePoint, Replayed
from rig.runs.layout import require_free
from rig.runs.notes import note_ending
from rig.runs.record import Record
from rig.runs.recorder import Recorder
from rig.runs.specimen import SPECIMEN
from rig.verdict import Outcome

CHANGED_ERRORS = 4.0
MOST_RUNS = 20
_WORST_FIRST = ("fail", "inconclusive", "pass")


def compare_runs(
    first: Path, second: Path, out: Path | None, progress: Progress = silent, more: Sequence[Path] = ()
) -> Path:
    """Returns the folder of a new run, of kind "comparison"."""
    require_free(out)
    if len(folders := [first, second, *more]) > MOST_RUNS:
        raise InputError(f"{len(folders)} runs are too many for one plot; name at most {MOST_RUNS}")
    with contextlib.ExitStack() as opened:
        records = [opened.enter_context(Record(folder)) for folder in folders]
        for record in records:
            require_comparable(record)
        portraits = [portrait_of(record, progress) for record in records]
        names = list(dict.fromkeys(record.name for record in records))
        name = " and ".join(names) if len(names) <= 2 else f"{names[0]} and {len(records) - 1} more"
        with whole_run(out, name, "comparison", simulated=any(each.simulated for each in records)) as recorder:
            runs = _compared(recorder, records, portraits, progress)
            found = Compared(runs[0].run, runs[1].run, runs[1].changes, runs, _warnings(records, portraits))
            COMPARISON.write(recorder, found)
            _store_curves(recorder, portraits)
            note_ending(recorder, _overall(runs[1:]))
    return recorder.folder


def _compared(
    recorder: Recorder, records: Sequence[Record], portraits: Sequence[Portrait], progress: Progress
) -> list[ComparedRun]:
    """Only the second run's replay is kept, to be plotted."""
    then = portraits[0]
    model = then.findings.model if then.findings else None

    @functools.cache
    def first_diverges() -> bool:
        return bool(replay_into(None, records[0], model, (), progress)["diverged"])

    runs = [ComparedRun(**_identity(records[0]))]
    for record, now in zip(records[1:], portraits[1:], strict=True):
        replayed, kept = None, recorder if len(runs) == 1 else None
        if model and model.loops and now.findings and now.findings.model and now.findings.model.loops:
            replayed = replay_into(kept, record, model, (), progress)
            if kept:
                replayed["plant"] = f"a model identified from {records[0].folder}"
                REPLAY.write(kept, Replayed(**replayed))
        changes, left_out = _changes(then, now), _not_compared(then, now, len(runs) + 1)
        verdict, reason = _outcome((then, now), changes, left_out, replayed, first_diverges)
        diverged = replayed["diverged"] if replayed else None
        judged: dict[str, Any] = {"changes": changes, "not_compared": left_out, "verdict": verdict, "reason": reason}
        runs.append(ComparedRun(**_identity(record), **judged, diverged=diverged))
    return runs


def _identity(record: Record) -> dict[str, Any]:
    specimen = SPECIMEN.read(record)
    known = {"run": str(record.folder), "name": record.name, "kind": record.kind, "simulated": record.simulated}
    return known | {"serial": specimen.serial if specimen else None, "started": record.beginning.started}


def _changes(then: Portrait, now: Portrait) -> list[dict[str, Any]]:
    changes = []
    for name, figure in (then.figures | now.figures).items():
        was, found = then.figures.get(name), now.figures.get(name)
        row: dict[str, Any] = {"name": name, "label": (was or figure).label, "unit": figure.unit}
        row |= {"first": was.value if was else None, "second": found.value if found else None}
        row |= {"change": None, "standard_error": None, "changed": None}
        if was and found and _alike(was, found):
            error = None if was.error is None or found.error is None else math.hypot(was.error, found.error)
            least = max(CHANGED_ERRORS * (error or 0.0), was.least_change, found.least_change if was.basis else 0.0)
            change = found.value - was.value
            row |= {"change": change, "standard_error": error, "changed": abs(change) > least}
        changes.append(row)
    return changes


def _alike(was: Figure, found: Figure) -> bool:
    return (was.basis, was.unit) == (found.basis, found.unit)


def _not_compared(then: Portrait, now: Portrait, number: int) -> list[dict[str, str]]:
    labels = {name: label for each in (now, then) for name, (label, _) in each.lacking.items()}
    labels |= {name: figure.label for name, figure in (now.figures | then.figures).items()}
    left_out = []
    for name, label in labels.items():
        whys = {
            at: each.lacking.get(name, ("", "this was not measured"))[1]
            for at, each in ((1, then), (number, now))
            if name not in each.figures
        }
        if len(whys) == 2 and whys[1] == whys[number]:
            why = f"in both runs, {whys[1]}"
        elif whys:
            why = "; ".join(f"in run {at}, {text}" for at, text in whys.items())
        elif not _alike(then.figures[name], now.figures[name]):
            why = "the runs have different " + ("targets" if then.figures[name].basis else "units of measure")
        else:
            continue
        left_out.append({"name": name, "label": label, "reason": why})
    return left_out


def _outcome(
    portraits: Sequence[Portrait],
    changes: list[dict[str, Any]],
    left_out: list[dict[str, str]],
    replayed: dict[str, Any] | None,
    first_diverges: Callable[[], bool],
) -> Outcome:
    rest = [f"on the first run's model, {course_in_words(replayed)}"] if replayed else []
    rest += [f"not compared: {in_a_sentence(each['label'] for each in left_out)}"] if left_out else []
    if changed := [each["label"] for each in changes if each["changed"]]:
        return Outcome("fail", "; ".join([f"the runs differ in {in_a_sentence(changed)}", *rest]))
    if replayed and replayed["diverged"]:
        if first_diverges():
            doubt = "no figure has changed, but the first run does not follow its own model, so the replay cannot tell"
            return Outcome("inconclusive", "; ".join([doubt, *rest]))
        return Outcome("fail", "; ".join(["no single figure has changed", *rest]))
    if poorer := next((each.findings for each in portraits if each.findings and each.findings.model is None), None):
        return Outcome("inconclusive", "; ".join([f"no change shows, but {poorer.outcome.reason}", *rest]))
    if not (compared := sum(each["changed"] is not None for each in changes)):
        return Outcome("inconclusive", "; ".join(["the runs have no figure in common", *rest]))
    return Outcome("pass", "; ".join([f"no figure has changed, of the {compared} that were compared", *rest]))


def _overall(later: Sequence[ComparedRun]) -> Outcome:
    if len(later) == 1:
        return Outcome(later[0].verdict or "inconclusive", later[0].reason or "")
    worst = min((each.verdict or "inconclusive" for each in later), key=_WORST_FIRST.index)
    if worst != "pass":
        told = [
            f"run {at}: {(run.reason or '').split('; ')[0]}" for at, run in enumerate(later, 2) if run.verdict == worst
        ]
    else:
        told = [f"no figure of the {len(later)} later runs differs from that of the first"]
    if left_out := dict.fromkeys(each["label"] for run in later for each in run.not_compared):
        told.append(f"not compared in every run: {in_a_sentence(left_out)}")
    return Outcome(worst, "; ".join(told))


def _warnings(records: Sequence[Record], portraits: Sequence[Portrait]) -> list[str]:
    warnings = [
        f"in run {number}, {warning}"
        for number, each in enumerate(portraits, 1)
        for warning in (each.findings.warnings if each.findings else ())
    ]
    warnings += [
        f"run {number} is not complete, as its verdict is {record.outcome.verdict}"
        for number, record in enumerate(records, 1)
        if record.outcome.verdict not in _WORST_FIRST
    ]
    if len(kinds := {record.kind for record in records}) > 1:
        warnings.append("the runs are different tests, and a fit's friction depends on the speeds that it saw")
    if "life" in kinds:
        warnings.append(
            "a life test's mass, friction and gains are fitted to mostly early moves; wear shows at checkpoints"
        )
    if len({record.simulated for record in records}) > 1:
        warnings.append("only some of the runs are simulated")
    return warnings


def _store_curves(recorder: Recorder, portraits: Sequence[Portrait]) -> None:
    for number, portrait in enumerate(portraits, 1):
        with recorder.together():
            for along, figure, side, points in portrait.curves:
                for point in points:
                    x, y = (float(each) if math.isfinite(each) else None for each in point)
                    recorder.add("curves", CurvePoint(number, along, figure, side, x, y))
        recorder.flush()
