"""Loose parts from the vendors' catalogs: screws, guides, belt modules, splines and what mounts them."""

from profiles.catalog.parts.model import (
    FAMILIES,
    BeltModule,
    Family,
    FlangeMatch,
    Guide,
    Nut,
    Part,
    Rail,
    RotaryNut,
    Shaft,
    Spline,
    SupportUnit,
)
from profiles.catalog.parts.orders import Finish
from profiles.catalog.parts.rows import parts_from_rows
from profiles.catalog.parts.search import (
    all_parts,
    all_shafts,
    find_belt,
    find_flanges,
    find_guide,
    find_guide_or_rail,
    find_nut,
    find_part,
    find_screw,
    find_spline,
    nut_of,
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
    "Rail",
    "RotaryNut",
    "Shaft",
    "Spline",
    "SupportUnit",
    "all_parts",
    "all_shafts",
    "find_belt",
    "find_flanges",
    "find_guide",
    "find_guide_or_rail",
    "find_nut",
    "find_part",
    "find_screw",
    "find_spline",
    "nut_of",
    "parts_from_rows",
]
