"""Who tests, with which instruments, and what an inspection of one specimen covers."""

import datetime
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, model_validator

from rig.config.table import Table, key
from rig.verdict import Ground

Language = Literal["en", "zh"]
StepName = Literal["accuracy", "starting-torque", "tight-spots", "lead", "parallelism"]
USUAL_STEPS: tuple[StepName, ...] = ("accuracy", "starting-torque", "tight-spots")
MOST_INSTRUMENTS = 6  # what one page has room for


def _as_date(value: Any) -> Any:
    if isinstance(value, datetime.datetime):
        return value.date()
    try:
        return value if isinstance(value, datetime.date) else datetime.date.fromisoformat(value.strip())
    except (ValueError, AttributeError):
        raise ValueError("it should be a date as year-month-day, such as 2026-03-31") from None


Date = Annotated[datetime.date, BeforeValidator(_as_date)]


class Instrument(Table):
    name: str = key(..., "What it is.", min_length=1, max_length=80)
    serial: str | None = key(None, "Its own serial number.", min_length=1, max_length=40)
    calibrated: Date = key(..., "The day of its last calibration.")
    due: Date = key(..., "The last day on which that calibration holds.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.due < self.calibrated:
            raise ValueError(f"due ({self.due}) is before calibrated ({self.calibrated}); correct one of them")
        return self

    def lapse(self, day: datetime.date) -> str:
        """Why its calibration does not hold on that day, or nothing."""
        if day < self.calibrated:
            return f"the calibration of {self.name} is dated {self.calibrated}, which is in the future"
        return f"the calibration of {self.name} expired on {self.due}" if day > self.due else ""


class StationTable(Table):
    company: str | None = key(None, "Heads the certificate.", min_length=1, max_length=100)
    logo_file: str | None = key(None, "A PNG or JPEG picture for the certificate.")
    instruments: list[Instrument] = key([], "Each with its calibration.", max_length=MOST_INSTRUMENTS)

    def lapses(self, day: datetime.date) -> list[Ground]:
        """The calibrations that no pass may rest on."""
        needs = "have it calibrated, and put the new dates under [[station.instruments]]"
        return [
            Ground(f"station.instruments[{number}].due", str(each.due), "rig file", lapse, needs)
            for number, each in enumerate(self.instruments, start=1)
            if (lapse := each.lapse(day))
        ]


class Gauge(Table):
    """Rides on the carriage, with its tip on a face that the axis is mounted by."""

    face: Literal["top", "side"] = key("top", "top: on the mounting plane; side: on the datum edge.")
    channel: str | None = key(None, "The name of the [[channels]] entry that reads it. Default: typed in.")
    accuracy_um: float = key(..., "± over the range that is used, as calibrated.", ge=0, le=1e4)
    resolution_um: float = key(..., "The smallest step that is read.", gt=0, le=1000)


class InspectTable(Table):
    steps: list[StepName] | None = key(None, "Default: accuracy, starting-torque, tight-spots.", min_length=1)
    lang: Language = key("en", "The certificate's language.")
    tight_spot_ncm: float | None = key(None, "The most that friction may rise anywhere.", gt=0, le=1e5)
    parallelism_mm: float | None = key(None, "Default: the catalog's.", gt=0, le=100)
    gauges: list[Gauge] = key([], "For parallelism: one for each face.", max_length=2)
    gauge_points: int = key(9, "The places along the travel at which the gauges are read.", ge=5, le=200)

    @model_validator(mode="after")
    def _gauges_fit(self) -> Self:
        if len({each.face for each in self.gauges}) < len(self.gauges):
            raise ValueError('both gauges are on one face; give one of them face = "side", and the other "top"')
        if "parallelism" in self.chosen and not self.gauges:
            raise ValueError("parallelism needs a gauge; add [[inspect.gauges]] with accuracy_um and resolution_um")
        return self

    @property
    def chosen(self) -> list[StepName]:
        """In the order in which they are made."""
        usual = (*USUAL_STEPS, "parallelism") if self.gauges else USUAL_STEPS
        return [step for step in get_args(StepName) if step in (self.steps or usual)]
