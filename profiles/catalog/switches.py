"""The limit switches that the robots are sold with."""

from dataclasses import dataclass
from functools import cache

from profiles.catalog.tables import figure, find_named, read_table


@dataclass(frozen=True)
class SwitchPart:
    """The recalled figures are from no data sheet: they may seed a simulation, and are never a pass limit."""

    name: str
    maker: str
    part: str
    principle: str
    output: str
    usual_polarity: str | None  # normally-open or normally-closed; None where the wiring decides
    recalled_hysteresis_mm: float | None
    recalled_repeatability_mm: float | None
    vendor: str
    tables: tuple[str, ...]
    notes: tuple[str, ...]


@cache
def all_switches() -> tuple[SwitchPart, ...]:
    return tuple(
        SwitchPart(
            name=row["name"],
            maker=row["maker"],
            part=row["part"],
            principle=row["principle"],
            output=row["output"],
            usual_polarity=row["usual_polarity"] or None,
            recalled_hysteresis_mm=figure(row, "recalled_hysteresis_mm"),
            recalled_repeatability_mm=figure(row, "recalled_repeatability_mm"),
            vendor=row["vendor"],
            tables=(row["table"],),
            notes=(row["note"],),
        )
        for row in read_table("switches")
    )


def find_switch(part: str) -> SwitchPart:
    """The switch with this suffix of an ordering code (S1 to S5), or with this maker's number."""
    names = {
        name: switch
        for switch in all_switches()
        for name in (
            switch.name,
            switch.part,
            switch.part.removesuffix("-03"),
            f"{switch.maker} {switch.part}",
        )
    }
    return find_named(part, names, "switch")
