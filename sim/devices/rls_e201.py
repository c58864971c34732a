"""RLS E201-9Q, on a scale with no reference mark."""

from sim.wire.twin import StreamTwin


class RlsE201(StreamTwin):
    """Requests whose replies are not known get none."""

    _zero_counts = 0

    def request_length(self, heard: bytes) -> int:
        return 1

    def answer(self, request: bytes) -> bytes:
        counts = self.machine.scale_counts(32)
        if request in (b"z", b"a"):
            self._zero_counts = counts if request == b"z" else 0
        counts -= self._zero_counts
        if request == b">":
            return f"{counts % 2**32:08X}{0:08X}{0:08X}\r".encode()
        return f"{counts}:0:0\r".encode() if request == b"?" else b""
