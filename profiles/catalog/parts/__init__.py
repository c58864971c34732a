"""Loose parts from the vendors' catalogs: screws, guides, belt modules, splines and what mounts them."""

from profiles.catalog.parts.model import (
    FAMILIES,
    BeltModule,
    Family,
    Finish,
    FlangeMatch,
    Guide,
    Nut,
    Part,
    RotaryNut,
    Spline,
    SupportUnit,
)
from profiles.catalog.parts.rows import parts_from_rows
from profiles.catalog.parts.search import (
    all_parts,
    find_belt,
    find_flanges,
    find_guide,
    find_nut,
    find_part,
    find_spline,
)

__all__ = [
    "FAMILIES",
    "BeltModule",
    "Family",
    "Finish",
    "FlangeMatch",
    "Guide",
    "Nut",
    "Part",
    "RotaryNut",
    "Spline",
    "SupportUnit",
    "all_parts",
    "find_belt",
    "find_flanges",
    "find_guide",
    "find_nut",
    "find_part",
    "find_spline",
    "parts_from_rows",
]
