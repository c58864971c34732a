"""The model file: an identified axis, as TOML that a person can read and change."""

import difflib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError, model_validator
from pydantic_core import ErrorDetails

from rig.config.file import tables_in
from rig.config.table import Table, key
from rig.config.toml_text import apply_overrides, parse_toml, split_override
from rig.errors import InputError
from rig.formats.text import read_text, write_new

FORMAT_VERSION = 1
MAX_BYTES = 100_000
LONGEST_STEP_S = 0.00025
"""The simulator integrates an identified axis in steps no longer than this."""
SAVED_DIGITS = 6


class LoopsTable(Table):
    period_s: float = key(..., "How often the loops act.", ge=1e-5, le=0.02)
    kp_1_s: float = key(..., "Position gain: speed asked for, per following error.", gt=0, le=1e5)
    kv_n_s_m: float = key(..., "Speed gain: force per speed error.", gt=0, le=1e10)
    ki_n_m: float = key(0.0, "Integral gain of the speed loop.", ge=0, le=1e13)
    feedforward: float = key(0.0, "The share of the commanded speed that is fed forward.", ge=0, le=2)
    force_lag_s: float = key(0.0, "Time constant from the force asked for to the force given.", ge=0, le=1)
    force_limit_n: float | None = key(None, "The most force that the loops ask for.", gt=0, le=1e7)
    speed_ticks: float | None = key(None, "The periods over which speed is taken; else 2.", ge=1, le=2, multiple_of=1)


class ResidualTable(Table):
    position_rms_um: float = key(
        ..., "Replay error on the run that was fitted; it sets what counts as diverging.", ge=0
    )
    force_rms_n: float = key(..., "Likewise.", ge=0)


class Model(Table):
    mass_kg: float = key(..., "All that the motor accelerates, rotating parts included.", ge=1e-4, le=1e7)
    rotating_kg: float | None = key(None, "The part of mass_kg that is rotor and screw.", ge=1e-5)
    payload_kg: float = key(0.0, "Mass added since, for asking what if. It brings no weight.", ge=-1e7, le=1e7)
    viscous_n_s_m: float = key(0.0, "Friction per speed.", ge=0, le=1e9)
    viscous_asymmetry: float = key(0.0, "That is higher by this share moving up, and lower moving down.", ge=-1, le=1)
    coulomb_n: float = key(0.0, "Dry friction when sliding.", ge=0, le=1e7)
    breakaway_ratio: float = key(1.0, "Dry friction at rest, over that when sliding.", ge=0, le=5)
    stribeck_mm_s: float = key(10.0, "The speed over which the one fades into the other.", ge=1e-4, le=1e5)
    offset_n: float = key(0.0, "Force needed in both directions alike, as for a weight.", ge=-1e7, le=1e7)
    efficiency: float = key(1.0, "Of the screw. At 1, its losses are within the friction.", ge=0.1, le=1)
    backlash_um: float | None = key(None, "Between motor and scale.", ge=0, le=10_000)
    loops: LoopsTable | None = key(None, "Without them, the simulator tunes its own.")
    residual: ResidualTable | None = key(None, "How closely the model follows.")

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        motor_kg = self.rotating_kg or self.mass_kg / 2
        if self.mass_kg + min(self.payload_kg, 0.0) <= motor_kg:
            raise ValueError(
                f"mass_kg and payload_kg leave nothing for the carriage, as {motor_kg:g} kg count as rotating; "
                "raise them, or give a lower rotating_kg"
            )
        if 2 * self.viscous_n_s_m * LONGEST_STEP_S > motor_kg:
            raise ValueError("viscous_n_s_m is too high for this mass to be simulated; check its unit, N·s/m")
        return self


def read_model(path: Path) -> Model:
    text = read_text(path, max_bytes=MAX_BYTES)
    try:
        data = parse_toml(text)
        version = data.pop("format_version", None)
        if type(version) is not int or version < 1:
            raise InputError(f"a model file starts with format_version = {FORMAT_VERSION}; rig identify writes one")
        if version > FORMAT_VERSION:
            raise InputError(f"it has format version {version}, from a later axisrig; upgrade to read it")
        return checked_model(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def checked_model(data: Mapping[str, Any]) -> Model:
    try:
        return Model.model_validate(data)
    except ValidationError as error:
        raise InputError("\n  ".join(map(_describe, error.errors()[:12]))) from None


def is_model_key(override: str) -> bool:
    return split_override(override)[0][0] in Model.model_fields


def with_overrides(model: Model, overrides: Iterable[str]) -> Model:
    """Each is `KEY=VALUE`, as for `--set`."""
    data = model.model_dump(exclude_none=True)
    apply_overrides(data, overrides)
    try:
        return checked_model(data)
    except InputError as error:
        raise InputError(f"--set: {error}") from None


def rounded(model: Model) -> Model:
    """The model as its file will hold it, and checked like one."""

    def shorten(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: shorten(item) for name, item in value.items()}
        return float(f"{value:.{SAVED_DIGITS}g}")

    return checked_model(shorten(model.model_dump(exclude_none=True)))


def write_model(path: Path, model: Model, remarks: Iterable[str] = ()) -> None:
    lines = ["# " + "".join(sign if sign.isprintable() else " " for sign in remark) for remark in remarks]
    lines += [f"format_version = {FORMAT_VERSION}", "", *_lines(model)]
    for name, table in model:
        if isinstance(table, Table):
            lines += ["", f"[{name}]", *_lines(table)]
    write_new(path, "\n".join(lines) + "\n")


def _lines(table: Table) -> list[str]:
    fields = type(table).model_fields
    given = {name: f"{name} = {value!r}" for name, value in table if isinstance(value, float)}
    return [f"{line:<30} # {fields[name].description}" for name, line in given.items()]


def _describe(details: ErrorDetails) -> str:
    dotted = ".".join(map(str, details["loc"]))
    if details["type"] == "missing":
        return f"{dotted} is missing; add it"
    if details["type"] == "extra_forbidden":
        known = [
            name
            for top, field in Model.model_fields.items()
            for name in [f"{top}.{each}" for table in tables_in(field.annotation) for each in table.model_fields]
            or [top]
        ]
        last_parts = {name.rpartition(".")[2]: name for name in known}
        wanted = next(iter(details["input"]), "") if isinstance(details["input"], dict) else str(details["loc"][-1])
        near = difflib.get_close_matches(wanted, last_parts, n=1, cutoff=0.5)
        mend = f"did you mean {last_parts[near[0]]}?" if near else f"its keys are {', '.join(known)}"
        return f"{dotted} is not a key of a model; {mend}"
    causes = {"float_type": "it should be a number, with no quotes or unit", "model_type": "it should be a table"}
    cause = causes.get(details["type"]) or details["msg"].removeprefix("Value error, ").replace("Input ", "it ")
    return f"{dotted} is {repr(details['input'])[:60]}: {cause}" if dotted else cause
