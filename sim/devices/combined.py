"""One device that the rig file names several times: a sensor with several values, or inputs with relays."""

from collections.abc import Iterable, Sequence

from sim.wire.twin import ModbusTwin, Twin

_SHARING_ROLES = ("outputs", "channels", "switches")  # in the order in which they are asked
_EXCEPTION = 0x80


class _Combined(ModbusTwin):
    def __init__(self, parts: Sequence[ModbusTwin]) -> None:
        super().__init__(parts[0].machine, parts[0].spec)
        self._parts = sorted(parts, key=lambda part: _SHARING_ROLES.index(part.spec.role))

    def answer(self, pdu: bytes) -> bytes:
        for part in self._parts:
            if not (reply := part.answer(pdu))[0] & _EXCEPTION:
                break
        return reply


def combined(twins: Iterable[Twin]) -> list[Twin]:
    found: list[Twin] = []
    by_address: dict[tuple[str, int], list[ModbusTwin]] = {}
    for twin in twins:
        if isinstance(twin, ModbusTwin) and twin.spec.role in _SHARING_ROLES:
            by_address.setdefault((twin.spec.port, twin.spec.unit), []).append(twin)
        else:
            found.append(twin)
    return found + [parts[0] if len(parts) == 1 else _Combined(parts) for parts in by_address.values()]
