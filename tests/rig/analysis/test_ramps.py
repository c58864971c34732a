import numpy as np
import pytest

from rig.analysis.friction import friction_along
from rig.analysis.ramps import fit_ramps, stretches


def ramps(accels_m_s2, step_n):
    """F = 20 a + 90 v + 50 sign(v) + 130, read in steps."""
    rows, times_s = [], np.arange(0.05, 0.4, 0.02)
    for accel in (*accels_m_s2, *(-each for each in accels_m_s2)):
        forces_n = 20 * accel + 90 * accel * times_s + 50 * np.sign(accel) + 130
        rows += stretches(times_s, accel * times_s, np.round(forces_n / step_n) * step_n)
    return rows


def test_exact_readings_give_the_four_terms():
    assert fit_ramps(ramps([0.5, 1, 2], 1e-9), 1e-9)[:4] == pytest.approx((20, 90, 50, 130))


@pytest.mark.parametrize("steepest_m_s2", [0.05, 0.3, 3])
def test_the_stated_doubt_covers_what_coarse_readings_do(steepest_m_s2):
    fit = fit_ramps(ramps(steepest_m_s2 * np.linspace(0.2, 1, 15), 4), 4)
    assert abs(fit.inertia_kg - 20) < 2 * fit.inertia_error_kg + fit.inertia_rounding_kg
    assert abs(fit.dry_n - 50) < fit.dry_doubt_n


def test_ramps_of_one_steepness_cannot_tell_mass_from_friction():
    assert fit_ramps(ramps([1.0] * 10, 1e-9), 1e-9) is None


def test_friction_along_the_travel_is_free_of_gravity():
    positions_mm = np.linspace(0, 100, 600)
    up, down = ([(x, 0.3 + side * (0.05 + x / 1000)) for x in positions_mm] for side in (1, -1))
    found = friction_along(up, down[::-1])
    assert len(found) == 60
    assert [row.torque_nm for row in found] == pytest.approx([0.05 + row.position_mm / 1000 for row in found], abs=1e-4)
    assert friction_along(up[:3], down) == []
