from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rig.procedures.positioning.route import Stretch, in_whole_steps

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=60)
STRETCHES = st.builds(
    lambda from_mm, length_mm, overrun_mm, lead_mm: Stretch(from_mm, from_mm + length_mm, overrun_mm, lead_mm),
    *(st.floats(0, 100), st.floats(150, 5000), st.floats(0.05, 10), st.floats(1, 40)),
)


@SEEDED
@given(STRETCHES, st.integers(2, 30), st.integers(0, 99))
def test_every_cycle_stays_inside_and_approaches_as_it_says(stretch, count, seed):
    targets_mm, lead_mm = stretch.targets_mm(count, seed), stretch.lead_targets_mm(None, seed)
    both_ways = (stretch.standard_cycle(targets_mm, 2), stretch.step_cycle(targets_mm, 2))
    assert [len({stop for stop in stops if stop.direction}) for stops in both_ways] == [4 * count] * 2
    for stops in (*both_ways, stretch.one_way_cycle(lead_mm, 2)):
        assert stops[0].direction is stops[-1].direction is None
        for before, stop in pairwise(stops):
            assert stretch.from_mm <= stop.position_mm <= stretch.to_mm
            assert stop.direction in (None, "up" if stop.position_mm > before.position_mm else "down")


@SEEDED
@given(STRETCHES, st.integers(2, 30), st.integers(0, 99))
def test_the_targets_that_prove_a_table_are_not_those_that_made_it(stretch, count, seed):
    made_mm = stretch.targets_mm(count, seed)
    proving_mm = stretch.targets_mm(count, seed, made_mm)
    assert len(proving_mm) == count
    assert proving_mm == sorted(proving_mm)
    assert not set(in_whole_steps(proving_mm, 0.001)) & set(in_whole_steps(made_mm, 0.001))


@pytest.mark.parametrize(("length_mm", "count", "is_long"), [(300, 8, False), (2000, 10, False), (3000, 13, True)])
def test_the_usual_number_of_targets(length_mm, count, is_long):
    stretch = Stretch(0, length_mm, 2, 10)
    assert (stretch.usual_targets, stretch.is_long) == (count, is_long)
