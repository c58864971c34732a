import pytest

from tests.shared_data import ABSENT


@pytest.fixture(autouse=True, scope="session")
def own_state_folder(tmp_path_factory):
    """A remembered datum or a stop request must not reach the user's own rigs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail a test that lacks a tool, and would be skipped.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _unskipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _unskipped((yield), collector.config)


def _unskipped(report, config):
    """The public data sets are no part of the project, so nothing can install them."""
    if report.skipped and config.getoption("--no-skips") and ABSENT not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"skipped under --no-skips: {report.longrepr}"
    return report
