"""Single-axis robots (SLM SHKK, Fulex FKK, Botai KH), joined from the catalogs' tables by ordering code."""

import re
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby

from profiles.catalog.codes import GRAMMAR, OrderingCode, parse_code
from profiles.catalog.tables import Row, figure, nearest_names, quoted, read_table, squeeze
from profiles.errors import CatalogError

VENDOR_OF_SERIES = {"SHKK": "SLM", "FKK": "Fulex", "KH": "Botai"}
_SERIES_OF_VENDOR = {vendor.upper(): series for series, vendor in VENDOR_OF_SERIES.items()}
ROBOT_SERIES = re.compile(r"(SHKK|FKK|KK|KH)(\d|$)")
SHARED_CODE = (
    "These are the figures of Fulex. Other makers, such as HIWIN, also use the code KK, and their ratings differ."
)
_COVERS = {"": "none", "C": "cover", "B": "bellows"}
_SWITCH_PARTS = ("S1", "S2", "S3", "S4", "S5")

# The columns that pick one row of each table.
_KEYS = {
    "robot_screws": ("size", "lead_mm", "grade"),
    "robot_blocks": ("size", "blocks"),
    "robot_speeds": ("size", "lead_mm", "rail_mm", "grade"),
    "robot_accuracy": ("size", "rail_mm", "grade"),
    "robot_strokes": ("size", "rail_mm", "blocks", "cover"),
}


@dataclass(frozen=True)
class Robot:
    """One robot as ordered. A figure that its vendor does not print is None."""

    code: str
    vendor: str
    size: int
    grade: str  # P precision, C general
    lead_mm: float
    rail_mm: float
    stroke_mm: float | None
    length_mm: float | None
    mass_kg: float | None
    max_speed_mm_s: float | None
    design_accel_mm_s2: float
    repeatability_mm: float | None  # plus or minus
    accuracy_mm: float | None
    parallelism_mm: float | None
    starting_torque_ncm: float | None  # the most that the unloaded axis needs to break away
    screw_diameter_mm: float | None
    screw_ca_n: float | None
    screw_c0a_n: float | None
    block: str  # A standard, S light
    block_count: int
    guide_c_n: float | None  # of one block, at 50 km
    guide_c0_n: float | None
    pitch_moment_nm: float | None  # static, of all blocks together
    yaw_moment_nm: float | None
    roll_moment_nm: float | None
    pitch_factor_per_mm: float | None  # block load per moment; only Fulex prints these
    yaw_factor_per_mm: float | None
    roll_factor_per_mm: float | None
    flange: str | None
    cover: str  # none, cover or bellows
    switch: str | None  # a part that `find_switch` knows
    motor: str | None  # the code's suffix, which names no model
    tables: tuple[str, ...]
    notes: tuple[str, ...]
    doubtful: frozenset[str]  # fields whose value is open: a pass against one is provisional


def find_robot(code: str, vendor: str | None = None) -> Robot:
    """The robot with this ordering code. A bare "KK" is Fulex's, unless `vendor` names another."""
    series = _series_of(vendor)
    order = parse_code(code)
    if order is None and (sized := re.fullmatch(r"([A-Z]+)(\d{2,3})", _with_series(code, series))):
        sizes = sorted({plain.size for plain in _plain_codes() if plain.series == sized[1]})
        if sizes and int(sized[2]) not in sizes:
            raise CatalogError(f"no robot {quoted(code)}: {sized[1]} comes in sizes {', '.join(map(str, sizes))}")
    if order is None:
        raise CatalogError(
            f"{quoted(code)} is not a robot's ordering code, which gives {GRAMMAR}; "
            f"nearest: {', '.join(_completions(code, series))}"
        )
    is_guess = order.series == "KK" and series is None
    if order.series == "KK":
        order = replace(order, series=series or "FKK")
    if series not in (None, order.series):
        raise CatalogError(f"{order} is sold by {VENDOR_OF_SERIES[order.series]}, not {vendor}; leave the vendor out")
    if cause := _wrong_body(order) or _wrong_option(order):
        raise CatalogError(f"no robot {order}: {cause}; nearest: {', '.join(_nearest_codes(order))}")
    robot = _build(order)
    return replace(robot, notes=(SHARED_CODE, *robot.notes)) if is_guess else robot


@cache
def all_robots() -> tuple[Robot, ...]:
    """Every size, lead, grade, rail and block arrangement, without options."""
    return tuple(_build(order) for order in _plain_codes())


def _series_of(vendor: str | None) -> str | None:
    if vendor is None:
        return None
    if squeeze(vendor) not in _SERIES_OF_VENDOR:
        raise CatalogError(f"{quoted(vendor)} sells no robots; choose {', '.join(VENDOR_OF_SERIES.values())}")
    return _SERIES_OF_VENDOR[squeeze(vendor)]


@cache
def _plain_codes() -> tuple[OrderingCode, ...]:
    return tuple(
        OrderingCode(
            _SERIES_OF_VENDOR[screw["vendor"].upper()],
            int(screw["size"]),
            int(screw["lead_mm"]),
            screw["grade"],
            int(body["rail_mm"]),
            body["blocks"],
        )
        for screw in read_table("robot_screws")
        for body in read_table("robot_strokes")
        if body["size"] == screw["size"] and body["vendor"] == screw["vendor"] and body["cover"] == "none"
    )


def robots_beginning(code: str, vendor: str | None = None) -> list[Robot]:
    """Every robot that a code such as KK60 or KH8610 can become. Empty for a whole code, or one without a size."""
    is_begun = ROBOT_SERIES.match(squeeze(code)) and not parse_code(code)
    fitting = _begun(code, _series_of(vendor)) if is_begun else []
    fitting = [each for each in fitting if _with_series(code, each.series).startswith(f"{each.series}{each.size}")]
    is_shared = squeeze(code).startswith("KK")
    return [find_robot(str(replace(plain, series="KK") if is_shared else plain), vendor) for plain in fitting]


def _with_series(code: str, series: str | None) -> str:
    return re.sub(r"^([A-Z]+)0*((?:60|86)(?=D))?D?", r"\1\2", re.sub("^KK", series or "FKK", squeeze(code)))


def _begun(code: str, series: str | None) -> list[OrderingCode]:
    known = (plain for plain in _plain_codes() if series in (None, plain.series))
    begun = _with_series(code, series)
    return [plain for plain in known if squeeze(str(plain)).startswith(begun)]


def _completions(code: str, series: str | None) -> list[str]:
    """For a code that stops short, one robot of each lead that it can still become. Otherwise the nearest codes."""
    begun, fitting = _with_series(code, series), _begun(code, series)
    known = [plain for plain in _plain_codes() if series in (None, plain.series)]
    usual = [plain for plain in fitting if (plain.grade, plain.blocks) == ("P", "A1")] or fitting
    groups = [list(group) for _, group in groupby(usual, key=lambda plain: (plain.series, plain.size, plain.lead_mm))]
    return [str(group[len(group) // 2]) for group in groups[:3]] or nearest_names(begun, map(str, known))


def _wrong_body(order: OrderingCode) -> str | None:
    """Narrow the range field by field, to name the first one that is not made."""
    made = [plain for plain in _plain_codes() if plain.series == order.series]
    name = f"{order.series}{order.size}"
    for field, phrase in (
        ("size", f"{order.series} comes in sizes"),
        ("lead_mm", f"{name} comes with leads (mm)"),
        ("rail_mm", f"the code gives the rail's length, not the stroke, and {name} comes with rails (mm)"),
        ("blocks", f"{name} on a {order.rail_mm} mm rail comes with blocks"),
    ):
        offered = sorted({getattr(plain, field) for plain in made})
        if getattr(order, field) not in offered:
            return f"{phrase} {', '.join(map(str, offered))}"
        made = [plain for plain in made if getattr(plain, field) == getattr(order, field)]
    return None


def _wrong_option(order: OrderingCode) -> str | None:
    if order.variant and order.size not in (60, 86):
        return "only sizes 60 and 86 have a D version"
    last_flange = 3 if (order.series, order.size) == ("KH", 50) else 6
    flanges = [*(f"F{number}" for number in range(last_flange + 1)), "H0", "FE"]
    if order.flange not in ("", *flanges):
        return f"the flanges are {', '.join(flanges)}"
    switches = ["S0", *(_SWITCH_PARTS[:-1] if order.series == "KH" else _SWITCH_PARTS), "SE"]
    if order.switch not in ("", *switches):
        return f"the switches are {', '.join(switches)}"
    return None


def _nearest_codes(order: OrderingCode) -> list[str]:
    def distance(plain: OrderingCode) -> tuple[int, ...]:
        return (
            plain.series != order.series,
            abs(plain.size - order.size),
            plain.grade != order.grade,
            (plain.lead_mm != order.lead_mm) + (plain.rail_mm != order.rail_mm) + (plain.blocks != order.blocks),
            abs(plain.lead_mm - order.lead_mm),
            abs(plain.rail_mm - order.rail_mm),
        )

    return [str(plain) for plain in sorted(_plain_codes(), key=distance)[:3]]


@cache
def _index(table: str) -> dict[tuple[str, ...], Row]:
    return {(row["vendor"], *(row[key] for key in _KEYS[table])): row for row in read_table(table)}


def _rows(order: OrderingCode) -> list[Row]:
    cells = {
        "size": str(order.size),
        "lead_mm": str(order.lead_mm),
        "rail_mm": str(order.rail_mm),
        "grade": order.grade,
        "blocks": order.blocks,
        "cover": _COVERS[order.cover],
    }
    vendor = VENDOR_OF_SERIES[order.series]
    found = (_index(table).get((vendor, *(cells[key] for key in keys))) for table, keys in _KEYS.items())
    return [row for row in found if row]


def _caveats(order: OrderingCode, cells: Row) -> list[Row]:
    """What no table row says, in the form of one."""
    specials = (
        (order.special_screw, "screw", "max_speed_mm_s accuracy_mm repeatability_mm screw_ca_n screw_c0a_n"),
        (order.special_rail, "rail", "stroke_mm parallelism_mm mass_kg"),
        (order.special_block, "block", "stroke_mm guide_c_n guide_c0_n mass_kg"),
    )
    caveats: list[Row] = [
        {
            "note": f"The {part} is made to order; the figures are those of the standard one.",
            "doubtful": fields,
        }
        for special, part, fields in specials
        if special
    ]
    if not cells.get("stroke_mm"):
        caveats.append({"note": "The catalog gives no stroke for this version: measure it.", "doubtful": ""})
    return caveats


def _build(order: OrderingCode) -> Robot:
    rows = _rows(order)
    cells = {column: cell for row in rows for column, cell in row.items()}
    remarks = rows + _caveats(order, cells)
    return Robot(
        code=str(order),
        vendor=VENDOR_OF_SERIES[order.series],
        size=order.size,
        grade=order.grade,
        lead_mm=float(order.lead_mm),
        rail_mm=float(order.rail_mm),
        stroke_mm=figure(cells, "stroke_mm"),
        length_mm=figure(cells, "length_mm"),
        mass_kg=figure(cells, "mass_kg"),
        max_speed_mm_s=figure(cells, "max_speed_mm_s"),
        # SLM designs for 0.15 g up to lead 5 and for 0.3 g above. The other two give no figure.
        design_accel_mm_s2=1470.0 if order.lead_mm <= 5 else 2940.0,
        repeatability_mm=figure(cells, "repeatability_mm"),
        accuracy_mm=figure(cells, "accuracy_mm"),
        parallelism_mm=figure(cells, "parallelism_mm"),
        starting_torque_ncm=figure(cells, "starting_torque_ncm"),
        screw_diameter_mm=figure(cells, "screw_diameter_mm"),
        screw_ca_n=figure(cells, "screw_ca_n"),
        screw_c0a_n=figure(cells, "screw_c0a_n"),
        block=order.blocks[0],
        block_count=int(order.blocks[1:]),
        guide_c_n=figure(cells, "guide_c_n"),
        guide_c0_n=figure(cells, "guide_c0_n"),
        pitch_moment_nm=figure(cells, "pitch_moment_nm"),
        yaw_moment_nm=figure(cells, "yaw_moment_nm"),
        roll_moment_nm=figure(cells, "roll_moment_nm"),
        pitch_factor_per_mm=figure(cells, "pitch_factor_per_mm"),
        yaw_factor_per_mm=figure(cells, "yaw_factor_per_mm"),
        roll_factor_per_mm=figure(cells, "roll_factor_per_mm"),
        flange=order.flange or None,
        cover=_COVERS[order.cover],
        switch=order.switch if order.switch in _SWITCH_PARTS else None,
        motor=order.motor or None,
        tables=tuple(dict.fromkeys(row["table"] for row in rows)),
        notes=tuple(row["note"] for row in remarks if row["note"]),
        doubtful=frozenset(field for row in remarks for field in row["doubtful"].split()),
    )
