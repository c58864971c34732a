"""The rig file's tables, each key checked by itself. All mistakes are reported at once."""

import difflib
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError, field_validator
from pydantic_core import ErrorDetails

from drivers.errors import SettingError
from drivers.registry import driver_class, driver_names
from rig.config.accuracy import AccuracyTable
from rig.config.alerts import AlertsTable
from rig.config.channels import MOST_CHANNELS, ChannelEntry, check_channels
from rig.config.commission import CommissionTable
from rig.config.devices import DRIVE_INPUTS, DeviceTables, ProbeWiring, SwitchWiring
from rig.config.duty import DutyTable
from rig.config.life import LifeTable
from rig.config.machine import AxisTable, GuardsTable, HomingTable, LimitsTable, MotorTable
from rig.config.mqtt import MqttTable
from rig.config.outputs import OutputsTable
from rig.config.secrets import hidden, is_secret
from rig.config.settle import SettleTable
from rig.config.sim import SimTable
from rig.config.station import InspectTable, StationTable
from rig.config.table import Table, key
from rig.errors import InputError

M = TypeVar("M", bound=BaseModel)
ROLES = ("drive", "scale", "switches", "temperature")
WIRING: dict[str, tuple[str, type[Table]]] = {
    "switches": ("wiring", SwitchWiring),
    "temperature": ("probes", ProbeWiring),
}
MOST_SHOWN = 12
_CHOICES_IN_LOWER_CASE = {"type", "kind", "normally", "parity", "supports", "word_order", "device", "switch", "cycle"}


class RigFile(Table):
    name: str | None = key(None, "Shown on reports. Default: the file's name.", min_length=1, max_length=200)
    examples: list[str] = key([], "What rig init made up, as KEY=VALUE. Delete one to confirm it.", max_length=100)
    axis: AxisTable
    motor: MotorTable
    limits: LimitsTable = LimitsTable()
    guards: GuardsTable = GuardsTable()
    homing: HomingTable = HomingTable()
    commission: CommissionTable = CommissionTable()
    accuracy: AccuracyTable = AccuracyTable()
    settle: SettleTable = SettleTable()
    station: StationTable = StationTable()
    inspect: InspectTable = InspectTable()
    duty: DutyTable = DutyTable()
    life: LifeTable = LifeTable()
    channels: list[ChannelEntry] = key([], "Further measured values.", max_length=MOST_CHANNELS)
    outputs: OutputsTable | None = None
    alerts: AlertsTable = AlertsTable()
    mqtt: MqttTable | None = None
    sim: SimTable = SimTable()

    _channels_agree = field_validator("channels")(check_channels)


def check_tables(data: Mapping[str, Any]) -> tuple[RigFile, DeviceTables]:
    data = _lower_choices(data)
    problems: list[str] = []
    file = _checked(RigFile, {name: value for name, value in data.items() if name not in ROLES}, (), problems)
    devices: dict[str, Any] = {}
    for role in ROLES:
        if role in data:
            devices |= _checked_device(role, data[role], problems)
    if file is None or problems:
        more = [f"and {len(problems) - MOST_SHOWN} more"] if len(problems) > MOST_SHOWN else []
        raise InputError("\n  ".join(problems[:MOST_SHOWN] + more))
    return file, DeviceTables(**devices)


def _checked_device(role: str, table: Any, problems: list[str]) -> dict[str, Any]:
    if not isinstance(table, dict) or not isinstance(table.get("type"), str):
        problems.append(f"{role}.type is missing; under [{role}], give one of {', '.join(driver_names(role))}")
        return {}
    checked: dict[str, Any] = {}
    if role in WIRING:
        field, model = WIRING[role]
        checked[field] = _checked(model, {k: v for k, v in table.items() if k in model.model_fields}, (role,), problems)
        table = {name: value for name, value in table.items() if name not in model.model_fields}
    if (role, table["type"]) == ("switches", DRIVE_INPUTS):
        # A file that named an input module before may keep that module's link keys.
        unknown = table.keys() - driver_class(role, "waveshare-io").Settings.model_fields.keys()
        problems += [f"{role}.{name} is not a key; remove it" for name in sorted(unknown)]
        return checked
    try:
        return checked | {role: _checked(driver_class(role, table["type"]).Settings, table, (role,), problems)}
    except SettingError as error:
        problems.append(str(error))
        return {}


def _checked(model: type[M], data: Mapping[str, Any], place: tuple[str, ...], problems: list[str]) -> M | None:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems += [_describe(details, model, place) for details in error.errors()]
        return None


def _describe(details: ErrorDetails, model: type[BaseModel], place: tuple[str, ...]) -> str:
    path = (*place, *details["loc"])
    dotted = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    if details["type"] == "missing":
        return f"{dotted} is missing; add it"
    if details["type"] == "extra_forbidden":
        return f"{dotted} is not a key; {_suggestion(str(path[-1]), model, place, details['loc'][:-1])}"
    cause = details["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if details["type"] == "model_type":
        cause = "it should be a table"
    if details["type"] == "float_type":
        cause = "it should be a number, with a decimal point and no quotes or unit"
    key, value = ".".join(part for part in path if isinstance(part, str)), details["input"]
    is_table = isinstance(value, dict) or (key == "channels" and isinstance(value, list))
    shown = "" if is_table or is_secret(key) else f" is {repr(hidden(value, key))[:60]}"
    return f"{dotted}{shown}: {cause}"


def _suggestion(name: str, model: type[BaseModel], place: tuple[str, ...], within: tuple[int | str, ...]) -> str:
    for part in within:
        if isinstance(part, str):
            model = next(tables_in(model.model_fields[part].annotation))
    known = list(model.model_fields)
    if model is RigFile:
        known += ROLES
    elif len(place) == 1 and not within and place[0] in WIRING:
        known += WIRING[place[0]][1].model_fields
    homes = [
        table
        for table, field in RigFile.model_fields.items()
        if any(name in each.model_fields for each in tables_in(field.annotation))
    ]
    if near := difflib.get_close_matches(name, known, n=1, cutoff=0.85 if homes else 0.6):
        return f"did you mean {near[0]}?"
    if homes:
        return f"it belongs under {' or '.join(f'[{table}]' for table in homes)}"
    if longer := [each for each in known if each.startswith(name)]:
        return f"did you mean {longer[0]}?"
    return f"the keys here are {', '.join(known)}"


def tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The table that a key holds, be it optional or a list."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from tables_in(argument)


def _lower_choices(value: Any, name: str = "") -> Any:
    if isinstance(value, Mapping):
        return {key: _lower_choices(item, key) for key, item in value.items()}
    if isinstance(value, list):
        return [_lower_choices(item) for item in value]
    return value.strip().lower() if isinstance(value, str) and name in _CHOICES_IN_LOWER_CASE else value
