"""Seeded damage to every format: the outcome is a result or an InputError, and never a silent loss."""

import random
import re

import pytest

from rig.errors import InputError
from rig.formats.compensation import read_compensation
from rig.formats.life import read_life_table
from rig.formats.positioning import read_positioning
from tests.rig.formats.samples import ECMC, EXPECTED, LONG, RENISHAW, WIDE, by_key, workbook

ROUNDS = 150
LIFE = "Unit,Life (km),Status,Count\nA,980.5,failed,1\nB,1200,failed,1\nC,2000,running,3\nD,1700,failed,2\n"
RIG = "# axisrig compensation format: 1\nposition_mm,correction_up_um,correction_down_um\n0,1.5,2\n50,3,4\n90,5,6\n"
READERS = {
    "long": (LONG, read_positioning),
    "wide": (WIDE, read_positioning),
    "ecmc": (ECMC, read_positioning),
    "renishaw": (RENISHAW, read_positioning),
    "life": (LIFE, read_life_table),
    "rig": (RIG, read_compensation),
    "linuxcnc": ("0 0 0\n50 0.01 0.02\n90 0.02 0.03\n", lambda path: read_compensation(path, "linuxcnc-1")),
}
SCRAPS = [*"\"',;\t\n\r #-+.:=()[]eE²٣µ\0", "nan", "inf", "1e999", "1e308", "9" * 400, "::", "sep=", "\ufeff", ""]


def outcome(read, path):
    try:
        return read(path)
    except InputError as error:
        assert path.name in str(error)
        return None


@pytest.mark.parametrize("name", READERS)
def test_random_damage_gives_no_traceback(saved, name):
    rng, (text, read) = random.Random(name), READERS[name]
    refused = 0
    for _ in range(ROUNDS):
        data = bytearray(text.encode())
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(data) + 1)
            scrap = rng.choice(SCRAPS).encode() if rng.random() < 0.9 else rng.randbytes(2)
            data[start : start + rng.choice([0, 0, 1, 3, 30])] = scrap
        refused += outcome(read, saved(bytes(data))) is None
    assert 0 < refused < ROUNDS


def test_a_damaged_workbook_is_refused_or_read_whole(saved):
    rng, whole = random.Random(1), workbook(X=[line.split(",") for line in WIDE.split("\n")])
    for _ in range(25):
        data = bytearray(whole)
        data[rng.randrange(len(data))] ^= 0xFF
        table = outcome(read_positioning, saved(bytes(data)))
        assert table is None or by_key(table) == EXPECTED


@pytest.mark.parametrize("name", ["long", "wide", "life", "rig"])
def test_a_slip_in_any_number_is_refused(saved, name):
    text, read = READERS[name]
    for number in re.finditer(r"(?m)(?:^|(?<=,))-?[\d.]+(?=,|$)", text):
        for slip in (f"{number[0]}O", f"l{number[0]}", f"{number[0]}.1.", "#REF!", "?"):
            damaged = text[: number.start()] + slip + text[number.end() :]
            assert outcome(read, saved(damaged)) is None, damaged


def test_any_way_of_saving_gives_the_same_numbers_or_a_question(saved):
    rng, read = random.Random(2), 0
    for _ in range(ROUNDS):
        delimiter, mark, decimals = rng.choice(",;\t|"), rng.choice(".,"), rng.randrange(5)
        targets_mm = rng.sample(range(-2000, 2000, 250), 3)
        truth = {(mm, side, 1): round(rng.uniform(-20, 20), decimals) for mm in targets_mm for side in ("up", "down")}
        # No locale puts commas between cells and points between thousands.
        group = rng.choice(["", "", " ", "," if mark == "." else "." * (delimiter != ",")])
        target_decimals = rng.choice([0, 3])
        signs = str.maketrans({",": group, ".": mark})
        rows = [["Target (mm)", "Direction", "Error (µm)"]] + [
            [f"{mm:,.{target_decimals}f}".translate(signs), side, f"{um:.{decimals}f}".translate(signs)]
            for (mm, side, _), um in truth.items()
        ]
        order = rng.sample(range(3), 3)
        lines = [delimiter.join(f'"{row[i]}"' if delimiter in row[i] else row[i] for i in order) for row in rows]
        text = rng.choice(["\n", "\r\n", "\n\n"]).join([rng.choice(["", "Axis 2, 20.5 °C"]), *lines])
        table = outcome(read_positioning, saved(text, rng.choice(["utf-8-sig", "utf-16", "cp1252"])))
        assert table is None or by_key(table) == truth, text
        read += table is not None
    assert read > 0.7 * ROUNDS
