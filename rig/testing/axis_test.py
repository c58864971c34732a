"""One test that uses the `axis` fixture: its rig, its event loop and its run."""

import inspect
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytest
import tomlkit

from rig.api import Axis, Miss, measurements, recording
from rig.config.rig import Rig, RigSource, build_rig, load_rig
from rig.config.starter import USUAL_MODEL, starter_text
from rig.connect import run_loop
from rig.errors import InputError, Interrupted
from rig.runner import RunOptions
from rig.runs.notes import PYTEST_ID
from rig.verdict import Outcome


class AxisTest:
    def __init__(self, request: pytest.FixtureRequest, hardware: str | None, runs: str) -> None:
        self._item: pytest.Function = request.node
        config = request.config
        self._hardware = hardware
        if self._item.get_closest_marker("rig_hardware") and not self._hardware:
            pytest.skip("it needs a real axis; give --rig FILE")
        if self._item.get_closest_marker("rig_fault") and self._hardware:
            pytest.skip("faults can only be injected into the simulator")
        try:
            rig = self._load_rig(config)
        except InputError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        self.axis = Axis(replace(rig, name=f"{rig.name}: {self._item.name}"))
        self._options = RunOptions(
            simulated=not self._hardware,
            parent=config.invocation_params.dir / runs,
            notes=PYTEST_ID.entry(self._item.nodeid),
        )

    def _load_rig(self, config: pytest.Config) -> Rig:
        overrides = [each for mark in reversed([*self._item.iter_markers("rig_set")]) for each in mark.args]
        if marks := list(self._item.iter_markers("rig_fault")):
            overrides.append(f"sim.faults=[{', '.join(_fault(*mark.args, **mark.kwargs) for mark in marks)}]")
        if self._hardware:
            return load_rig(config.invocation_params.dir / self._hardware, overrides)
        if named := config.getini("rig_file"):
            return load_rig(config.rootpath / named, overrides)
        path = Path("example.toml")
        return build_rig(RigSource(starter_text(USUAL_MODEL, path), tuple(overrides), path))

    def run(self) -> None:
        __tracebackhide__ = True
        # Another plugin may have wrapped the test, in order to run it in a loop of its own.
        test = inspect.unwrap(self._item.obj, stop=inspect.iscoroutinefunction)
        if not inspect.iscoroutinefunction(test):
            pytest.fail("a test that uses the axis fixture has to be `async def`", pytrace=False)
        if not inspect.ismethod(test) and self._item.instance is not None:
            test = test.__get__(self._item.instance)
        wanted = inspect.signature(test).parameters
        arguments = {name: value for name, value in self._item.funcargs.items() if name in wanted}
        try:
            failure = run_loop(self._call(test, arguments), simulated=self._options.simulated)
        except Interrupted as interruption:
            pytest.exit(str(interruption), returncode=pytest.ExitCode.INTERRUPTED)  # or the next test would move
        finally:
            self._add_properties()
        if failure is not None:
            raise failure

    async def _call(self, test: Any, arguments: dict[str, Any]) -> BaseException | None:
        """The test's own failure is handed back, so that pytest shows it without the event loop's frames."""
        __tracebackhide__ = True
        ended: BaseException | None = None
        try:
            async with recording(self.axis, self._options) as run:
                try:
                    await test(**arguments)
                except Miss as miss:
                    ended = miss
                except (pytest.skip.Exception, pytest.xfail.Exception) as skip:
                    run.outcome, ended = Outcome("inconclusive", f"skipped: {skip}"), skip
                except (AssertionError, pytest.fail.Exception) as failure:
                    run.outcome, ended = Outcome("fail", str(failure) or "an assertion failed"), failure
        except Miss as put_off:  # not even a skip hides these
            if not isinstance(ended, AssertionError | pytest.fail.Exception) or isinstance(
                ended, pytest.xfail.Exception
            ):
                return pytest.fail.Exception(str(put_off), pytrace=False)
        return ended

    def _add_properties(self) -> None:
        properties = self._item.user_properties
        for each in measurements(self.axis):
            properties.append((f"{each.name} ({each.unit})" if each.unit else each.name, each.value))
        properties.append(("rig_simulated", self._options.simulated))
        try:
            properties.append(("rig_run", str(self.axis.report.parent)))
        except InputError:
            return  # it was refused before it had a run


def _fault(kind: str = "", **keys: object) -> str:
    entry = tomlkit.inline_table()
    entry.update({"kind": kind, **keys})
    return entry.as_string()
