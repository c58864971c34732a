"""Building and reading scripted drives."""

from itertools import groupby

from drivers.contracts import Gearing
from tests.drivers.scripted import Registers

GEARING = Gearing(lead_mm=10, rated_torque_nm=0.6, peak_torque_nm=1.8)


class Zeroed(Registers):
    def __missing__(self, address):
        return 0


def high_first(address, *values):
    return dict(enumerate((word for value in values for word in divmod(value % 2**32, 2**16)), address))


def low_first(address, *values):
    return dict(enumerate((word for value in values for word in divmod(value % 2**32, 2**16)[::-1]), address))


def writes(wire):
    """Without their CRC. The bus sends a first stop twice, while it cannot yet tell a reply from an echo."""
    return [frame[:-6] for frame, _ in groupby(frame for frame in wire.sent_hex if frame[3:5] != "03")]
