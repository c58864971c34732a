"""A positioning test that was measured elsewhere, made into a run like the rig's own."""

import math
from collections.abc import Sequence
from pathlib import Path

from profiles.catalog.robots import find_robot
from rig.analysis.acceptance import Conditions, Demands, conclude, judge_positioning, weigh
from rig.analysis.catalog_limits import approaches_um
from rig.analysis.reference import Reference, finest_step_um
from rig.analysis.uncertainty import REFERENCE_C
from rig.config.accuracy import TolerancesTable
from rig.errors import InputError
from rig.formats.cells import parse_number
from rig.formats.positioning import PositioningTable
from rig.formats.tables import MAX_BYTES, brief
from rig.formats.text import read_bytes
from rig.procedures.positioning.grounds import per_kelvin
from rig.runs.layout import make_folder
from rig.runs.notes import note_beginning, note_ending
from rig.runs.positioning_notes import PLAN, Evaluation, ImportedPlan
from rig.runs.readings import Measured, note_evaluation
from rig.runs.recorder import Recorder
from rig.runs.specimen import SPECIMEN, Specimen
from rig.verdict import Coverage, Ground

_CATALOG_KEYS = ("accuracy_um", "repeatability_um")
_KEYS = {key.casefold(): key for key in (*_CATALOG_KEYS, *map(str.capitalize, TolerancesTable.model_fields))}


def demands_from(
    table: PositioningTable, model: str | None, vendor: str | None, tolerances: Sequence[str]
) -> tuple[Demands, dict[str, str]]:
    """The limits that the options give, and in words where they come from. A tolerance overrides the model's."""
    limits_um, sources = {}, {}
    origins: dict[str, Ground] = {}
    targets_mm, covers = [reading.target_mm for reading in table.readings], None
    if vendor and not model:
        raise InputError("--vendor tells whose --model is meant; give that too")
    if model:
        robot = find_robot(model, vendor)
        known = {"accuracy": robot.accuracy_mm, "repeatability": robot.repeatability_mm}
        limits_um = {f"{name}_um": round(1000 * mm, 6) for name, mm in known.items() if mm}
        covers = Coverage(min(targets_mm), max(targets_mm), robot.stroke_mm) if robot.stroke_mm else None
        for name in known:
            caveat = f"provisional: the catalog's {name} is doubtful" * (f"{name}_mm" in robot.doubtful)
            origins[f"{name}_um"] = Ground(name, None, "catalog, doubtful" if caveat else "catalog", caveat)
        doubtful = "".join(f"; its {name} figure is doubtful" for name in known if f"{name}_mm" in robot.doubtful)
        sources["Limits"] = f"{robot.code}, from the catalog of {robot.vendor}{doubtful}"
    if tolerances:
        given = dict(map(_tolerance, tolerances))
        limits_um |= given
        origins |= {key: Ground(key.removesuffix("_um"), None, "option") for key in given}
        sources["Your tolerances"] = ", ".join(tolerances)
    accuracy, repeatability = (
        origins[key]._replace(value=limits_um.pop(key)) if key in limits_um else None for key in _CATALOG_KEYS
    )
    unknown = _unknown_conditions(min(targets_mm), max(targets_mm), knows_travel=covers is not None)
    return Demands(accuracy, repeatability, limits_um, covers, bool(model), unknown), sources


def _unknown_conditions(from_mm: float, to_mm: float, *, knows_travel: bool) -> list[Ground]:
    at_20_c = f"the readings hold for 20 °C ({per_kelvin(to_mm - from_mm)})"
    whole = f"{from_mm:z.0f} to {to_mm:z.0f} mm is the whole travel"
    grounds = [Ground("temperature", REFERENCE_C, "assumed", at_20_c)]
    return grounds if knows_travel else [*grounds, Ground("travel", to_mm - from_mm, "assumed", whole)]


def reference_from(accuracy_um: float | None, resolution_um: float | None) -> Reference:
    for name, size_um in (("accuracy", accuracy_um), ("resolution", resolution_um)):
        if size_um is not None and not 0 <= size_um < math.inf:
            raise InputError(f"--reference-{name}-um is {size_um:g}; give a size in µm, of 0 or more")
    return Reference("the instrument that made the file", "--reference-", accuracy_um, resolution_um)


def record_table(
    path: Path,
    table: PositioningTable,
    demands: Demands,
    sources: dict[str, str],
    reference: Reference,
    out: Path | None,
    specimen: Specimen | None = None,
) -> Path:
    """Judge the table, and return the folder of its run. The record keeps the file itself too."""
    readings, content = table.readings, read_bytes(path, max_bytes=MAX_BYTES)
    if inferred := reference.resolution_um is None:
        reference = reference._replace(resolution_um=finest_step_um(approaches_um(readings)))
    reference, budget = weigh(readings, reference, Conditions())
    checks = judge_positioning(readings, demands, reference, budget)
    name = path.name.encode(errors="replace").decode()
    plan = ImportedPlan(name, table.notes, dict(table.conditions), sources)
    with Recorder(make_folder(out, path.stem, "accuracy")) as recorder:
        with recorder.together():
            note_beginning(recorder, "accuracy", name, simulated=False)
            PLAN.write(recorder, plan)
            SPECIMEN.write(recorder, specimen)
            recorder.attach("source", name, content)
            for each in readings:
                recorder.add(
                    "readings", Measured(None, each.target_mm, each.direction, each.run, *[each.deviation_um] * 2)
                )
        note_evaluation(recorder, checks, Evaluation(reference, budget, inferred))
        note_ending(recorder, conclude(checks, "--model or --tolerance"))
    if recorder.failure:
        raise InputError(recorder.failure)
    return recorder.folder


def _tolerance(text: str) -> tuple[str, float]:
    name, _, number = text.partition("=")
    key = _KEYS.get(name.strip().casefold().removesuffix("_um") + "_um")
    limit_um = parse_number(number, ".") if "," not in number else None
    if key is None or limit_um is None or limit_um <= 0:
        names = ", ".join(key.removesuffix("_um") for key in _KEYS.values())
        raise InputError(
            f"--tolerance {brief(text)!r} is not understood; give a figure and a limit in µm above 0, such as "
            f"A=12.5. The figures are {names}"
        )
    return key, limit_um
