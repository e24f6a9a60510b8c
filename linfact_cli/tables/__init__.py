"""The one reader and writer of users' tables."""

from linfact_cli.tables.table import Table, read_table
from linfact_cli.tables.values import Conventions, read_values
from linfact_cli.tables.write import check_own_table, print_sheet, write_stored, write_table

__all__ = [
    "Conventions",
    "Table",
    "check_own_table",
    "print_sheet",
    "read_table",
    "read_values",
    "write_stored",
    "write_table",
]
