"""A replay from beginning to end: which way to replay a run, with which plant, and the verdict."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rig.config.model_file import Model, is_model_key, read_model, with_overrides
from rig.config.rig import Rig
from rig.config.toml_text import split_override
from rig.errors import InputError
from rig.formats.logs.signals import POSITION, REFERENCE
from rig.replay.identify import identify, require_motion
from rig.replay.importing import Progress, silent, whole_run
from rig.replay.logged import log_pieces, require_signals
from rig.replay.player import Piece, Plant, Player, plant_of
from rig.replay.polled import leg_pieces, legs_of
from rig.replay.rerun import last_time_s, rerun, reruns
from rig.replay.scoring import Score
from rig.replay.traces import Overlay
from rig.runs.desk_notes import LOG, REPLAY, Replayed
from rig.runs.layout import require_free
from rig.runs.notes import is_of_this_build, note_ending
from rig.runs.record import Record
from rig.runs.recorder import Recorder
from rig.runs.rig_notes import recorded_rig
from rig.simulation.bench import machine_spec
from rig.verdict import Check, Outcome, overall, quantity
from sim.faults import FaultPlan
from sim.miswiring import miswired
from sim.plant.build import build_dynamics
from sim.plant.dynamics import Dynamics

LONGEST_PERIOD_S = 0.5
_PAYLOAD = ["axis", "payload_kg"]
_NOT_REPLAYED = (["faults"], ["wear"])


@dataclass(frozen=True)
class ReplayOptions:
    model: Path | None = None
    overrides: Sequence[str] = ()
    max_position_um: float | None = None
    max_force_n: float | None = None
    out: Path | None = None


def replay_run(run: Path, options: ReplayOptions, progress: Progress = silent) -> Path:
    """Returns the folder of a new run, of kind "replay"."""
    require_free(options.out)
    for option, limit in (("--max-position-um", options.max_position_um), ("--max-force-n", options.max_force_n)):
        if limit is not None and not 0 <= limit < 1e15:
            raise InputError(f"{option} is {limit:g}; give a number of 0 or more")
    model = read_model(options.model) if options.model else None
    with Record(run) as record:
        require_motion(record)
        with whole_run(options.out, record.name, "replay", simulated=record.simulated) as recorder:
            found = replay_into(recorder, record, model, options.overrides, progress)
            found["plant"] = found["plant"] or str(options.model)
            REPLAY.write(recorder, Replayed(**found))
            checks = _checks(found, options)
            for check in checks:
                recorder.add("checks", check)
            note_ending(recorder, _outcome(found, checks))
    return recorder.folder


def replay_into(
    recorder: Recorder | None, record: Record, model: Model | None, overrides: Sequence[str], progress: Progress
) -> dict[str, Any]:
    """Writes the signals, and returns the figures. "plant" is left empty where it is the model that was given."""
    overlay = Overlay(recorder)
    if record.kind == "log":
        found = _replay_log(record, model, overrides, overlay, progress)
    else:
        same = model is None and not overrides and is_of_this_build(record.beginning)
        exact = _replay_procedure(record, overlay, progress) if same else None
        found = exact or _replay_moves(record, model, overrides, overlay, progress)
    overlay.flush()
    from_s, to_s = overlay.span_s or (0.0, 0.0)
    whole_s = last_time_s(record) if found["method"] == "procedure" else to_s - from_s
    common = {"source": str(record.folder), "duration_s": whole_s, "what_if": list(overrides), "model": None}
    return common | {"warnings": []} | found


def _replay_procedure(record: Record, overlay: Overlay, progress: Progress) -> dict[str, Any] | None:
    with recorded_rig(record) as rig:
        if not (parts := reruns(record, rig)):
            return None
        found = rerun(record, parts, overlay, progress)
    warnings = ["the record was edited, or made with other versions of Python's packages"] * found["diverged"]
    return found | {"method": "procedure", "plant": "the recorded rig file", "warnings": warnings}


def _replay_log(
    record: Record, model: Model | None, overrides: Sequence[str], overlay: Overlay, progress: Progress
) -> dict[str, Any]:
    require_signals(record, REFERENCE, POSITION)
    if LOG.need(record).period_s > LONGEST_PERIOD_S:
        raise InputError(
            f"the samples of {record.folder} are over {LONGEST_PERIOD_S:g} s apart, which tells too little of the "
            "command to replay it; check the unit of its times"
        )
    plant, warnings = "", []
    if model is None:
        found = identify(record, progress)
        if (model := found.model) is None:
            raise InputError(
                f"{record.folder}: {found.outcome.reason}; make one from another run of this axis with "
                f"rig identify RUN --out axis.toml, then run: rig replay {record.folder} --model axis.toml"
            )
        plant = "a model identified from this same log"
        warnings.append(
            "with no --model, the errors only show how well a model can fit; to find changes in later runs, "
            f"keep one with: rig identify {record.folder} --out axis.toml"
        )
    model = with_overrides(model, overrides)
    played = _play(plant_of(model), model, log_pieces(record), LOG.need(record).duration_s, overlay, progress)
    return played | {"method": "log", "plant": plant, "warnings": warnings + played["warnings"]}


def _replay_moves(
    record: Record, model: Model | None, overrides: Sequence[str], overlay: Overlay, progress: Progress
) -> dict[str, Any]:
    of_model = [each for each in overrides if is_model_key(each)]
    of_rig = [each for each in overrides if each not in of_model]
    with contextlib.ExitStack() as files:
        recorded, rig = (files.enter_context(recorded_rig(record, each)) for each in ((), of_rig))
        name = "" if model else "the recorded rig file"
        if model is None and (path := rig.named_files.get("sim.model_file")):
            model = read_model(path)
        if model is not None:
            model = _with_payload(with_overrides(model, of_model), recorded, rig, of_rig)
        elif of_model:
            raise InputError(
                f"--set {of_model[0]} changes a model, and there is none; name a key of the rig file, such as "
                f"axis.payload_kg, or run: rig identify {record.folder} --out axis.toml, and give --model axis.toml"
            )
        plant = plant_of(model) if model else _rigs_plant(rig, recorded, of_rig)
    pieces = leg_pieces(legs_of(record), recorded.axis.drivetrain.radius_m)
    played = _play(plant, model, pieces, last_time_s(record), overlay, progress)
    if name and record.virtual and not is_of_this_build(record.beginning):
        played["warnings"].append(
            f"this run was made by another release or build of axisrig ({record.beginning.versions['axisrig']}), whose "
            "simulator may differ; so it was replayed from its recorded moves, with no faults or wear, and is not exact"
        )
    elif record.simulated:
        played["warnings"].append("only the recorded moves were replayed, with no faults or wear, so it is not exact")
    elif model is None:
        played["warnings"].append(
            "the gains and friction are the simulator's own assumptions; for those of this axis, run: "
            f"rig identify {record.folder} --out axis.toml, and give --model axis.toml"
        )
    return played | {"method": "moves", "plant": name}


def _with_payload(model: Model, recorded: Rig, rig: Rig, overrides: Sequence[str]) -> Model:
    for override in overrides:
        if split_override(override)[0] not in (_PAYLOAD, ["sim", "model_file"]):
            raise InputError(f"--set {override} has no effect on a model; set axis.payload_kg, or a key of the model")
    added_kg = rig.file.axis.payload_kg - recorded.file.axis.payload_kg
    return with_overrides(model, [f"payload_kg={model.payload_kg + added_kg!r}"])


def _rigs_plant(rig: Rig, recorded: Rig, overrides: Sequence[str]) -> Plant:
    """The machine as `--sim` builds it, but with the gains that it had in the recording, and with no end stops."""
    specs = [miswired(spec, FaultPlan(spec.faults, float)) for spec in map(machine_spec, (rig, recorded))]
    changed, before = (build_dynamics(replace(spec, hard_stop_mm=math.inf)) for spec in specs)
    loops = replace(before.loops, force_limit_n=changed.loops.force_limit_n)
    for override in overrides:
        if (path := split_override(override)[0])[0] not in ("axis", "motor", "sim") or path[1:2] in _NOT_REPLAYED:
            raise InputError(f"--set {override} has no effect on recorded moves; for that, make a new run with --sim")
    return lambda position_m: Dynamics(changed.mechanism, loops, position_m)


def _play(
    plant: Plant, model: Model | None, pieces: Iterator[Piece], end_s: float, overlay: Overlay, progress: Progress
) -> dict[str, Any]:
    player, score = Player(plant), Score()
    for piece in pieces:
        recorded, time_s = piece.recorded, piece.recorded.time_s
        position_m, force_n = player.play(piece.commands, time_s)
        score.add(piece, position_m, force_n)
        reference_m = piece.commands.reference_m(time_s)
        overlay.add(time_s, reference_m, (recorded.position_m, position_m), (recorded.force_n, force_n))
        progress("replaying", min(1.0, float(time_s[-1]) / (end_s or 1.0)))
    if not score.is_telling:
        raise InputError("this run holds too little to replay: it needs a move, or 0.2 s of a log without a gap")
    untuned = model is not None and model.loops is None
    return score.figures(model.residual if model else None) | {
        "starts": score.starts,
        "model": model.model_dump(exclude_none=True) if model else None,
        "warnings": ["the model has no [loops], so the simulator chose its own gains"] * untuned,
    }


def _checks(found: dict[str, Any], options: ReplayOptions) -> list[Check]:
    checks = []
    for name, value, limit, unit in (
        ("position error", found["position_rms_um"], options.max_position_um, "µm"),
        ("force error", found["force_rms_n"], options.max_force_n, "N"),
    ):
        if limit is None:
            continue
        if value is None:
            checks.append(Check(name, "inconclusive", None, limit, "the run did not record it", unit))
        else:
            advice = f"{quantity(value, unit)} RMS is {'within' if value <= limit else 'over'} {quantity(limit, unit)}"
            checks.append(Check(name, "pass" if value <= limit else "fail", value, limit, advice, unit))
    return checks


def course_in_words(found: dict[str, Any]) -> str:
    if found["diverged"]:
        return (
            f"the replay diverges from the recording at {found['diverged_at_s']:.3f} s, in its {found['diverged_in']}"
        )
    return "the run is reproduced exactly" if found["method"] == "procedure" else "the replay follows the recording"


def _outcome(found: dict[str, Any], checks: list[Check]) -> Outcome:
    """Tolerances alone decide, where there are any. A what-if is meant to differ, so it cannot fail without."""
    course = course_in_words(found)
    if checks:
        verdict, reason = overall(checks, "within the tolerances")
        return Outcome(verdict, f"{reason}; {course}")
    if found["what_if"]:
        return Outcome("pass", f"with {', '.join(found['what_if'])}, {course}; no tolerance was given to judge it by")
    return Outcome("fail" if found["diverged"] else "pass", course)
