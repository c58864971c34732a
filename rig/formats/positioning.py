"""Positioning tests measured elsewhere: a table, an ecmc data file or a Renishaw laser file."""

from pathlib import Path

from rig.analysis import DataError
from rig.analysis.iso230 import DIRECTIONS, evaluate
from rig.errors import InputError
from rig.formats.cells import length_unit
from rig.formats.compensation import format_of
from rig.formats.ecmc import is_ecmc, is_ecmc_report, parse_ecmc
from rig.formats.measured import Answers, PositioningTable
from rig.formats.positioning_across import across_table
from rig.formats.positioning_table import WANTED_HEADER, is_header, to_readings
from rig.formats.renishaw import is_renishaw, parse_renishaw
from rig.formats.tables import parse_table, read_content

__all__ = ["PositioningTable", "read_positioning"]

_MAX_LENGTH_MM = 1e6  # beyond a kilometre, a value is an instrument's code for "no reading"


def read_positioning(
    path: Path,
    *,
    unit: str | None = None,
    target_unit: str | None = None,
    direction: str | None = None,
    values: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> PositioningTable:
    """Read a test that `iso230.evaluate` will accept, or raise InputError.

    Each keyword answers what a file may leave open, and errors ask for it as an option: `--target-unit`.
    """
    if direction not in (None, *DIRECTIONS):
        raise InputError(f"--direction must be up or down, not {direction!r}")
    if values not in (None, "deviations", "positions"):
        raise InputError(f"--values must be deviations or positions, not {values!r}")
    side = next((side for side in DIRECTIONS if side == direction), None)
    answers = Answers(_unit(unit, "--unit"), _unit(target_unit, "--target-unit"), side, values, decimal)
    source, content = str(path), read_content(path, encoding)
    if isinstance(content, str) and (is_ecmc(content) or is_renishaw(content)):
        if direction or values or sheet:
            raise InputError(f"{source} is not a plain table; leave out --direction, --values and --sheet")
        test = (parse_ecmc if is_ecmc(content) else parse_renishaw)(content, source, answers)
    else:
        if isinstance(content, str):
            _refuse_other_kinds(content, source)
        table = across_table(content, source, sheet)
        test = to_readings(table or parse_table(content, source, is_header, WANTED_HEADER, sheet=sheet), answers)
    _check(test, source)
    return test


def _refuse_other_kinds(text: str, source: str) -> None:
    if is_ecmc_report(text):
        raise InputError(
            f"{source} is an ecmc report, and holds several tables; name the data file that ecmc saves beside it, "
            "whose name ends in _ISO230.dat"
        )
    if kind := format_of(text):
        convert = {
            "rig": "rig compensate --from rig converts it",
            "linuxcnc": "rig compensate --from linuxcnc-0 or --from linuxcnc-1 converts it, by its COMP_FILE_TYPE. "
            f"If it is a test after all, add a header with {WANTED_HEADER}",
            "siemens": "name the test that it was made from",
        }
        raise InputError(f"{source} looks like a compensation table, and not like a test; {convert[kind]}")


def _unit(name: str | None, option: str) -> str | None:
    if name is not None and not length_unit(name):
        raise InputError(f"{option} must be um, mm or inch, not {name!r}")
    return length_unit(name or "")


def _check(test: PositioningTable, source: str) -> None:
    for reading in test.readings:
        if not max(abs(reading.target_mm), abs(reading.deviation_um) / 1000) < _MAX_LENGTH_MM:
            raise InputError(
                f"{source}: a deviation of {reading.deviation_um:g} µm at {reading.target_mm:g} mm "
                "cannot be a measurement; correct or remove it"
            )
    try:
        evaluate(test.readings)
    except DataError as error:
        raise InputError(f"{source}: {error}") from None
