import pytest

from drivers.contracts import Gearing
from drivers.devices import Devices
from drivers.errors import PortError, SettingError
from tests.drivers.scripted import Wire, settings_of
from tests.virtual_time import virtual

GEARING = Gearing(10, 0.6, 1.8)
DRIVE = settings_of("drive", "leadshine-servo")


def scale(name="wayjun-wj150", **keys):
    return settings_of("scale", name, resolution_um=1, **keys)


def test_devices_on_one_port_share_a_bus_in_the_format_that_any_of_them_states():
    devices = Devices(DRIVE, GEARING, scale(unit=2, baud=115200), settings_of("switches", "modem-lines"))
    assert {port: str(bus.format) for port, bus in devices.buses.items()} == {"COM9": "115200 8N2"}


@pytest.mark.parametrize(
    ("other", "text"),
    [
        (scale(), "both unit 1 on COM9"),
        (scale("siko-sikonetz3", unit=2), r"cannot share COM9; give scale\.port"),
        (scale(unit=2, baud=9600), r"drive\.baud = 38400 and scale\.baud = 9600 contradict"),
    ],
)
def test_devices_that_cannot_share_a_port_are_refused(other, text):
    with pytest.raises(SettingError, match=text):
        Devices(settings_of("drive", "leadshine-servo", baud=38400), GEARING, other)


@virtual
async def test_every_failing_port_is_reported_and_the_good_one_released():
    wire = Wire()

    async def opener(port, *callbacks):
        if port != "COM9":
            raise OSError("absent")
        return await wire.open(port, *callbacks)

    switches = settings_of("switches", "waveshare-io", "COM2")
    with pytest.raises(PortError, match=r"port COM1 .*\nport COM2 "):
        async with Devices(DRIVE, GEARING, scale(port="COM1"), switches, opener=opener):
            pass
    assert (wire.openings, wire.is_open) == (1, False)
