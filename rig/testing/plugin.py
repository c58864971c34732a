"""The pytest plugin. Every project's pytest loads this file, so it imports the rig only when a test asks for it."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from rig.api import Axis

_RUN_TEST = pytest.StashKey[Callable[[], None]]()
_MARKERS = (
    "rig_hardware: the test needs a real axis, and is skipped without --rig.",
    "rig_fault(kind, **keys): inject an entry of sim.faults; the test is skipped on hardware.",
    'rig_set("KEY=VALUE", ...): override keys of the rig file, as --set does.',
)


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("axisrig", "the axis fixture")
    group.addoption("--rig", metavar="FILE", help="Run on this rig's HARDWARE. It moves without asking.")
    group.addoption("--rig-runs", metavar="DIR", default="runs", help="Where each test's run goes. Default: runs.")
    parser.addini("rig_file", "The rig file to simulate. Default: a built-in catalog robot.")


def pytest_configure(config: pytest.Config) -> None:
    for marker in _MARKERS:
        config.addinivalue_line("markers", marker)


@pytest.fixture
def axis(request: pytest.FixtureRequest) -> "Axis":
    """An axis for an async test: simulated in virtual time, or real with --rig FILE. It is stopped afterwards."""
    from rig.testing.axis_test import AxisTest

    test = AxisTest(request)
    request.node.stash[_RUN_TEST] = test.run
    return test.axis


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem: pytest.Function) -> bool | None:
    """Only for a test that got our fixture: many projects have an `axis` of their own."""
    if _RUN_TEST not in pyfuncitem.stash:
        return None
    __tracebackhide__ = True
    pyfuncitem.stash[_RUN_TEST]()
    return True
