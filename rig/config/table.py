"""What all tables of the rig file share."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


def key(default: Any, description: str, **bounds: Any) -> Any:
    """A key's default, and the line that the manual and an editor show for it. `...` makes it required."""
    return Field(default, description=description, **bounds)
