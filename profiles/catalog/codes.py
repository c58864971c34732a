"""The ordering code of a single-axis robot, taken apart and put together.

Only Botai prints the grammar. SLM and Fulex sell the same form of product, and are read the same way.
"""

import re
from dataclasses import dataclass

from profiles.catalog.tables import squeeze

GRAMMAR = "series, size, lead, grade P or C, rail length, block A or S and block count, as in KH6010P-400A1"

# Dashes and spaces are gone by now. Botai itself prints the flange F0 with a letter O.
_CODE = re.compile(
    r"(?P<series>SHKK|FKK|KK|KH)"
    r"0{0,3}(?P<size>1[03]0|[1-9]\d)(?P<variant>D?)(?P<lead>\d{1,4})(?P<grade>[PC])(?P<screw>E?)"
    r"(?P<rail>\d{1,6})(?P<special_rail>E?)(?P<block>[AS])(?P<count>\d{1,2})(?P<special_block>E?)"
    r"(?P<flange>[FH][\dOE])?(?P<cover>[CB])?(?P<switch>S[\dOE])?(?P<motor>M[A-Z\d]{0,20})?",
    re.ASCII,
)


@dataclass(frozen=True)
class OrderingCode:
    """The fields of a code. Whether such a robot is made is for the tables to say."""

    series: str
    size: int
    lead_mm: int
    grade: str
    rail_mm: int
    blocks: str  # type and count, such as A1
    variant: str = ""
    special_screw: bool = False
    special_rail: bool = False
    special_block: bool = False
    flange: str = ""
    cover: str = ""
    switch: str = ""
    motor: str = ""

    def __str__(self) -> str:
        screw = f"{self.lead_mm:02d}{self.grade}{'E' * self.special_screw}"
        guide = f"{self.rail_mm}{'E' * self.special_rail}{self.blocks}{'E' * self.special_block}"
        options = self.flange + self.cover + self.switch + self.motor
        return f"{self.series}{self.size}{self.variant}{screw}-{guide}-{options}".rstrip("-")


def parse_code(text: str) -> OrderingCode | None:
    """Read a code whatever its case, spaces, dashes or zero padding; None if it does not fit the grammar."""
    found = _CODE.fullmatch(squeeze(text))
    if found is None:
        return None
    part = found.groupdict("")
    return OrderingCode(
        series=part["series"],
        size=int(part["size"]),
        lead_mm=int(part["lead"]),
        grade=part["grade"],
        rail_mm=int(part["rail"]),
        blocks=f"{part['block']}{int(part['count'])}",
        variant=part["variant"],
        special_screw=bool(part["screw"]),
        special_rail=bool(part["special_rail"]),
        special_block=bool(part["special_block"]),
        flange=part["flange"].replace("O", "0"),
        cover=part["cover"],
        switch=part["switch"].replace("O", "0"),
        motor=part["motor"],
    )
