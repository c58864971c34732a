"""The folder of each release holds what it offered. A later release may add to that, and never take away."""

import json
from pathlib import Path

RELEASE = Path(__file__).with_name("0.1.0")


def pinned(name):
    return json.loads((RELEASE / f"{name}.json").read_text(encoding="utf-8"))
