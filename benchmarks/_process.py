"""Times one `rig` command."""

import math
import os
import subprocess
import sys
import time


def timed(*arguments: object, status: int = 0) -> dict[str, float]:
    """A whole command in its own process, start-up and report included. The memory is known only on POSIX."""
    began_s, peak_mb = time.perf_counter(), math.nan
    command = [sys.executable, "-m", "rig", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        if hasattr(os, "wait4"):
            _, code, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(code)
            peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    if process.returncode != status:
        raise RuntimeError(f"{' '.join(command)} exited with {process.returncode}")
    return {"time_s": round(time.perf_counter() - began_s, 2), "peak_mb": round(peak_mb, 0)}
