"""Identifying and replaying without the cost of a report."""

import tempfile
from pathlib import Path

from rig.config.model_file import write_model
from rig.replay.identify import identify
from rig.replay.replay import ReplayOptions, replay_run
from rig.reports.summary import summarize
from rig.runs.record import Record


def identified(run):
    with Record(run) as record:
        return identify(record)


def summary_of(run):
    with Record(run) as record:
        return summarize(record)


def replayed(run, model=None, *overrides, **tolerances):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.toml") if model else None
        if model:
            write_model(path, model)
        return summary_of(replay_run(run, ReplayOptions(path, overrides, out=Path(folder, "run"), **tolerances)))
