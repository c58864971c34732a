"""Results on standard output, remarks on standard error, and the exit status of each verdict."""

import codecs
import contextlib
import io
import json
import math
import sys
from collections.abc import Mapping

from rig.cli.outlet import dropped_lines

REFUSED, FAULT, INTERRUPTED = 2, 3, 130
EXIT_STATUS = {"pass": 0, "running": 0, "fail": 1, "fault": FAULT, "inconclusive": 4, "interrupted": INTERRUPTED}


_PLAIN = {"±": "+/-", "²": "^2", "³": "^3", "°": "", "≥": ">=", "≤": "<=", "π": "pi"}
_PLAIN |= dict(zip("µ×·−–→←↑↓▁▂▃▄▅▆▇█", "ux*--><^v__..--^^", strict=True))


def suit_any_code_page() -> None:
    """A console or a pipe may lack µ, or a rig's name."""
    codecs.register_error("plain", _plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="plain")


def _plainly(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff":  # a byte of a path, which has to come out as it went in
        return character.encode(errors="surrogateescape"), error.start + 1
    return _PLAIN.get(character, ascii(character)[1:-1]), error.start + 1


def emit(result: Mapping[str, object], text: str, *, as_json: bool) -> None:
    """Print a command's one result, for a script or for a person."""
    if dropped := dropped_lines(catch_up=True):
        result = {**result, "dropped_lines": dropped}
    print(json.dumps(_strict(result), indent=2, default=str) if as_json else text)


def remark(text: str) -> None:
    with contextlib.suppress(OSError):  # a closed pipe must not change how the command ends
        print(text, file=sys.stderr)


def _strict(value: object) -> object:
    """JSON has no NaN or infinity; they become null."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return value
