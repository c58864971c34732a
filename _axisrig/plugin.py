"""The pytest plugin. Every project's pytest loads this file, so it stays out of the way until a test asks for it.

It imports no part of the rig, and takes an option's short name only if the project has not.
"""

from collections.abc import Callable, Generator, Iterable
from itertools import pairwise
from typing import TYPE_CHECKING

import pytest

from _axisrig.neighbours import HiddenPackage, require_unhidden

if TYPE_CHECKING:
    from rig.api import Axis

OPTIONS = {
    "--rig": ("FILE", None, "Run on this rig's HARDWARE. It moves without asking."),
    "--rig-runs": ("DIR", "runs", "Where each test's run goes. Default: runs."),
}
_GROUP = "axisrig", "the axis fixture"
_RUN_TEST = pytest.StashKey[Callable[[], None]]()
_MARKERS = (
    "rig_hardware: the test needs a real axis, and is skipped without --rig.",
    "rig_fault(kind, **keys): inject an entry of sim.faults; the test is skipped on hardware.",
    'rig_set("KEY=VALUE", ...): override keys of the rig file, as --set does.',
)


def pytest_addoption(parser: pytest.Parser) -> None:
    for name, (metavar, _, _) in OPTIONS.items():
        words = f"The same as {name}, for a project that has a {name} of its own."
        parser.getgroup(*_GROUP).addoption(_own_name(name), metavar=metavar, help=words)
    parser.addini("rig_file", "The rig file to simulate. Default: a built-in catalog robot.")


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(
    early_config: pytest.Config, parser: pytest.Parser, args: list[str]
) -> Generator[None, None, None]:
    """An option that is not used is not added, since a conftest.py that is found later may still want its name."""
    early = early_config.known_args_namespace
    # Until it knows an option, pytest takes its value for the place of the tests.
    values = {value for name, value in pairwise(args) if name in OPTIONS and _fits(name, value)}
    early.file_or_dir = [each for each in early.file_or_dir if each not in values]
    try:
        yield
    finally:
        given = {each.partition("=")[0] for each in args}
        offer_options(parser, [name for name in OPTIONS if given & {name, "-h", "--help"}])


def offer_options(parser: pytest.Parser, names: Iterable[str]) -> None:
    options = [option for group in (*parser._groups, parser._anonymous) for option in group.options]
    taken = {name for option in options for name in (*option.names(), option.dest)}
    for name in names:
        if not taken & {name, _dest(name)}:
            metavar, default, words = OPTIONS[name]
            parser.getgroup(*_GROUP).addoption(name, metavar=metavar, default=default, help=words)


def pytest_configure(config: pytest.Config) -> None:
    for marker in _MARKERS:
        config.addinivalue_line("markers", marker)
    for name in OPTIONS:
        setattr(config.option, name, _value(config, name))  # where getoption(name) looks if there is no such option


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config: pytest.Config) -> None:
    for name in OPTIONS:
        vars(config.option).setdefault(_dest(name), _value(config, name))


@pytest.fixture
def axis(request: pytest.FixtureRequest) -> "Axis":
    """An axis for an async test: simulated in virtual time, or real with --rig FILE. It is stopped afterwards."""
    try:
        require_unhidden()
    except HiddenPackage as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    from rig.testing.axis_test import AxisTest

    test = AxisTest(request, _value(request.config, "--rig"), _value(request.config, "--rig-runs") or "")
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


def _value(config: pytest.Config, name: str) -> str | None:
    """Never that of a project's own option: it must not make our axis a real one."""
    is_ours = any(name in option.names() for option in config._parser.getgroup(*_GROUP).options)
    given: str | None = config.getoption(_own_name(name)) or (config.getoption(name) if is_ours else None)
    return given or OPTIONS[name][1]


def _fits(name: str, value: str) -> bool:
    """A project's own --rig may take no value, and be followed by the place of its tests."""
    return name != "--rig" or value.lower().endswith(".toml")


def _own_name(name: str) -> str:
    return name.replace("--", "--axis")


def _dest(name: str) -> str:
    return name.removeprefix("--").replace("-", "_")
