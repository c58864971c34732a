"""Results on standard output, remarks on standard error, and the exit status of each verdict."""

import contextlib
import json
import math
import sys
from collections.abc import Mapping

REFUSED, FAULT, INTERRUPTED = 2, 3, 130
EXIT_STATUS = {"pass": 0, "running": 0, "fail": 1, "fault": FAULT, "inconclusive": 4, "interrupted": INTERRUPTED}


def emit(result: Mapping[str, object], text: str, *, as_json: bool) -> None:
    """Print a command's one result, for a script or for a person."""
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
