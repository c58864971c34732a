"""Going on with a life test, from its record alone."""

import contextlib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from rig.axis.rows import Event
from rig.config.file import ROLES
from rig.config.rig import MAX_RIG_FILE_BYTES, Rig, build_rig
from rig.config.secrets import is_secret
from rig.config.toml_text import apply_overrides, parse_toml
from rig.errors import InputError
from rig.formats.text import read_bytes, read_text
from rig.procedures.life.greasing import PAUSED
from rig.procedures.life.plan import Goal
from rig.procedures.life.procedure import LifeTest
from rig.procedures.life.standing import Standing
from rig.procedures.run import Rerun
from rig.runs.layout import quoted, timestamp
from rig.runs.life_notes import FORECAST, GOAL, GREASED, LOADS, Forecast, Greased
from rig.runs.life_rows import Resumed, cycle_numbered, last_cycle, telling_checkpoints, telling_levels
from rig.runs.notes import ENDING, PROGRESS, RIG, SNAPSHOT
from rig.runs.record import Record
from rig.runs.recorder import Recorder
from rig.runs.rig_notes import LARGEST_NAMED_FILE_BYTES, recorded_rig
from rig.verdict import quantity

LINK_KEYS = ("port", "unit", "baud", "data_bits", "parity", "stop_bits", "echo", "timeout_s")
FREE_KEYS = (
    *(f"{role}.{key}" for role in (*ROLES, "outputs") for key in LINK_KEYS),
    *(f"channels[].{key}" for key in (*LINK_KEYS, "stop_above", "stop_below")),
    *("alerts", "life.auto_resume", "outputs.pump.pulse_s"),
    "examples",
    "station",
    "inspect",
    *("guards", "mqtt", "life.greasing", "life.grease_km", "life.grease_days", "life.trace_cycles", "sim.faults"),
)
"""These change neither the axis, nor its duty, nor how it is measured and judged."""
BREAK_S = 1.0  # on the run's clock, which leaves out downtime
MOST_SHOWN = 6


class Sitting(NamedTuple):
    """One unbroken part of a run."""

    test: LifeTest
    from_s: float
    snapshot: dict[str, float] | None


@dataclass(frozen=True)
class Reopened:
    """A run under our lock. Nothing is added to it before `note_resume`."""

    recorder: Recorder
    sitting: Sitting
    simulated: bool
    after_greasing: bool
    account: str
    overrides: tuple[str, ...]
    goal_before: Goal
    forecast: Forecast | None

    def note_resume(self) -> None:
        test, from_s, snapshot = self.sitting
        kept: dict[str, Any] = {"standing": asdict(test.standing), "snapshot": snapshot}
        stored = replace(test.rig.source, overrides=self.overrides).without_secrets()
        kept |= {"text": stored.text, "overrides": stored.overrides}
        kept |= {"date": timestamp(), "goal_before": asdict(self.goal_before)}
        with self.recorder.together():
            ENDING.write(self.recorder, None)
            FORECAST.write(self.recorder, None)
            GOAL.write(self.recorder, test.goal)
            self.recorder.add("resumes", Resumed(from_s, json.dumps(kept)))
            self.recorder.add("events", Event(from_s, "resume", self.account))
            if self.after_greasing:
                GREASED.write(self.recorder, Greased(test.standing.greased_km, from_s, timestamp()))
                self.recorder.add("events", Event(from_s, "greasing", "done, as the test was resumed from its pause"))


@contextlib.contextmanager
def reopened(folder: Path, overrides: Sequence[str] = (), goal: Goal | None = None) -> Iterator[Reopened]:
    """Raises `InputError` for a run that is finished or still running, and for a rig that is not the same.

    `goal` takes the place of the run's own, so a run that has reached that can go on.
    """
    with Record(folder) as record:  # a recorder would make a record where there is none
        _refuse_unless_resumable(record, goal)
    with contextlib.ExitStack() as held:
        recorder = held.enter_context(Recorder(record.folder, resume=True))
        with Record(record.folder) as record:
            _refuse_unless_resumable(record, goal)
            found = _reopen(record, recorder, held.enter_context(recorded_rig(record)), overrides, goal)
        yield found


def reruns(rig: Rig, record: Record) -> list[Rerun]:
    """Each sitting as it began, the first one too. `rig` is the recorded one."""
    resumes = [(row.time_s, json.loads(row.json)) for row in record.rows("resumes", Resumed)]
    goals = [Goal(**asdict(GOAL.need(record)))]
    for _, kept in reversed(resumes):
        goals.insert(0, Goal(**kept["goal_before"]) if "goal_before" in kept else goals[0])
    found = [Rerun(rig, LifeTest(rig, goals[0]))]
    for (from_s, kept), goal in zip(resumes, goals[1:], strict=True):
        standing = TypeAdapter(Standing).validate_python(kept["standing"])
        test = LifeTest(_rebuilt(rig, kept["text"], kept["overrides"]), goal, standing)
        found.append(Rerun(test.rig, test, from_s, kept["snapshot"]))
    return found


def _refuse_unless_resumable(record: Record, goal: Goal | None) -> None:
    if record.kind != "life" or GOAL.read(record) is None:
        raise InputError(f"{record.folder} is a run of kind {record.kind}, and only one of rig life can be resumed")
    outcome, done = record.outcome, last_cycle(record)
    if outcome.verdict == "fail" or (outcome.verdict == "pass" and goal is None):
        instead = "give --cycles, --km or --hours a new total" if outcome.verdict == "pass" else "see it with rig show"
        raise InputError(
            f"{record.folder} is finished, so there is nothing to resume ({outcome.verdict}: {outcome.reason}); "
            f"{instead}, or start a new test with rig life"
        )
    if goal is not None and goal.share(done) >= 1:
        raise InputError(
            f"{record.folder} has already run {done.cycle} cycles, {quantity(done.distance_km, 'km')} and "
            f"{quantity(done.running_s / 3600, 'hours')}; the new goal is the total, so give a larger one"
        )


def _reopen(record: Record, recorder: Recorder, recorded: Rig, overrides: Sequence[str], goal: Goal | None) -> Reopened:
    last = next((json.loads(row.json) for row in record.rows("resumes", Resumed, last=1)), None)
    text, earlier = (last["text"], last["overrides"]) if last else (recorded.source.text, [])
    before, path = _rebuilt(recorded, text, earlier), Path(RIG.need(record).path)
    if path.is_file():
        text = read_text(path, max_bytes=MAX_RIG_FILE_BYTES)
    rig = _rebuilt(recorded, text, [*earlier, *overrides])
    changes = _changes(before, rig)
    _refuse_other_rig(record, path, changes, _changed_files(record, path, text))

    done, from_s, ending = last_cycle(record), _last_time_s(record) + BREAK_S, record.ending
    after_greasing = bool(ending and ending.reason.startswith(PAUSED))
    greasing = (done.distance_km, from_s) if after_greasing else _last_greasing(record, from_s)
    checkpoints = tuple(telling_checkpoints(record))
    levels = tuple(level for channel in rig.file.channels for level in telling_levels(record, channel.name))
    checked = cycle_numbered(record, checkpoints[-1].cycle) if checkpoints else None
    goal_before = Goal(**asdict(GOAL.need(record)))
    standing = Standing(done, checkpoints, *greasing, levels, LOADS.read(record) or {}, checked)
    test = LifeTest(rig, goal or goal_before, standing)
    if test.goal != goal_before:
        changes["goal"] = f"the goal was {goal_before.in_words()}, and is {test.goal.in_words()}"
    cause = f"{ending.verdict} at {ending.ended}" if ending else "killed or cut off"
    account = "; ".join([f"at {timestamp()}, after cycle {done.cycle} ({cause})", *changes.values()])
    sitting = Sitting(test, from_s, SNAPSHOT.read(record))
    all_overrides, forecast = (*earlier, *overrides), FORECAST.read(record)
    return Reopened(recorder, sitting, record.virtual, after_greasing, account, all_overrides, goal_before, forecast)


def _rebuilt(recorded: Rig, text: str, overrides: Sequence[str]) -> Rig:
    return build_rig(replace(recorded.source, text=text, overrides=(*recorded.source.overrides, *overrides)))


def _changes(before: Rig, now: Rig) -> dict[str, str]:
    """In words, by key."""
    was, found = _keys(before), _keys(now)

    def shown(value: object) -> str:
        return "not given" if value is None else str(value)[:80]

    return {
        key: f"{key} was {shown(was.get(key))} and is {shown(found.get(key))}"
        for key in was | found
        if was.get(key) != found.get(key) and not is_secret(key)
    }


def _keys(rig: Rig) -> dict[str, Any]:
    found = _flat(rig.file.model_dump())
    tables = {role: role for role in ROLES} | {"wiring": "switches", "probes": "temperature"}
    for field, table in tables.items():
        if (settings := getattr(rig.devices, field)) is not None:
            found |= _flat(settings.model_dump(), f"{table}.")
    return found


def _flat(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in table.items():
        if name == "channels" and not prefix:
            found |= _flat({f"channels[{number}]": each for number, each in enumerate(value, start=1)})
        else:
            found |= _flat(value, f"{prefix}{name}.") if isinstance(value, Mapping) else {prefix + name: value}
    return found


def _refuse_other_rig(record: Record, path: Path, changes: Mapping[str, str], files: list[str]) -> None:
    free = (*FREE_KEYS, *(() if record.virtual else ("sim",)))
    starts = tuple(f"{each}." for each in free)
    refused = [text for key, text in changes.items() if not re.sub(r"\[\d+\]", "[]", f"{key}.").startswith(starts)]
    refused += files
    if refused:
        more = [f"and {len(refused) - MOST_SHOWN} more"] * (len(refused) > MOST_SHOWN)
        raise InputError(
            f"this is not the rig that {record.folder} began with:\n  "
            + "\n  ".join(refused[:MOST_SHOWN] + more)
            + f"\nundo that in {path} or in --set, or start a new test with rig life; "
            "only links, guards, stop limits, alerts, MQTT, greasing, traces and life.auto_resume may change"
        )


def _changed_files(record: Record, path: Path, text: str) -> list[str]:
    """The run goes on with its own copies, which is right only as long as nobody meant to replace them."""
    data, changed = parse_toml(text), []
    apply_overrides(data, RIG.need(record).overrides)
    named = _flat(data)
    for key, content in record.files().items():
        file = path.parent / str(named.get(key))
        if key not in named or (file.is_file() and read_bytes(file, max_bytes=LARGEST_NAMED_FILE_BYTES) != content):
            changed.append(f"{key} no longer holds what it did")
    return changed


def _last_time_s(record: Record) -> float:
    timed = [quoted(table) for table in record.tables if "time_s" in record.columns(table)]
    rows = [row for table in timed for row in record.query(f"SELECT time_s FROM {table} ORDER BY rowid DESC LIMIT 1")]
    progress = PROGRESS.read(record)
    return float(max([progress.time_s if progress else 0.0, *(time_s for (time_s,) in rows)]))


def _last_greasing(record: Record, now_s: float) -> tuple[float, float]:
    """Grease ages through downtime too, which only the calendar shows."""
    last = GREASED.read(record) or Greased(0.0, 0.0, record.beginning.started)
    ago_s = (datetime.now(UTC) - datetime.fromisoformat(last.date)).total_seconds()
    return last.distance_km, min(last.time_s, now_s - ago_s)
