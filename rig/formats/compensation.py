"""Compensation tables as files: the rig's own, LinuxCNC's and Siemens's. Each has its own sign."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import fmean

from rig.analysis import DataError
from rig.analysis.compensation import Compensation, Point
from rig.errors import InputError
from rig.formats.cells import UM_PER_UNIT, fold, is_number, length_unit
from rig.formats.tables import MAX_BYTES, brief, read_named_table
from rig.formats.text import read_text

FORMATS = ("rig", "linuxcnc-0", "linuxcnc-1", "siemens")
VERSION = 1
LINUXCNC_MAX_POINTS = 256
SIEMENS_MAX_POINTS = 200  # the 808D's limit
_SIEMENS_GRID_ERROR_UM = 0.5
_TITLE = "axisrig compensation format"
_COLUMNS = ("position_mm", "correction_up_um", "correction_down_um")


@dataclass(frozen=True)
class CompensationFile:
    """The text to save, and what the user must know to load it."""

    text: str
    notes: tuple[str, ...]


def render_compensation(
    table: Compensation, format_name: str, *, machine_unit: str = "mm", axis: str = "X1", reference_mm: float = 0.0
) -> CompensationFile:
    """`machine_unit` is LinuxCNC's LINEAR_UNITS. `axis` and `reference_mm` are the Siemens control's."""
    unit = _check_format(format_name, machine_unit)
    if format_name == "rig":
        return _render_rig(table)
    if format_name == "siemens":
        return _render_siemens(table, axis, reference_mm)
    return _render_linuxcnc(table, format_name[-1], unit)


def read_compensation(path: Path, format_name: str = "rig", *, machine_unit: str = "mm") -> Compensation:
    """A LinuxCNC file states neither its type nor its unit, so the caller must."""
    unit = _check_format(format_name, machine_unit)
    if format_name == "siemens":
        raise InputError("Siemens tables can be written but not read; keep a copy in the rig format")
    points = _read_rig(path) if format_name == "rig" else _read_linuxcnc(path, format_name[-1], unit)
    try:
        return Compensation(tuple(points))
    except DataError as error:
        raise InputError(f"{path}, read as {format_name}: {error}") from None


def format_of(text: str) -> str | None:
    """What a file looks like, if it is a compensation table: "rig", "linuxcnc" or "siemens"."""
    if _TITLE in text[:200]:
        return "rig"
    if "$AA_ENC_COMP" in text:
        return "siemens"
    rows = [line.split()[:3] for line in text.strip().split("\n")]
    return "linuxcnc" if all(len(row) == 3 and all(map(is_number, row)) for row in rows) else None


def _check_format(format_name: str, machine_unit: str) -> str:
    if format_name not in FORMATS:
        raise InputError(f"{format_name!r} is not a compensation format; choose from {', '.join(FORMATS)}")
    unit = length_unit(machine_unit)
    allowed = ("mm", "inch") if format_name.startswith("linuxcnc") else ("mm",)
    if unit is None or unit not in allowed:
        raise InputError(f"a {format_name} table is in {' or '.join(allowed)}, not {machine_unit!r}")
    return unit


def _fixed(value: float, decimals: int) -> str:
    return f"{value:z.{decimals}f}"


def _render_rig(table: Compensation) -> CompensationFile:
    lines = [
        f"# {_TITLE}: {VERSION}",
        "# The axis is sent to position + correction. Up is the direction of rising positions.",
        ",".join(_COLUMNS),
        *(f"{_fixed(p.position_mm, 6)},{_fixed(p.up_um, 4)},{_fixed(p.down_um, 4)}" for p in table.points),
    ]
    return CompensationFile("\n".join(lines) + "\n", ())


def _read_rig(path: Path) -> list[Point]:
    wanted = f"the columns {', '.join(_COLUMNS)}, as `rig compensate --format rig` writes them"
    table = read_named_table(path, lambda names: set(_COLUMNS) <= set(map(fold, names)), wanted)
    version = {fold(name): value for name, value in table.conditions.items()}.get(_TITLE)
    if version is None:
        raise InputError(f"{path} lacks its first line, '# {_TITLE}: {VERSION}'; restore it")
    if version != str(VERSION):
        raise InputError(f"{path} is in format {brief(version)}, and this axisrig reads {VERSION}; update axisrig")
    names = list(map(fold, table.names))
    # A table that moves the axis is taken whole or not at all.
    if table.notes or any(names.count(name) > 1 for name in _COLUMNS):
        problem = table.notes[0] if table.notes else "a column occurs twice"
        raise InputError(f"{path} must hold only the table ({problem}); move remarks above the header")
    columns = [names.index(name) for name in _COLUMNS]
    mark, _ = table.decimal_mark(columns, None, small=columns[1:])  # the rig refuses a correction of over 1 mm
    return [Point(*(table.number(row, column, mark) for column in columns)) for row in table.rows]


def _render_linuxcnc(table: Compensation, kind: str, unit: str) -> CompensationFile:
    if len(table.points) > LINUXCNC_MAX_POINTS:
        raise InputError(
            f"LinuxCNC takes {LINUXCNC_MAX_POINTS} positions at most, and this table has {len(table.points)}; "
            "measure fewer targets"
        )
    rows = []
    for point in table.points:
        nominal_um = 1000 * point.position_mm
        # Type 0 holds the position reached without compensation; type 1 holds the correction itself.
        values_um = [nominal_um - um if kind == "0" else um for um in (point.up_um, point.down_um)]
        rows.append([_fixed(um / UM_PER_UNIT[unit], 6 if unit == "mm" else 8) for um in (nominal_um, *values_um)])
    notes = (
        f"In [JOINT_n], set COMP_FILE to this file and COMP_FILE_TYPE = {kind}. BACKLASH is then ignored.",
        f"Positions are joint positions in {unit}: the test's zero and direction must be the joint's.",
        "Add no comment or blank line: LinuxCNC stops reading there without a message.",
    )
    return CompensationFile("".join(" ".join(row) + "\n" for row in rows), notes)


def _read_linuxcnc(path: Path, kind: str, unit: str) -> list[Point]:
    points = []
    for line, content in enumerate(read_text(path, max_bytes=MAX_BYTES).rstrip().split("\n"), 1):
        try:
            nominal_um, up_um, down_um = (float(part) * UM_PER_UNIT[unit] for part in content.split()[:3])
        except ValueError:
            raise InputError(
                f"{path}, line {line}: {brief(content)!r} does not start with three numbers, so LinuxCNC "
                "ignores the rest of the file; correct or remove the line"
            ) from None
        if kind == "0":
            up_um, down_um = nominal_um - up_um, nominal_um - down_um
        points.append(Point(nominal_um / 1000, up_um, down_um))
    return points


def _render_siemens(table: Compensation, axis: str, reference_mm: float) -> CompensationFile:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,14}", axis):
        raise InputError(f"{axis!r} is not a machine axis name; give one such as X1 or AX1")
    if not math.isfinite(reference_mm):
        raise InputError("the reference position must be a finite number")
    grid_mm, grid_error_um = _even_grid(table)
    # The control subtracts its value, so it holds the deviation; it expects zero at the reference point.
    values_um = [_mean_um(table, reference_mm) - _mean_um(table, mm) for mm in grid_mm]
    lines = [
        "%_N_AX_EEC_INI",
        "CHANDATA(1)",
        *(f"$AA_ENC_COMP[0,{index},{axis}]={_fixed(um / 1000, 4)}" for index, um in enumerate(values_um)),
        f"$AA_ENC_COMP_STEP[0,{axis}]={_fixed(grid_mm[1] - grid_mm[0], 4)}",
        f"$AA_ENC_COMP_MIN[0,{axis}]={_fixed(grid_mm[0], 4)}",
        f"$AA_ENC_COMP_MAX[0,{axis}]={_fixed(grid_mm[-1], 4)}",
        f"$AA_ENC_COMP_IS_MODULO[0,{axis}]=0",
        "M17",
    ]
    # With slack the table lags behind the motor, so it needs more going up and less going down.
    backlash_mm = fmean(point.up_um - point.down_um for point in table.points) / 1000
    notes = [
        "This format is untested on a control. Check its sign with a small move before relying on it.",
        f"MD38000 must allow {len(grid_mm)} points, and MD32700 = 1 turns the table on.",
        f"The table is zero at {reference_mm:g} mm, which must be the axis's reference point.",
        f"It holds the mean of both directions. The mean backlash of {_fixed(backlash_mm, 4)} mm is not in it, "
        "and belongs in the control's backlash setting.",
    ]
    if grid_error_um >= 0.05:
        notes.append(f"Spacing the points evenly changed the table by up to {grid_error_um:.1f} µm.")
    return CompensationFile("\n".join(lines) + "\n", tuple(notes))


def _mean_um(table: Compensation, position_mm: float) -> float:
    return (table.correction_um(position_mm, "up") + table.correction_um(position_mm, "down")) / 2


def _even_grid(table: Compensation) -> tuple[list[float], float]:
    """The table's own positions if they are even; else the coarsest round step that follows it closely."""
    own_mm = [round(point.position_mm, 4) for point in table.points]
    steps_mm = {round(after - before, 4) for before, after in pairwise(own_mm)}
    if len(steps_mm) == 1 and min(steps_mm) > 0 and len(own_mm) <= SIEMENS_MAX_POINTS:
        return own_mm, 0.0
    start_mm, end_mm = table.points[0].position_mm, table.points[-1].position_mm
    best: tuple[list[float], float] | None = None
    for step_mm in (digit * 10.0**power for power in range(3, -4, -1) for digit in (5, 2, 1)):
        first, last = math.floor(start_mm / step_mm), math.ceil(end_mm / step_mm)
        if step_mm <= end_mm - start_mm and last - first < SIEMENS_MAX_POINTS:
            grid_mm = [index * step_mm for index in range(first, last + 1)]
            best = grid_mm, _grid_error_um(table, grid_mm)
            if best[1] <= _SIEMENS_GRID_ERROR_UM:
                break
    if best is None:
        raise InputError(f"no even grid fits a table from {start_mm:g} to {end_mm:g} mm; check its units")
    return best


def _grid_error_um(table: Compensation, grid_mm: Sequence[float]) -> float:
    even = Compensation(tuple(Point(mm, _mean_um(table, mm), _mean_um(table, mm)) for mm in grid_mm))
    return max(abs(_mean_um(even, p.position_mm) - _mean_um(table, p.position_mm)) for p in table.points)
