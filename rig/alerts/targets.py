"""The two ways out for an alert. Each runs in a process of its own, which is ended when its time is up."""

import contextlib
import importlib.util
import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rig.config.rig import Rig
from rig.config.secrets import HIDDEN
from rig.errors import InputError

CHECK_WITHIN_S = 60.0
_BY_APPRISE = (sys.executable, "-P", str(Path(__file__).with_name("by_apprise.py")))
_LEVELS = {"pass": "success", "fail": "failure", "fault": "failure"}

Send = Callable[[Mapping[str, Any]], None]
"""Takes a run's summary with its `alert`. Raises `Undelivered`."""


class Undelivered(Exception):
    """Its text holds no URL and no word of the command, as these may be secret."""


def targets(rig: Rig) -> dict[str, Send]:
    """By their key. Those that were hidden in a record's copy of the rig file are left out."""
    table, found = rig.file.alerts, dict[str, Send]()
    if table.urls and HIDDEN not in table.urls:
        found["alerts.urls"] = partial(_notify, table.urls, table.timeout_s)
    if table.command and HIDDEN not in table.command:
        found["alerts.command"] = partial(_run_command, table.command, table.timeout_s)
    return found


def forgotten(rig: Rig) -> list[str]:
    """The keys of which only a record's hidden copy is left."""
    return [f"alerts.{name}" for name in ("urls", "command") if HIDDEN in getattr(rig.file.alerts, name)]


def require_usable(rig: Rig) -> None:
    """Sends nothing. A mistake should show now, and not in the night when the alert is needed."""
    if "alerts.urls" not in targets(rig):
        return
    if importlib.util.find_spec("apprise") is None:
        raise InputError(f'{rig.source.path}: alerts.urls needs Apprise; run pip install "axisrig[alerts]"')
    try:
        unknown = _ask_apprise({"urls": rig.file.alerts.urls}, CHECK_WITHIN_S)
    except Undelivered as error:
        raise InputError(f"{rig.source.path}: Apprise could not check alerts.urls: {error}; install it again") from None
    if unknown:
        raise InputError(
            f"{rig.source.path}: alerts.urls[{unknown[0]}] is not a URL that Apprise knows; "
            "see the list of services in Apprise's manual, and test it with the command apprise"
        )


def _notify(urls: Sequence[str], timeout_s: float, summary: Mapping[str, Any]) -> None:
    alert, simulated = summary["alert"], " (simulated)" * summary["simulated"]
    what = summary["verdict"].upper() if alert["kind"] in ("end", "fault") else alert["kind"]
    job = {
        "urls": urls,
        "title": f"{summary['name']}{simulated}: {what}",
        "body": f"{alert['text']}\n\nRun: {summary['run']} on {alert['host']}, {alert['date']}",
        "level": _LEVELS.get(what.lower(), "warning"),
    }
    if failed := _ask_apprise(job, timeout_s):
        raise Undelivered(f"URL number {' and '.join(map(str, failed))} could not be reached, or refused the message")


def _ask_apprise(job: Mapping[str, Any], timeout_s: float) -> list[int]:
    try:
        return list(json.loads(_run(_BY_APPRISE, job, timeout_s, subprocess.PIPE).splitlines()[-1]))
    except (ValueError, IndexError):
        raise Undelivered("Apprise gave no answer") from None


def _run_command(words: Sequence[str], timeout_s: float, summary: Mapping[str, Any]) -> None:
    _run(words, summary, timeout_s, subprocess.DEVNULL)


def _run(words: Sequence[str], given: Mapping[str, Any], timeout_s: float, output: int) -> bytes:
    """A session of its own keeps Ctrl-C from the program, and lets its children be ended with it."""
    plain = json.loads(json.dumps(given, default=str), parse_constant=lambda name: None)  # JSON has no NaN
    try:
        with tempfile.TemporaryFile() as text:  # a pipe would block on a program that never reads it
            text.write(json.dumps(plain).encode() + b"\n")
            text.seek(0)
            process = subprocess.Popen(
                words, stdin=text, stdout=output, stderr=subprocess.DEVNULL, start_new_session=True
            )
    except OSError as error:
        raise Undelivered(f"its program cannot be started ({error.strerror})") from None
    with process:
        try:
            printed, _ = process.communicate(timeout=timeout_s)
        except subprocess.TimeoutExpired:
            if sys.platform != "win32":
                with contextlib.suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            raise Undelivered(f"it did not end within alerts.timeout_s ({timeout_s:g} s)") from None
    if process.returncode:
        raise Undelivered(f"its program ended with status {process.returncode}")
    return printed or b""
