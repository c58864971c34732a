"""A test with the fixture `cnc` or `served` runs against the twin, or with --linuxcnc against the real program."""

import contextlib

import pytest

from tests.linuxcnc.hosts import Real, ServedTwin, Twin

SHARED = {"cnc", "served"}


def pytest_addoption(parser):
    parser.addoption("--linuxcnc", action="store_true", help="Test against the real LinuxCNC. It needs root.")


def pytest_collection_modifyitems(config, items):
    def applies(item):
        fixtures = set(getattr(item, "fixturenames", ()))
        return fixtures & {*SHARED, "real"} if config.getoption("--linuxcnc", False) else "real" not in fixtures

    config.hook.pytest_deselected(items=[item for item in items if not applies(item)])
    items[:] = filter(applies, items)


@pytest.fixture
def host(request, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))  # every real one is at the same address
    with contextlib.ExitStack() as stack:
        yield lambda twin: (Real if request.config.getoption("--linuxcnc", False) else twin)(tmp_path, stack)


@pytest.fixture
def cnc(host):
    return host(Twin)


@pytest.fixture
def served(host):
    """For commands in other processes."""
    return host(ServedTwin)


@pytest.fixture
def real(host):
    """For what only the real program can show."""
    return host(Real)
