import itertools

import pytest

from rig.formats.logs.reader import LogOptions
from rig.replay.importing import import_log
from tests.rig.replay.made_axis import write_csv


@pytest.fixture
def imported(tmp_path):
    """Import these columns, and return the run."""
    numbers = itertools.count()

    def run_of(columns):
        name = f"log-{next(numbers)}"
        return import_log(write_csv(tmp_path / f"{name}.csv", columns), tmp_path / name, LogOptions())

    return run_of
