import pytest

from rig.analysis.iso230 import evaluate
from rig.errors import InputError
from rig.formats.positioning import read_positioning
from tests.rig.formats.samples import ECMC, EXPECTED, by_key
from tests.shared_data import shared_file


def test_a_real_file_gives_its_recomputed_figures():
    figures = evaluate(read_positioning(shared_file("metrology/ecmc-iso230/mcu1025_ISO230.dat")).readings).figures()
    expected = {"A_um": 204.76, "B_um": 43.46, "B_mean_um": -7.18, "R_um": 204.76, "E_um": 74.77, "M_um": 48.09}
    assert {key: figures[key] for key in expected} == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("text", [ECMC, ECMC.lower(), ECMC.replace("=", " = ").replace(".", ",")], ids=range(3))
def test_positions_become_deviations(saved, text):
    table = read_positioning(saved(text))
    assert (by_key(table), table.notes) == (EXPECTED, ())


def test_forward_is_down_where_the_targets_fall(saved):
    text = ECMC.replace("=10", "=-10").replace("=9", "=-9").replace("=250", "=-250")
    assert by_key(read_positioning(saved(text)))[-10, "down", 1] == -1.5


def test_a_default_unit_and_missing_cycles_are_noted(saved):
    notes = read_positioning(saved(ECMC.replace("UNIT=mm", "").replace("CYCLES=2", "CYCLES=3"))).notes
    assert "default is mm" in notes[0]
    assert "3 cycles, but holds 8 readings" in notes[1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("UNIT=mm", "UNIT=deg", "only linear axes"),
        ("TGT_DATA[2]=250.5", "", "has no target"),
        ("=10.00150", "=", "line 7: cannot read"),
        ("FWD[1,2]", "FWD[1,1]", "already given another value"),
    ],
)
def test_damage_is_named(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read_positioning(saved(ECMC.replace(old, new)))
