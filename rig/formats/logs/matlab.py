"""A MATLAB file of version 5 to 7: a variable for each signal, perhaps in structures, beside scalars."""

import pickle
import struct
import subprocess
import sys
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rig.analysis.trace import Floats
from rig.errors import InputError
from rig.formats.logs.source import Findings, Source, in_blocks, require_size
from rig.formats.tables import brief, listed
from rig.formats.text import read_bytes

MAX_BYTES = 250_000_000
"""Packed or unpacked, since the file is held whole."""
MOST_DEPTH, LONGEST_S = 6, 120
# In a process of its own, since one wrong byte can crash scipy's parser.
_LOADER = """import io, pickle, sys, scipy.io
pickle.dump(scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), squeeze_me=True), sys.stdout.buffer)"""
_HEADER_BYTES, _COMPRESSED = 128, 15


def read_matlab(path: Path, findings: Findings) -> Source:
    columns: dict[str, Floats] = {}
    scalars, others = [], []
    for name, value in _load(path).items():
        for label, array in () if name.startswith("__") else _leaves(name, value, MOST_DEPTH):
            if array.dtype.kind not in "biuf" or array.ndim > 2 or not array.size:
                others.append(brief(label))
            elif array.size == 1:
                scalars.append(f"{brief(label)} = {array.item():g}")
            else:
                table = np.atleast_2d(array.T if array.shape[0] > array.shape[-1] else array)
                require_size(str(path), columns=len(table))
                columns |= {f"{label}_{at}" if len(table) > 1 else label: row for at, row in enumerate(table, 1)}
    lengths = Counter(map(len, columns.values()))
    if not lengths:
        raise InputError(
            f"{path} holds no vector of numbers; save each signal as a plain vector, since tables and timeseries "
            "objects cannot be read"
        )
    rows = max(lengths, key=lambda length: length * lengths[length])
    others += [f"{brief(name)} ({len(values):,} values)" for name, values in columns.items() if len(values) != rows]
    columns = {name: values for name, values in columns.items() if len(values) == rows}
    require_size(str(path), rows=rows, columns=len(columns))
    if scalars:
        findings.notes.append(f"single numbers in the file, which were not used: {listed(scalars, most=12)}")
    if others:
        findings.notes.append(f"variables that are no vectors of {rows:,} numbers were left out: {listed(others)}")
    values = [np.where(np.isfinite(each), each.astype(float), np.nan) for each in columns.values()]
    return Source("MATLAB", list(columns), in_blocks(np.arange(1, rows + 1), values))


def _load(path: Path) -> dict[str, Any]:
    data = read_bytes(path, max_bytes=MAX_BYTES)
    try:
        if _unpacked_bytes(data) > MAX_BYTES:
            raise InputError(f"{path} holds more than the limit of {MAX_BYTES:,} bytes unpacked; save fewer signals")
        command = [sys.executable, "-P", "-c", _LOADER]
        loaded = subprocess.run(command, input=data, capture_output=True, check=True, timeout=LONGEST_S)
    except (zlib.error, subprocess.SubprocessError):
        raise InputError(f"{path} is a MATLAB file, but it is damaged or cut short; save it again") from None
    return dict(pickle.loads(loaded.stdout))


def _unpacked_bytes(data: bytes) -> int:
    """Counted only up to the limit."""
    tag, place, total = struct.Struct("<II" if data[126:128] == b"IM" else ">II"), _HEADER_BYTES, 0
    while place + tag.size <= len(data) and total <= MAX_BYTES:
        kind, size = tag.unpack_from(data, place)
        place += tag.size + size
        if kind == _COMPRESSED:
            size = len(zlib.decompressobj().decompress(data[place - size : place], MAX_BYTES + 1 - total))
        total += size
    return total


def _leaves(name: str, value: Any, depth: int) -> Iterator[tuple[str, np.typing.NDArray[Any]]]:
    """The arrays within structures and cells, each under its path."""
    array = np.asarray(value)
    if not depth or array.size > 1000 or not (array.dtype.names or (array.dtype == object and array.ndim)):
        yield name, array
        return
    for number, item in enumerate(array.flat, 1):
        label = f"{name}_{number}" if array.size > 1 else name
        for field in array.dtype.names or ():
            yield from _leaves(f"{label}.{field}", item[field], depth - 1)
        if not array.dtype.names:
            yield from _leaves(label, item, depth - 1)
