"""Public measurements that are kept beside the checkout, not in it."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
ABSENT = "is not beside this checkout"


def shared_file(name):
    if not (DATA / name).exists():
        pytest.skip(f"the public data set {name} {ABSENT}")
    return DATA / name
