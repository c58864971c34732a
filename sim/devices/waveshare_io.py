"""Waveshare Modbus RTU IO 8CH."""

from sim.devices.bank import BAD_ADDRESS, BAD_VALUE, Refusal, RegisterBank, two_words
from sim.devices.modbus_inputs import read_bits

CHANNELS = 8
BAUDS = (4800, 9600, 19200, 38400, 57600, 115200, 128000, 256000)
COIL_ON, COIL_OFF = 0xFF00, 0x0000


class WaveshareIo(RegisterBank):
    functions = frozenset({0x01, 0x02, 0x03, 0x05, 0x06, 0x10})

    def declare(self) -> None:
        self._outputs = 0
        for channel in range(CHANNELS):
            self.setting(0x1000 + channel)
        self.setting(
            0x2000, BAUDS.index(self.spec.baud) if self.spec.baud in BAUDS else 0, on_write=self.count_stored_write
        )
        self.setting(0x4000, self.spec.unit, on_write=self.count_stored_write)
        self.reserve([0x8000])

    def run(self, pdu: bytes) -> bytes:
        match pdu[0]:
            case 0x02:
                return read_bits(pdu, self.machine.inputs, 0, CHANNELS)
            case 0x01:
                return read_bits(pdu, self._outputs, 0, CHANNELS)
            case 0x05:
                self._switch(*two_words(pdu))
                return pdu[1:5]
        return super().run(pdu)

    def _switch(self, coil: int, value: int) -> None:
        if value not in (COIL_ON, COIL_OFF):
            raise Refusal(BAD_VALUE)
        if coil >= CHANNELS:
            raise Refusal(BAD_ADDRESS)
        self._outputs = self._outputs & ~(1 << coil) | (value == COIL_ON) << coil
