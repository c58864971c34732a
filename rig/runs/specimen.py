"""Which specimen was tested, by whom, and at which station."""

from dataclasses import dataclass

from rig.config.station import StationTable
from rig.errors import InputError
from rig.runs.note import Note

LONGEST_SERIAL, LONGEST_OPERATOR = 100, 60


@dataclass(frozen=True)
class Specimen:
    serial: str | None = None
    operator: str | None = None


@dataclass(frozen=True)
class Calibrated:
    name: str
    serial: str | None
    calibrated: str
    due: str

    def holds_on(self, day: str) -> bool:
        return self.calibrated <= day[:10] <= self.due


@dataclass(frozen=True)
class Station:
    company: str | None = None
    instruments: tuple[Calibrated, ...] = ()


SPECIMEN = Note[Specimen]("specimen", Specimen)
STATION = Note[Station]("station", Station)


def specimen_of(serial: str | None, operator: str | None) -> Specimen:
    return Specimen(_line("serial number", serial, LONGEST_SERIAL), _line("operator", operator, LONGEST_OPERATOR))


def station_of(table: StationTable) -> Station:
    found = (Calibrated(each.name, each.serial, str(each.calibrated), str(each.due)) for each in table.instruments)
    return Station(table.company, tuple(found))


def _line(what: str, text: str | None, longest: int) -> str | None:
    if text is None:
        return None
    text = " ".join(text.removeprefix("\ufeff").split())
    if not text:
        raise InputError(f"the {what} is empty; give one, or leave its option out")
    if len(text) > longest:
        raise InputError(f"the {what} has {len(text)} characters; give at most {longest}")
    if not text.isprintable():
        raise InputError(f"the {what} {text!r} holds a character that cannot be printed; type or scan it again")
    return text
