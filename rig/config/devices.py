"""The device tables. Each driver brings the keys of its own; the keys here say what is wired to it."""

from dataclasses import dataclass
from typing import Literal, Self

from pydantic import model_validator

from drivers.settings import DeviceSettings, DriveSettings, ScaleSettings
from profiles.catalog.heads import find_head
from profiles.catalog.switches import SwitchPart, find_switch
from rig.config.figures import Figures, in_key
from rig.config.table import Table, key
from rig.errors import InputError

DRIVE_INPUTS = "drive"
"""The type of switches that are wired to the drive's own inputs."""
LIMIT_MARGIN_MM = 2.0
STEPPER_DRIVES = ("leadshine-stepper", "oriental-az")


class SwitchEntry(Table):
    input: int | None = key(None, "Counted from 1. Default: negative 1, positive 2, home 3.", ge=1, le=64)
    part: str | None = key(None, "S1 to S5, or the maker's number.")
    normally: Literal["open", "closed"] | None = key(None, "Default: as the part usually is, else closed.")
    position_mm: float | None = key(None, "Where it engages. Default: limits 2 mm outside the travel; home 10.")


class LimitEntry(SwitchEntry):
    fitted: bool = key(True, "false: this end has no switch.")


class StopEntry(Table):
    input: int = key(4, "Counted from 1.", ge=1, le=64)
    normally: Literal["open", "closed"] = key("closed", "While the stop is not pressed.")


class SwitchWiring(Table):
    negative: LimitEntry = key(LimitEntry(), "The limit switch at position 0.")
    positive: LimitEntry = key(LimitEntry(), "The limit switch at the far end.")
    home: SwitchEntry | None = key(None, "Without one, the axis homes to a limit switch.")
    stop: StopEntry | None = key(None, "A spare contact of the wired stop, so that the rig sees it.")


class ProbeWiring(Table):
    channels: list[int] = key([1], "Channels with a probe, counted from 1.", min_length=1, max_length=64)

    @model_validator(mode="after")
    def _counted_from_one(self) -> Self:
        if min(self.channels) < 1:
            raise ValueError("channels are counted from 1")
        return self


@dataclass(frozen=True)
class DeviceTables:
    drive: DriveSettings | None = None
    scale: ScaleSettings | None = None
    switches: DeviceSettings | None = None
    """None where there are no switches, or where the drive's inputs read them."""
    temperature: DeviceSettings | None = None
    wiring: SwitchWiring | None = None
    probes: ProbeWiring | None = None


@dataclass(frozen=True)
class Switch:
    name: str
    input: int
    normally_closed: bool
    position_mm: float
    part: SwitchPart | None


def resolve_switches(wiring: SwitchWiring | None, travel_mm: float, robot_part: str | None) -> tuple[Switch, ...]:
    if wiring is None:
        return ()
    switches = []
    for name, entry, usual_input, usual_mm in (
        ("negative", wiring.negative if wiring.negative.fitted else None, 1, -LIMIT_MARGIN_MM),
        ("positive", wiring.positive if wiring.positive.fitted else None, 2, travel_mm + LIMIT_MARGIN_MM),
        ("home", wiring.home, 3, min(10.0, travel_mm / 2)),
    ):
        if entry is not None:
            with in_key(f"switches.{name}.part"):
                part = find_switch(part_name) if (part_name := entry.part or robot_part) else None
            usually_open = part is not None and part.usual_polarity == "normally-open"
            closed = entry.normally == "closed" if entry.normally else not usually_open
            position_mm = usual_mm if entry.position_mm is None else entry.position_mm
            switches.append(Switch(name, entry.input or usual_input, closed, position_mm, part))
    _check_switches([*switches, *filter(None, [stop_input(wiring)])], travel_mm)
    return tuple(switches)


def stop_input(wiring: SwitchWiring | None) -> Switch | None:
    stop = wiring.stop if wiring else None
    return None if stop is None else Switch("stop", stop.input, stop.normally == "closed", 0.0, None)


def _check_switches(switches: list[Switch], travel_mm: float) -> None:
    at_mm = {switch.name: switch.position_mm for switch in switches}
    negative_mm = at_mm.get("negative", -LIMIT_MARGIN_MM)
    if len({switch.input for switch in switches}) < len(switches):
        found = ", ".join(f"{switch.name} on {switch.input}" for switch in switches)
        raise InputError(f"switches: two share an input ({found}); give each an `input` of its own")
    if negative_mm >= 0:
        raise InputError("switches.negative.position_mm must be below 0, so that position 0 is clear of the switch")
    if "positive" in at_mm and at_mm["positive"] <= travel_mm:
        raise InputError(
            f"switches.positive.position_mm must be beyond the travel of {travel_mm:g} mm; lower axis.travel_mm"
        )
    if "home" in at_mm and not at_mm.keys() & {"negative", "positive"}:
        raise InputError("switches.home needs a limit switch too, as the search may start on either side of it")
    if "home" in at_mm and not negative_mm < at_mm["home"] < travel_mm:
        raise InputError("switches.home.position_mm must lie between the limit switches")


def resolve_scale(scale: ScaleSettings | None, travel_mm: float, figures: Figures) -> ScaleSettings | None:
    """Fill in what a catalog head knows. Its top speed, like any catalog's, can only be lowered."""
    if scale is None:
        return None
    with in_key("scale.head"):
        head = find_head(scale.head) if scale.head else None
    filled = {
        name: figures.optional(f"scale.{name}", getattr(scale, name), catalog)
        for name, catalog in (
            ("resolution_um", head.resolution_um if head else None),
            ("accuracy_um", head.accuracy_um(travel_mm) if head else None),
            ("repeatability_um", head.repeatability_um if head else None),
        )
    }
    speeds = [scale.max_speed_mm_s, head.max_speed_mm_s if head else None]
    if scale.max_count_rate_hz and filled["resolution_um"]:
        speeds.append(scale.max_count_rate_hz * filled["resolution_um"] / 1000)
    return scale.model_copy(update={**filled, "max_speed_mm_s": min(filter(None, speeds), default=None)})
