"""Becomes the `sitecustomize` of the Windows Python. It fills two gaps of Wine 8 that pyserial falls into."""

import ctypes

ERROR_TIMEOUT = 1460
look_up = ctypes.CDLL.__getitem__


def succeeded_or_timed_out(result, function, arguments):
    """Windows reports a serial read that timed out as a success."""
    return result or ctypes.GetLastError() == ERROR_TIMEOUT


def look_up_in_wine(library, name):
    if name == "CM_MapCrToWin32Err":  # missing, but only called for the serial number of a USB adapter
        return look_up(library, "CM_Get_Version")
    function = look_up(library, name)
    if name == "GetOverlappedResult":
        function.errcheck = succeeded_or_timed_out
    return function


ctypes.CDLL.__getitem__ = look_up_in_wine
