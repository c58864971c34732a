"""A rig: its file, checked as a whole and filled in from the catalog."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from os import PathLike
from pathlib import Path

from profiles.catalog.parts import Part
from profiles.planner import Limits, Plan, plan_move
from rig.config.devices import DeviceTables, Switch, resolve_scale, resolve_switches, stop_input
from rig.config.examples import unconfirmed_examples
from rig.config.figures import Figures, in_key
from rig.config.file import RigFile, check_tables
from rig.config.limits import resolve_limits
from rig.config.mechanism import Mechanism, MotorFigures, resolve_mechanism, resolve_motor
from rig.config.mqtt import refuse_credentials
from rig.config.own_parts import read_parts
from rig.config.secrets import hidden_text
from rig.config.toml_text import apply_overrides, hidden_override, override_secrets, parse_toml
from rig.errors import InputError
from rig.formats.text import decode, detect_encoding, read_bytes

MAX_RIG_FILE_BYTES = 1_000_000


@dataclass(frozen=True)
class RigSource:
    """All that it takes to load the same rig again."""

    text: str
    overrides: tuple[str, ...] = ()
    path: Path = Path("rig.toml")
    """Names the rig in messages. Files that the text names are looked for beside it."""
    encoding: str = "utf-8"

    def without_secrets(self) -> "RigSource":
        """What may be stored or shown. It loads as the same rig, but for its passwords and tokens."""
        text = hidden_text(self.text, override_secrets(self.overrides))
        return replace(self, text=text, overrides=tuple(map(hidden_override, self.overrides)))


@dataclass(frozen=True)
class Rig:
    name: str
    source: RigSource
    file: RigFile
    devices: DeviceTables
    axis: Mechanism
    motor: MotorFigures
    limits: Limits
    switches: tuple[Switch, ...]
    figures: Figures

    def plan(self, from_mm: float, to_mm: float) -> Plan:
        """The fastest move between two positions within the travel."""
        for position_mm in (from_mm, to_mm):
            self.require_within_travel(position_mm)
        return plan_move(to_mm - from_mm, self.axis.drivetrain, self.limits)

    def switch(self, name: str) -> Switch | None:
        return next((each for each in self.switches if each.name == name), None)

    @property
    def stop_input(self) -> Switch | None:
        return stop_input(self.devices.wiring)

    @property
    def can_be_released(self) -> bool:
        """With no brake, an incline or a declared force would move an axis whose drive is disabled."""
        return self.axis.brake or (self.axis.can_be_released and not any(step.force_n for step in self.file.duty.steps))

    def require_within_travel(self, position_mm: float, place: str = "position") -> None:
        if not 0 <= position_mm <= self.axis.travel_mm:
            raise InputError(
                f"{place} {position_mm:g} mm is outside the travel of 0 to {self.axis.travel_mm:g} mm; "
                f"choose one within it, or check the [axis] table of {self.source.path}"
            )

    @property
    def named_files(self) -> dict[str, Path]:
        """The other files that this rig needs, by their key: any whose name ends in `_file`."""
        return {
            f"{table}.{name}": self.source.path.parent / value
            for table, keys in self.file.model_dump().items()
            if isinstance(keys, dict)
            for name, value in keys.items()
            if name.endswith("_file") and value
        }

    @property
    def warnings(self) -> list[str]:
        """What to tell the user wherever this rig's figures are used."""
        warnings = []
        if not (self.source.encoding.startswith("utf") or self.name.isascii()):
            warnings.append(
                f"{self.source.path.name} was taken to be in {self.source.encoding}; if the name {self.name} is "
                "wrong, save the file as UTF-8"
            )
        if unconfirmed := self.figures.keys_from("unconfirmed"):
            warnings.append(
                f"the figures of motor {self.motor.name} are unconfirmed; give {', '.join(unconfirmed)} "
                "from its data sheet before relying on them"
            )
        asked_mm_s, catalog_mm_s = self.file.limits.speed_mm_s, self.axis.max_speed_mm_s
        if asked_mm_s and catalog_mm_s and asked_mm_s > catalog_mm_s:
            warnings.append(f"limits.speed_mm_s can only lower the catalog's {catalog_mm_s:g} mm/s, which holds")
        robot, scale = self.axis.parts.robot, self.devices.scale
        if robot and robot.stroke_mm and self.axis.stroke_mm > robot.stroke_mm:
            warnings.append(f"axis.stroke_mm is beyond the catalog's {robot.stroke_mm:g} mm; check it before any move")
        warnings += self.axis.parts.warnings(self.file.axis)
        if scale and scale.head and "scale.accuracy_um" in self.figures.keys_from("rig file"):
            warnings.append(
                f"scale.accuracy_um = {scale.accuracy_um:g} takes the place of the catalog's figure for {scale.head}; "
                "remove it unless it comes from a calibration of this very scale"
            )
        warnings += [f"{each.caveat}, so no test can pass" for each in self.file.station.lapses(date.today())]
        if not self.axis.can_be_released:
            warnings.append("the axis is inclined and has no brake: it stays enabled, and falls if the drive trips")
        elif not self.can_be_released:
            warnings.append("a step has a force and the axis has no brake: it stays enabled, and gives way if it trips")
        return warnings


def load_rig(path: str | PathLike[str], overrides: Iterable[str] | None = None) -> Rig:
    """Read a rig file. Each override is `KEY=VALUE`, as for `--set`. Raises `InputError`."""
    data = read_bytes(Path(path), max_bytes=MAX_RIG_FILE_BYTES)
    text = decode(data, str(path)).replace("\xa0", " ")  # as pasted from a web page
    return build_rig(RigSource(text, tuple(overrides or ()), Path(path), detect_encoding(data)))


def build_rig(source: RigSource) -> Rig:
    try:
        return _build(source)
    except InputError as error:
        overridden = bool(source.overrides) and _builds(replace(source, overrides=()))
        raise InputError(f"{source.path}{' with --set' if overridden else ''}: {error}") from None


def _builds(source: RigSource) -> bool:
    try:
        _build(source)
    except InputError:
        return False
    return True


def _build(source: RigSource) -> Rig:
    refuse_credentials(source.text, *source.overrides)
    data = parse_toml(source.text)
    apply_overrides(data, source.overrides)
    file, devices = check_tables(data)
    figures = Figures()
    figures.examples = unconfirmed_examples(file.examples, data, source.overrides)
    own_parts = _own_parts(source.path.parent / file.axis.parts_file) if file.axis.parts_file else ()
    motor = resolve_motor(file.motor, file.axis.brake, figures)
    axis = resolve_mechanism(file.axis, motor, own_parts, figures, file.duty.temperature_c)
    devices = replace(devices, scale=resolve_scale(devices.scale, axis.travel_mm, figures))
    if devices.wiring and devices.wiring.negative.fitted != devices.wiring.positive.fitted and not file.axis.travel_mm:
        raise InputError("axis.travel_mm is needed, as no switch tells the rig where one end of the travel is")
    return Rig(
        name=file.name or source.path.stem.encode(errors="surrogateescape").decode(errors="replace"),
        source=source,
        file=file,
        devices=devices,
        axis=axis,
        motor=motor,
        limits=resolve_limits(file.limits, axis, motor, file.motor, devices.scale, figures),
        switches=resolve_switches(
            devices.wiring, axis.travel_mm, axis.parts.robot.switch if axis.parts.robot else None
        ),
        figures=figures,
    )


def _own_parts(path: Path) -> tuple[Part, ...]:
    with in_key("axis.parts_file"):
        return read_parts(path)[0]
