"""The Free-Wilson contributions table, which `linfact fit` writes and the free-wilson setting reads."""

import unicodedata
from pathlib import Path
from typing import NamedTuple

from linfact_cli.errors import InputError
from linfact_cli.tables.table import read_table
from linfact_cli.tables.values import Conventions, rows_with_values

COLUMNS = ("site", "substituent", "contribution")
BASE = "base"
EMPTY_SITE = "Write H where a site is unsubstituted. If you mean the name above, write it again."


class Contributions(NamedTuple):
    base: float
    sites: dict[str, dict[str, float]]


def is_base(site: str, substituent: str) -> bool:
    return site.casefold() == substituent.casefold() == BASE


def read_contributions(path: Path, encoding: str | None, sheet: str | None, conventions: Conventions) -> Contributions:
    """The row `base,base` is the parent molecule's value; without one that is 0."""
    table = read_table(path, COLUMNS, encoding=encoding, sheet=sheet)
    table, values = rows_with_values(table, "contribution", ("site", "substituent"), conventions)
    substituents = table.names("substituent", fix=EMPTY_SITE)
    rows = zip(table.names("site"), substituents, values.tolist(), strict=True)
    base, sites, seen = 0.0, dict[str, dict[str, float]](), dict[tuple[str, str], int]()
    spellings: dict[str, str] = {}
    for row, (site, substituent, value) in enumerate(rows):
        first = seen.setdefault((BASE, BASE) if is_base(site, substituent) else (site, substituent), row)
        if first != row:
            problem = f"{substituent!r} at {site!r} is already in row {table.row_numbers[first]}. Remove one."
            raise table.error(row, "substituent", problem)
        if is_base(site, substituent):
            base = value
        else:
            # A site typed in two ways would silently become two sites.
            usual = spellings.setdefault(unicodedata.normalize("NFKC", site).casefold().rstrip("."), site)
            if usual != site:
                raise table.error(row, "site", f"{site!r} is {usual!r} in an earlier row. Spell a site one way.")
            sites.setdefault(site, {})[substituent] = value
    if not sites:
        raise InputError(f"{path}: the table has no substituents, only the base row.")
    for site_contributions in sites.values():
        table.warn_of_slips("substituent", list(site_contributions))
    return Contributions(base, sites)
