"""A log, read whole."""

import numpy as np

from rig.formats.logs.reader import Log, LogOptions


def read_log(path, *columns, **options):
    """Its columns as lists, and its description."""
    log = Log(path, LogOptions(columns, **options))
    chunks = list(log.chunks())
    return {name: np.concatenate([each[name] for each in chunks]).tolist() for name in chunks[0]}, log.description()


def notes_of(description):
    return "\n".join(description["warnings"])
