"""A sample of benchmarks/drives.py: every drive passes a test from the file that `rig init` writes for it."""

import pytest

from tests import starters

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("drive", "axis", "test"),
    [
        ("panasonic-a6", "belt", "accuracy"),
        ("iai-robo-cylinder", "lead-5", "commission"),
        ("grbl", "lead-20", "life"),
        ("linuxcnc", "lead-5", "life"),
        ("igus-d1", "lead-20", "life"),
    ],
)
def test_a_drive_passes_from_its_starter_file(drive, axis, test, tmp_path):
    assert starters.lapse_of(starters.tested(drive, axis, test, tmp_path)) is None
