"""For a suite that turns off the automatic loading of plugins, and names this one."""

import pytest


def pytest_addoption(parser: pytest.Parser, pluginmanager: pytest.PytestPluginManager) -> None:
    pluginmanager.import_plugin("_axisrig.plugin")
    from _axisrig.plugin import OPTIONS, offer_options

    offer_options(parser, OPTIONS)
