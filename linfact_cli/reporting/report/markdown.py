"""Text, numbers and tables as Markdown."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from urllib.parse import quote


def text(theirs: str) -> str:
    """Users' text, with nothing that Markdown, HTML or a table would act on."""
    return re.sub(r"[\\`*_\[\]<>|$&~#!]", lambda found: f"&#{ord(found[0])};", " ".join(theirs.split()))


def number(value: float, digits: int = 3) -> str:
    if math.isnan(value):
        return "–"
    if value >= 100:
        return f"{value:,.0f}"
    rounded = float(f"{value:.{digits}g}")
    if rounded == 1 and value < 1:  # a score just short of perfect must not pass for it
        return f"{min(value, 0.9999):.4g}"
    return f"{rounded:g}"


def interval(mean: float, low: float, high: float) -> str:
    return number(mean) + (f" [{number(low)}, {number(high)}]" if number(low) != number(high) else "")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows))


def folded(title: str, body: str) -> str:
    return f"<details><summary>{title}</summary>\n\n{body}\n\n</details>"


def link(words: str, path: Path, top: Path) -> str:
    return f"[{words}]({quote(path.relative_to(top).as_posix())})"
