"""`rig catalog`: look a part up, list a family, or select an axis for a job."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from rig.cli.options import Json
from rig.cli.output import EXIT_STATUS, emit, remark
from rig.errors import InputError

if TYPE_CHECKING:
    from profiles.catalog.parts import Part

commands = typer.Typer()
catalog = typer.Typer(no_args_is_help=True, help="Look up, list and select robots, motors and loose parts.")
commands.add_typer(catalog, name="catalog")

Vendor = Annotated[str | None, typer.Option(metavar="NAME", help="Only this vendor's.")]
Parts = Annotated[Path | None, typer.Option(metavar="FILE", help="A table of your own parts (CSV or xlsx).")]
_FAMILIES = "robots, motors, heads, switches, nuts, shafts, guides, belts, splines, rotary, supports or flanges."


def _number(help_text: str) -> Any:
    return typer.Option(metavar="N", help=help_text)


@catalog.command(epilog="Example: rig catalog show KH6010P-400A1")
def show(
    code: Annotated[str, typer.Argument(metavar="CODE", help="A model or a full order code, in any case or spacing.")],
    vendor: Vendor = None,
    parts: Parts = None,
    as_json: Json = False,
) -> None:
    """Show every figure of one robot, motor, magnetic head, switch or loose part."""
    from profiles.catalog.lookup import describe, find_entry
    from rig.reports.catalog import entry_text

    entry = describe(find_entry(code, vendor, _own(parts)))
    emit(entry, entry_text(entry), as_json=as_json)


@catalog.command("list", epilog="Example: rig catalog list nuts --vendor SLM --min lead_mm=10 --max diameter_mm=20")
def list_family(
    family: Annotated[str, typer.Argument(metavar="[FAMILY]", help=_FAMILIES)] = "robots",
    vendor: Vendor = None,
    match: Annotated[str, typer.Option(metavar="TEXT", help="Only codes that contain this.")] = "",
    at_least: Annotated[list[str] | None, typer.Option("--min", metavar="KEY=N", help="Repeatable.")] = None,
    at_most: Annotated[list[str] | None, typer.Option("--max", metavar="KEY=N", help="Repeatable.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every figure to a new CSV file.")] = None,
    parts: Parts = None,
    as_json: Json = False,
) -> None:
    """List one family of the catalog, filtered, or export it."""
    from profiles.catalog.lookup import list_entries
    from rig.formats.text import write_new
    from rig.reports.catalog import list_csv, list_text

    entries = list_entries(
        family, _own(parts), vendor=vendor, match=match, at_least=at_least or (), at_most=at_most or ()
    )
    if out and not entries:
        raise InputError(f"nothing meets these filters, so {out} was not written; loosen them")
    if out:
        write_new(out, list_csv(entries))
    text = f"Wrote {len(entries)} rows to {out}" if out else "" if as_json else list_text(entries)
    emit({"count": len(entries), "entries": entries}, text, as_json=as_json)


@catalog.command(epilog="Example: rig catalog select --stroke-mm 300 --payload-kg 10 --move-time-s 1")
def select(
    stroke_mm: Annotated[float, _number("The least stroke.")],
    family: Annotated[str, typer.Argument(metavar="[FAMILY]", help="robots or screws.")] = "robots",
    payload_kg: Annotated[float, _number("Mass on the carriage.")] = 0.0,
    move_time_s: Annotated[float | None, _number("For the whole stroke. Default: as fast as allowed.")] = None,
    dwell_s: Annotated[float, _number("Rest after each move.")] = 0.2,
    life_hours: Annotated[float | None, _number("The least L10, running without a break.")] = None,
    accuracy_mm: Annotated[float | None, _number("The largest deviation from the datum.")] = None,
    repeatability_mm: Annotated[float | None, _number("Plus or minus; for robots.")] = None,
    incline_deg: Annotated[float, _number("90 is vertical. An inclined axis gets a brake.")] = 0.0,
    accel_mm_s2: Annotated[float | None, _number("The steepest ramp. Default: the design acceleration.")] = None,
    supports: Annotated[str, typer.Option(metavar="ENDS", help="How a screw is held.")] = "fixed-supported",
    centre_of_mass_mm: Annotated[
        tuple[float, float, float] | None,
        typer.Option(metavar="ALONG ACROSS ABOVE", help="From the screw's axis. Default: on it."),
    ] = None,
    rail_spacing_mm: Annotated[float, _number("Of a screw's guide; 0 for one rail.")] = 150.0,
    block_spacing_mm: Annotated[float, _number("Of a screw's guide; 0 for one block on a rail.")] = 120.0,
    motor: Annotated[
        list[str] | None, typer.Option(metavar="MODEL", help="Repeatable. Default: the confirmed motors.")
    ] = None,
    count: Annotated[int, typer.Option(metavar="N", min=1, help="How many matches to list.")] = 10,
    vendor: Vendor = None,
    parts: Parts = None,
    as_json: Json = False,
) -> None:
    """List the smallest robots, or screws with guides, and motors that meet a need, and why near misses do not."""
    from profiles.mechanics.screw import Ends
    from rig.reports import shortlist
    from rig.sizing.need import Need
    from rig.sizing.select import find_candidates, select

    need = Need(
        stroke_mm=stroke_mm,
        payload_kg=payload_kg,
        move_time_s=move_time_s,
        dwell_s=dwell_s,
        life_hours=life_hours,
        accuracy_mm=accuracy_mm,
        repeatability_mm=repeatability_mm,
        incline_deg=incline_deg,
        accel_mm_s2=accel_mm_s2,
        supports=cast(Ends, supports.lower()),
        centre_of_mass_mm=centre_of_mass_mm,
        rail_spacing_mm=rail_spacing_mm,
        block_spacing_mm=block_spacing_mm,
    )
    own = _own(parts)
    summary = shortlist.summarize(select(need, find_candidates(family, own, vendor), motor or (), count, own))
    emit(summary, shortlist.describe(summary), as_json=as_json)
    raise typer.Exit(EXIT_STATUS["pass" if summary["matches"] else "fail"])


def _own(path: Path | None) -> "tuple[Part, ...]":
    if path is None:
        return ()
    from rig.config.own_parts import read_parts

    own, notes = read_parts(path)
    for note in notes:
        remark(f"Note: {note}")
    return own
