"""Arguments that mean the same in every command."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

RigFile = Annotated[Path, typer.Argument(metavar="RIG", help="The rig file (TOML).", show_default=False)]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder.", show_default=False)]

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object; progress goes to standard error.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the rig file; repeatable."),
]
Sim = Annotated[bool, typer.Option("--sim", help="Use the simulator in place of hardware.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Move hardware without asking first.")]
Trace = Annotated[bool, typer.Option("--trace", help="Log every frame in hex, on standard error.")]
OutFolder = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Folder for the run; never overwritten. Default: under runs/."),
]
Serial = Annotated[str | None, typer.Option("--serial", metavar="TEXT", help="The specimen's serial number.")]
Operator = Annotated[str | None, typer.Option("--operator", metavar="TEXT", help="Who runs the test.")]


class _Lang(StrEnum):
    EN = "en"
    ZH = "zh"


Lang = Annotated[_Lang | None, typer.Option("--lang", case_sensitive=False, help="English or Chinese.")]


def language(lang: _Lang | None) -> Literal["en", "zh"] | None:
    return None if lang is None else "zh" if lang is _Lang.ZH else "en"
