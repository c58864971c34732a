"""Runs `rig` on Windows, and acts a closed console as soon as the file `close` exists."""

import ctypes
import threading
import time
from pathlib import Path

from rig.cli.app import run_as_process

CTRL_CLOSE_EVENT = 2


def close_when_told():
    while not Path("close").exists():
        time.sleep(0.05)
    handlers = ctypes.cast(ctypes.windll.kernelbase.CtrlRoutine, ctypes.c_void_p)
    kernel = ctypes.windll.kernel32
    kernel.CreateThread.restype = kernel.GetCurrentProcess.restype = ctypes.c_void_p
    thread = kernel.CreateThread(None, 0, handlers, ctypes.c_void_p(CTRL_CLOSE_EVENT), 0, None)
    kernel.WaitForSingleObject(ctypes.c_void_p(thread), 5000)  # Windows waits no longer
    kernel.TerminateProcess(ctypes.c_void_p(kernel.GetCurrentProcess()), 1)


if __name__ == "__main__":
    threading.Thread(target=close_when_told, daemon=True).start()
    run_as_process()
