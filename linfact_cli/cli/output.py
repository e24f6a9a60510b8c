"""Printing, and the options that several commands share."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer

from linfact_cli.errors import one_line

Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The table's code page, such as cp1250.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet, if several could be the table.")]
Percent = Annotated[
    str | None, typer.Option(metavar="points|fraction", help="Whether a cell that shows 20% is 20 or 0.2.")
]
Missing = Annotated[
    list[str] | None, typer.Option(metavar="WORD", help="A word that means no value, such as n.d. May be repeated.")
]


def note(message: str) -> None:
    """Progress and warnings go to standard error, results to standard output."""
    print(message, file=sys.stderr)


def split(flags: list[str] | None) -> list[str]:
    """The names of a flag that takes A,B. A repeated flag adds to them."""
    return [name.strip() for names in flags or () for name in names.split(",") if name.strip()]


def words(flags: list[str] | None) -> list[str]:
    """Like `split`, for words that may hold a comma themselves."""
    return [*(flags or ()), *split(flags)]


def print_json(content: object) -> None:
    print(json.dumps(content, indent=2, ensure_ascii=False))


def shown(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, int | float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return one_line(str(value))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text to the left of its column, numbers to the right."""
    body = list(rows)
    lines = [[shown(cell) for cell in row] for row in (header, *body)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    texts = [isinstance(cell, str) for cell in (body[0] if body else header)]
    for line in lines:
        cells = (
            cell.ljust(width) if text else cell.rjust(width)
            for cell, width, text in zip(line, widths, texts, strict=True)
        )
        print("  ".join(cells).rstrip())
