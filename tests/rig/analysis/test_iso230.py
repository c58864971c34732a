import csv
import math
import random

import pytest

from rig.analysis import DataError, vdi3441
from rig.analysis.iso230 import DIRECTIONS, Reading, evaluate
from rig.formats.positioning import read_positioning
from tests.shared_data import shared_file


def readings_of(cells):
    return [Reading(mm, side, run, um) for (mm, side), values in cells.items() for run, um in enumerate(values, 1)]


# Means 2, 6, 10 and 11; standard deviations 1, 2, 1 and 0.
SMALL = {(0, "up"): [1, 2, 3], (0, "down"): [4, 6, 8], (100, "up"): [9, 10, 11], (100, "down"): [11, 11, 11]}


@pytest.mark.parametrize("name", ["ess_target_y", "ess_mcu1025"])
def test_measured_axes_give_their_expected_figures(name):
    figures = evaluate(read_positioning(shared_file(f"iso230/{name}.csv")).readings).figures()
    rows = csv.DictReader(shared_file(f"iso230/{name}_expected.csv").read_text().splitlines())
    assert figures == pytest.approx({f"{row['quantity']}_um": float(row["expected_um"]) for row in rows}, abs=0.01)


def test_every_figure_of_a_test_small_enough_for_paper():
    assert evaluate(readings_of(SMALL)).figures() == pytest.approx(
        {"A_um": 12, "A_up_um": 12, "A_down_um": 9, "R_um": 10, "R_up_um": 4, "R_down_um": 8}
        | {"E_um": 9, "E_up_um": 8, "E_down_um": 5, "M_um": 6.5, "B_um": 4, "B_mean_um": -2.5}
    )


def test_vdi_3441_of_the_same_test():
    assert vdi3441.figures(evaluate(readings_of(SMALL))) == pytest.approx(
        {"P_um": 15, "Pa_um": 6.5, "Ps_max_um": 9, "Ps_mean_um": 6, "U_max_um": 4, "U_mean_um": 2.5}
    )


def test_vdi_3441_of_a_measured_axis():
    figures = vdi3441.figures(evaluate(read_positioning(shared_file("iso230/ess_target_y.csv")).readings))
    assert list(figures.values()) == pytest.approx([135.20, 84.26, 52.96, 32.42, 20.02, 12.77], abs=0.01)


def known(figures):
    return {key for key, value in figures.items() if value is not None}


def test_one_run_gives_no_repeatability_and_no_accuracy():
    test = evaluate(readings_of({cell: values[:1] for cell, values in SMALL.items()}))
    assert known(test.figures()) == {"E_um", "E_up_um", "E_down_um", "M_um", "B_um", "B_mean_um"}
    assert known(vdi3441.figures(test)) == {"Pa_um", "U_max_um", "U_mean_um"}


def test_one_direction_gives_only_its_own_figures():
    test = evaluate([reading for reading in readings_of(SMALL) if reading.direction == "down"])
    assert known(test.figures()) == {"A_down_um", "R_down_um", "E_down_um"}
    assert not known(vdi3441.figures(test))


def test_one_target_does_not_pass_for_a_perfect_axis():
    test = evaluate([reading for reading in readings_of(SMALL) if reading.target_mm == 0])
    assert known(test.figures()) == {"R_um", "R_up_um", "R_down_um", "B_um", "B_mean_um"}


@pytest.mark.parametrize("seed", range(20))
def test_figures_keep_their_order_and_ignore_the_datum(seed):
    rng = random.Random(seed)
    cells = {(mm, side): [rng.gauss(mm / 50, 3) for _ in range(5)] for mm in range(0, 400, 50) for side in DIRECTIONS}
    f = evaluate(readings_of(cells)).figures()
    assert f["A_um"] + 1e-9 >= f["R_um"] >= max(f["R_up_um"], f["R_down_um"], f["B_um"])
    assert f["A_um"] >= f["E_um"] >= max(f["E_up_um"], f["E_down_um"], f["M_um"], f["B_um"])
    shifted = readings_of({cell: [um + 1e4 for um in values] for cell, values in cells.items()})
    rng.shuffle(shifted)
    assert evaluate(shifted).figures() == pytest.approx(f)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (Reading(0, "up", 1, 5), "target 0 mm, up, run 1 occurs twice"),
        (Reading(0, "up", 4, math.nan), "not a finite number"),
        (Reading(0, "left", 4, 0), "must be up or down"),
        (Reading(50, "down", 1, 0), "target 50 mm has no reading going up"),
    ],
)
def test_bad_readings_are_refused(extra, message):
    with pytest.raises(DataError, match=message):
        evaluate([*readings_of(SMALL), extra])
