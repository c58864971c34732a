import pytest

from rig.errors import InputError
from rig.formats import tables
from rig.formats import workbook as workbook_reader
from rig.formats.positioning import read_positioning
from tests.rig.formats.samples import EXPECTED, LONG, WIDE, by_key, workbook

BODY = WIDE.split("\n", 1)[1]
CELLS = [WIDE.split("\n")[0].split(","), [10, 1.5, 2.5, -3.25, -4], [250.5, 11.5, 12.5, 7.25, 6]]


def long_table(header, row):
    return header + "\n" + "".join(row(mm, side, um) + "\n" for (mm, side, _), um in EXPECTED.items())


SAME_TEST = {
    "long": LONG,
    "wide": WIDE,
    "tabs": LONG.replace(",", "\t"),
    "spaces": LONG.replace(",", "   "),
    "semicolons and decimal commas": "sep=;\n" + WIDE.replace(",", ";").replace(".", ","),
    "a stray pair of quotes": LONG.replace(",", " ") + '""\n',
    "capitals": LONG.upper(),
    "typographic minus": WIDE.replace("-", "−"),
    "title, blank rows and a total": "X axis\n\n" + WIDE.replace("\n", "\n\n") + "Mean,6.5,7.5,2,1\nChecked\n",
    "units in a row": "Target,Up 1,Up 2,Down 1,Down 2\nmm,µm,µm,µm,µm\n" + BODY,
    "units twice": WIDE.replace("\n", "\nmm,um,um,um,um\n", 1),
    "units in cells": long_table("target_mm,dir,error_um", lambda mm, side, um: f"{mm} mm,{side},{um}µm"),
    "merged headings": ",Up (µm),,Down (µm),\nTarget (mm),Run 1,Run 2,Run 1,Run 2\n" + BODY,
    "positions": long_table("Nominal mm,Dir,Actual mm", lambda mm, side, um: f"{mm},{side},{mm + um / 1000}"),
    "inches": long_table("Target (in),Dir,Error (inch)", lambda mm, side, um: f"{mm / 25.4},{side},{um / 25400}"),
    "signs": long_table("Position mm;Direction;Error mm", lambda mm, s, um: f"{mm};{'-+'[s == 'up']};{um / 1000}"),
    "Chinese": long_table(
        "目标位置(mm),方向,误差(微米)", lambda mm, side, um: f"{mm},{'正向' if side == 'up' else '反向'},{um}"
    ).encode("gbk"),
    "xlsx": workbook(Notes=[["Measured on Monday"]], X=[["X axis"], [], *CELLS]),
}


@pytest.mark.parametrize("form", SAME_TEST)
def test_one_test_reads_the_same_in_every_form(saved, form):
    assert by_key(read_positioning(saved(SAME_TEST[form]))) == EXPECTED


@pytest.mark.parametrize(
    ("text", "question", "answer", "expected"),
    [
        ("target_mm,dir,error\n0,up,1\n90,up,2\n", "--unit", {"unit": "mm"}, (90, "up", 2000)),
        ("target_mm,dir,error (0.1 µm)\n0,up,1\n90,up,2\n", "--unit", {"unit": "um"}, (90, "up", 2)),
        ("target,dir,error_um\n0,up,1\n10,up,2\n", "--target-unit", {"target_unit": "inch"}, (254, "up", 2)),
        ("target_mm,error_um\n0,1\n90,2\n", "--direction", {"direction": "down"}, (90, "down", 2)),
        ("target_mm,up mm\n0,0\n90,45\n", "--values", {"values": "positions"}, (90, "up", -45000)),
        ("target_mm,error up mm\n0,0\n90,90\n", "--values", {"values": "positions"}, (90, "up", 0)),
        ("target_mm\tup_um\n500\t1\n1,200\t2\n", "--decimal", {"decimal": "point"}, (1200, "up", 2)),
        ("target_mm;up_um\n1.100;1,5\n1.200;2\n", "--decimal", {"decimal": "comma"}, (1200, "up", 2)),
        (workbook(X=CELLS[:2], Y=CELLS), "--sheet", {"sheet": "y"}, (250.5, "down", 6)),
    ],
    ids=range(9),
)
def test_what_a_file_leaves_open_is_asked_for(saved, text, question, answer, expected):
    with pytest.raises(InputError, match=question):
        read_positioning(saved(text))
    last = read_positioning(saved(text), **answer).readings[-1]
    assert (last.target_mm, last.direction, last.deviation_um) == expected


@pytest.mark.parametrize("answer", [{"unit": "mm"}, {"target_unit": "inch"}, {"direction": "up"}, {"unit": "feet"}])
def test_an_option_never_overrules_the_file(saved, answer):
    with pytest.raises(InputError, match="--" + next(iter(answer)).replace("_", "-")):
        read_positioning(saved(LONG), **answer)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG.replace("11.5", "1l.5"), r"line 6, column 'deviation_um': '1l\.5' is not a number"),
        (LONG.replace("11.5", "11.5 mm"), "'11.5 mm' is not a number"),
        (LONG.replace("_um", " in µm").replace("11.5", "11.5 in"), "'11.5 in' is not a number"),
        (LONG.replace("11.5", "11,5"), "line 6 has 5 cells"),
        (LONG.replace("11.5", '"11.5'), "quotation mark is not closed"),
        (LONG.replace("11.5", "9.9e37"), "check the units"),
        (LONG.replace("250.5,down,2", ",down,2"), "line 9, column 'target_mm': an empty cell"),
        (LONG.replace("down", "left"), "'left' is not a direction"),
        (LONG + "10,up,1,9\n", "is also on line 2"),
        (LONG.replace("deviation_um", "std deviation um"), "no header found"),
        (LONG.replace("run", "error_um"), "seem to hold the same thing"),
        (LONG.split("\n")[0], "no rows of numbers"),
        (b"\xd0\xcf\x11\xe0 old", "save it as xlsx or CSV"),
        (workbook(X=CELLS)[:900], "not a readable xlsx"),
    ],
    ids=range(14),
)
def test_damage_is_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_positioning(saved(text))


def test_what_was_left_out_is_noted(saved):
    text = "Machine: 7\n" + LONG.replace("_um", "_um,remark") + "10,up,3,,missed\nMean,,,4\n"
    table = read_positioning(saved(text))
    assert table.conditions == {"Machine": "7"}
    assert table.notes == (
        "lines skipped as not data: 12 ('Mean 4')",
        "readings are missing on lines 11",
        "columns not used: 'remark'",
    )


def test_size_limits(saved, monkeypatch):
    with pytest.raises(InputError, match="limit of 8,000,000 bytes"):
        read_positioning(saved(b"1" * (tables.MAX_BYTES + 1)))
    for limit in ("MAX_CELLS", "MAX_UNPACKED_BYTES"):
        with monkeypatch.context() as patch, pytest.raises(InputError, match="a file of its own"):
            patch.setattr(workbook_reader, limit, 10)
            read_positioning(saved(SAME_TEST["xlsx"]))
