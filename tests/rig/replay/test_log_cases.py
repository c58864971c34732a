"""Logs as drives write them, of an axis with force = 40 kg × a + 150 N·s/m × v + 25 N × sign(v) + 3 N."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from rig.formats.logs.reader import LogOptions
from rig.replay.findings import MECHANICS
from rig.replay.importing import import_log
from tests.rig.formats.samples import CASES
from tests.rig.replay.desk import identified
from tests.rig.replay.made_axis import OTHER, VARIED, MadeAxis, moves


def found_in(name, folder, *columns, **options):
    return identified(import_log(CASES / f"log-{name}.csv", folder, LogOptions(columns, **options))).figures()


@pytest.mark.parametrize(
    ("name", "columns", "options"),
    [
        ("unit-in-heading", ("position_mm=Encoder", "force_N=Thrust"), {}),
        ("index-column", ("time_s=stamp", "position_mm=3", "force_N=4"), {}),
        ("speed-and-torque", (), {"lead_mm": 10, "rated_torque_nm": 0.64}),
    ],
)
def test_each_log_gives_the_axis(tmp_path, name, columns, options):
    found = found_in(name, tmp_path, *columns, **options)
    assert [found[each] for each in MECHANICS] == approx([40, 150, 25, 3], rel=0.02)


def test_a_reversed_force_is_named_with_the_option_that_mends_it(tmp_path):
    found = found_in("force-reversed", tmp_path / "a")
    assert found["verdict"] == "inconclusive" and "sign is reversed" in found["reason"] and "-40 kg" in found["reason"]
    assert found_in("force-reversed", tmp_path / "b", found["reason"].split("'")[-2])["mass_kg"] == approx(40, rel=0.01)


def test_a_coarse_position_is_named_and_the_speed_gives_the_friction(tmp_path):
    found = found_in("coarse-position", tmp_path)
    assert "steps by 1 mm, which is too coarse for moves at about 6 mm/s" in found["warnings"][0]
    assert [found["coulomb_n"], found["viscous_n_s_m"]] == approx([25, 1500], rel=0.03)


@pytest.mark.parametrize("ticks", [1, 3])
def test_the_periods_over_which_a_loop_takes_its_speed_are_found(imported, ticks):
    found = identified(imported(MadeAxis(kv=4800.0, speed_ticks=ticks).log(moves(*OTHER))))
    assert [found.estimates[name].value for name in ("kp_1_s", "kv_n_s_m")] == approx([70, 4800])
    assert found.model.residual.force_rms_n < 1


@pytest.mark.slow
def test_the_errors_cover_the_truth_where_the_residual_is_not_noise(imported):
    """Each move meets a steady drag of its own, which least squares would average over hundreds of samples."""
    log, rng, covered = replace(MadeAxis(), step_m=1e-9).log(moves(*VARIED)), np.random.default_rng(1), []
    move = np.cumsum(np.diff(np.abs(np.gradient(log.pop("position_ref_m"))) > 0, prepend=False))
    for _ in range(10):
        found = identified(imported(log | {"force_N": log["force_N"] + rng.normal(0, 1.5, move[-1] + 1)[move]}))
        for name, truth in zip(MECHANICS, (40, 150, 25, 6), strict=True):
            covered.append(abs(found.estimates[name].value - truth) <= 2 * found.estimates[name].standard_error)
    assert np.mean(covered) >= 0.9
