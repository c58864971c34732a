"""What is refused before the real program could be asked, and a server that only the twin can be."""

import pytest

from drivers.errors import DeviceError
from rig.config.rig import load_rig
from rig.errors import InputError
from sim.devices.linuxcnc.server import TextServer
from tests.linuxcnc.hosts import Twin
from tests.linuxcnc.machines import RIG_FILE
from tests.virtual_time import virtual


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("drive.port=/dev/ttyUSB0", "write tcp://HOST:PORT"),
        ("drive.port=tcp://127.0.0.1:5006", "port and hal_port are both 5006"),
        ('scale.pin="a\\r\\nset setp b 1"', "one HAL pin"),
        ('drive.password="two words"', "no space"),
        ('drive.input_pins=["joint.0.neg-lim-sw-in"]', "its own limit switches"),
        ("drive.torque_factor_nm=0", "torque_factor_nm is 0"),
    ],
)
def test_a_bad_key_is_refused_with_its_fix(tmp_path, override, cause):
    (tmp_path / "rig.toml").write_text(RIG_FILE)
    with pytest.raises(InputError, match=cause) as refusal:
        load_rig(tmp_path / "rig.toml", [override])
    assert "two words" not in str(refusal.value)


@virtual
async def test_an_untried_protocol_version_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr(TextServer, "protocol_version", "1.2")
    twin = Twin(tmp_path, None)
    await twin.start()
    async with twin.devices() as devices:
        with pytest.raises(
            DeviceError, match=r"protocol version 1\.2, and the rig has been tried only with version 1\.1"
        ):
            await devices.drive.enable()
    assert not twin.bench.machine.servo.enabled
