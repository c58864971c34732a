"""Options that answer what a positioning table may leave open."""

from typing import Annotated

import typer

Unit = Annotated[str | None, typer.Option(metavar="um|mm|inch", help="Of the values, if the header names none.")]
TargetUnit = Annotated[str | None, typer.Option(metavar="um|mm|inch", help="Of the targets, if it names none.")]
OneWay = Annotated[str | None, typer.Option(metavar="up|down", help="Of a one-way test that does not say.")]
Values = Annotated[str | None, typer.Option(metavar="deviations|positions", help="What the values are.")]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="The table's decimal mark.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The file's encoding, such as gbk.")]
