"""Every built-in drive and scale against its twin."""

from drivers.registry import driver_names
from rig.testing.contract import DriveContract, ScaleContract

DRIVE_KEYS = {
    "oriental-az": {"allow_free": True, "allow_unconfirmed": True},
    "igus-d1": {"port": "tcp://127.0.0.1:502"},
}
WITHOUT_TWIN = {"ascii-readout"}
IN_THEIR_OWN_FILE = {"linuxcnc", "linuxcnc-pin"}


def contracts(contract, names, keys):
    return {
        f"Test_{name}": type(f"Test_{name}", (contract,), {"type_name": name, "keys": keys.get(name, {})})
        for name in names
        if name not in IN_THEIR_OWN_FILE
    }


globals().update(contracts(DriveContract, driver_names("drive"), DRIVE_KEYS))
globals().update(contracts(ScaleContract, [name for name in driver_names("scale") if name not in WITHOUT_TWIN], {}))
