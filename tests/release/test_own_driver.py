"""A user's driver and twin, written from the first release's manual and never touched since."""

import importlib
import re
import sys
import tomllib

import pytest

import rig
from tests.release.pins import RELEASE

PAGE = (RELEASE / "own-driver.md").read_text(encoding="utf-8")
FILES = {name: text for text, name in re.findall(r"```\w+\n(# (\S+)\n.*?)```", PAGE, re.DOTALL)}


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    metadata = tmp_path / "acme_axisrig-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-axisrig\nVersion: 1.0\n")
    groups = tomllib.loads(FILES["pyproject.toml"])["project"]["entry-points"]
    lines = [f"[{group}]\n{name} = {target}" for group, entries in groups.items() for name, target in entries.items()]
    (metadata / "entry_points.txt").write_text("\n".join(lines))
    monkeypatch.syspath_prepend(tmp_path)
    yield
    for name in FILES:
        sys.modules.pop(name.removesuffix(".py"), None)


def test_it_passes_the_contract_suite_of_today():
    suite = importlib.import_module("test_acme").TestAcme()
    checks = [name for name in dir(suite) if name.startswith("test_")]
    assert len(checks) > 10
    for name in checks:
        getattr(suite, name)()


def test_it_homes_and_moves_a_simulated_axis(tmp_path):
    overrides = ["drive.type=acme-servo", "axis.travel_mm=30", "sim.start_mm=2"]

    async def script():
        async with rig.open_axis(
            RELEASE / "config/bench.toml", sim=True, overrides=overrides, out=tmp_path / "run"
        ) as axis:
            await axis.home()
            await axis.move_to(20)
            return await axis.measure_mm()

    assert rig.run_virtual(script()) == pytest.approx(20, abs=0.03)
