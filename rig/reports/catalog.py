"""Catalog entries as text and as CSV. Each entry is as `profiles.catalog.lookup.describe` gives it."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from rig.formats.text import csv_safe
from rig.reports.text import columns

Entry = Mapping[str, Any]

_HEADING = ("code", "family", "vendor", "tables", "doubtful", "doubtful_fields", "notes")
# What fits on a terminal's line; the CSV and the JSON have every figure.
_LISTED = {
    "robot": "lead_mm stroke_mm max_speed_mm_s accuracy_mm repeatability_mm screw_ca_n guide_c_n",
    "motor": "power_w rated_torque_nm peak_torque_nm max_speed_rpm inertia_kg_cm2",
    "head": "resolution_um repeatability_um max_speed_mm_s signal",
    "switch": "part principle usual_polarity",
    "nut": "finish diameter_mm lead_mm screw_ca_n screw_c0a_n stiffness_n_um",
    "shaft": "diameter_mm lead_mm ball_diameter_mm",
    "guide": "rolling_element size guide_c_n guide_c0_n basis_km roll_moment_nm",
    "belt": "lead_mm max_speed_mm_s max_stroke_mm repeatability_mm guide_c_n",
    "spline": "diameter_mm spline_c_n spline_c0_n torque_ct_nm torque_c0t_nm",
    "rotary": "diameter_mm lead_mm bearing_ca_n screw_ca_n spline_c_n",
    "support": "end bore_mm bearing min_screw_diameter_mm max_screw_diameter_mm",
    "flange": "maker power_w axis flange",
}


def entry_text(entry: Entry) -> str:
    rows = [
        (name, "not given" if value is None else _cell(value) + "  (doubtful)" * (name in entry["doubtful_fields"]))
        for name, value in entry.items()
        if name not in _HEADING
    ]
    heading = f"{entry['code']}: {entry['family']}, {entry['vendor']}"
    if flag := _flag(entry):
        heading += f" ({flag}: see below)"
    remarks = [f"Note: {note}" for note in entry["notes"] if note]
    if tables := entry.get("tables"):
        remarks.append(f"Tables: {'; '.join(tables)}")
    return "\n\n".join(filter(None, (heading, columns(rows), "\n".join(remarks))))


def list_text(entries: Sequence[Entry]) -> str:
    if not entries:
        return "Nothing meets these filters."
    names = ["code", "vendor", *_LISTED[entries[0]["family"]].split()]
    rows = [[*(_cell(entry[name]) or None for name in names), _flag(entry)] for entry in entries]
    return (
        f"{columns(rows, [*names, ''])}\n\n{len(rows)} listed. A dash is not given; `rig catalog show CODE` has more."
    )


def list_csv(entries: Sequence[Entry]) -> str:
    """With a byte-order mark, without which Excel misreads µ and ±."""
    text = io.StringIO("\ufeff")
    text.seek(1)
    writer = csv.writer(text)
    writer.writerow(entries[0])
    writer.writerows([csv_safe(_cell(value)) for value in entry.values()] for entry in entries)
    return text.getvalue()


def _flag(entry: Entry) -> str:
    if entry.get("confirmed") is False:
        return "unconfirmed"
    return "doubtful" if entry["doubtful"] else "noted" * any(entry["notes"])


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return "; ".join(value)
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
