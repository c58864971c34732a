"""Tells watchers about a run as it goes."""

import contextlib
from collections.abc import AsyncIterator

from rig.procedures.run import Run


@contextlib.asynccontextmanager
async def announcing(run: Run) -> AsyncIterator[None]:
    yield
