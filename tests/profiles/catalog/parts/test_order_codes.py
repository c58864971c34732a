"""The order codes that the catalogs print, read field by field as their keys explain them."""

import pytest

from profiles.catalog.lookup import describe, find_entry
from profiles.catalog.parts.rows import packaged_rows
from profiles.errors import CatalogError

GROUND = {"finish": "ground", "lead_grade": "C5", "length_mm": 600, "preload_class": "P1", "nut_count": 2}
SET = {"block_count": 2, "rail_count": 2, "accuracy_grade": "P"}


def read(code, vendor=None):
    return describe(find_entry(code, vendor))


@pytest.mark.parametrize(
    ("vendor", "code", "expected"),
    [
        ("SLM", "SFU R 025 05 T4 D G C5 - 600 - P1 - B2 + N3 N3", GROUND | {"diameter_mm": 25, "lead_mm": 5}),
        ("SHAC", "SFU\tR\t025\t05\tT4\tD\tG\tC5\t-\t600\t-\tP1\t-\tB2+N3\tN3", GROUND | {"code": "SFUR2505-4"}),
        (None, "BFU R 025 05 T4 D G C5 - 600 - P1 - B2 + N3 N3", GROUND | {"vendor": "Botai", "axial_play_mm": 0}),
        (None, "G SFU R 025 05 T4 D + N3", {"finish": "rolled", "length_mm": None, "axial_play_mm": 0.08}),
        (None, "SC R 025 05 F C7 - 1000 + N3", {"code": "SCR02505", "lead_grade": "C7", "length_mm": 1000}),
        (None, "BXSVR01210B1DGC5-230-P1", {"stroke_mm": 100, "preload_n": 25 * 9.81, "lead_mm": 10}),
        (
            None,
            "2R25-25A2-2-FSED-2000-2500-0.05-R-P0",
            {"vendor": "ABBA", "lead_mm": 25, "thread_mm": 2000, "length_mm": 2500, "lead_grade": "C7"},
        ),
        (None, "HBW25CC2R1600ZAPII + ZZ / E2", SET | {"code": "HBW25CC", "rail_mm": 1600, "preload_n": 2443}),
        (None, "HBW25CA2R1000Z0PII / SE", SET | {"rail_mm": 1000, "preload_n": 0}),
        (None, "HBW25CC2R1600ZAPII + ZZ / RC", SET | {"options": ("ZZ", "RC")}),
        (None, "HBR25R1600P + RC", {"code": "HBR25", "rail_mm": 1600}),
        (None, "PBH W 25 C A E 1/2 T 1600 E ZA P I/II/E2 + KK + 03", SET | {"code": "PBHW25CA", "doubtful": True}),
    ],
)
def test_printed_code(vendor, code, expected):
    found = read(code, vendor)
    assert {name: found[name] for name in expected} == expected


@pytest.mark.parametrize(
    "code", ["bfur02505t4dgc5-600-p1-b2", "BFUR2505T4DGC5\u2013600\u2013P1\u2013B2", " BFU 25x5 T4 D G C5 L600 P1 B2\n"]
)
def test_spelling_does_not_matter(code):
    found = read(code)
    assert {name: found[name] for name in GROUND} == GROUND


def test_every_finished_screw_is_found_by_its_length():
    rows = packaged_rows("finished_screw")
    assert len(rows) == 49 + 40
    for row in rows:
        assert read(f"{row['code']}GC5-{row['length_mm']}-P1")["stroke_mm"] == float(row["stroke_mm"])


def test_a_code_of_two_vendors_says_whose_figures_it_got():
    found = read("SFUR02505T4DGC5-600-P1")
    assert found["screw_ca_n"] < read("SFUR02505T4DGC5-600-P1", "SLM")["screw_ca_n"]
    assert "These are the figures of SHAC. SLM uses the code too" in found["notes"][0]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("BFUR02505T4DFC3-600-P1", "no rolled screw is made in grade C3"),
        ("BFUR02505T9DGC5-600-P1", "not listed with the ball circuits T9"),
        ("BFUR02505T4DGC5-600-P7", "'P7' is not understood"),
        ("BFUR02505T4DGC5-99999-P1", "give it in mm"),
        ("2R25-25A2-2-FSED-2500-2000-0.05-R-P0", "the thread is longer than the shaft"),
        ("HBW25CC2R1600Z2PII", "comes with the preloads Z0, ZA, ZB"),
        ("HBR26R1600P", "rails come in sizes"),
    ],
)
def test_a_code_that_is_not_made_is_refused(code, message):
    with pytest.raises(CatalogError, match=message):
        read(code)
