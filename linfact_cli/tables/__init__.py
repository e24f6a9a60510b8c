"""The one reader and writer of users' tables."""

from linfact_cli.tables.table import Table, read_table, starts_with
from linfact_cli.tables.write import write_csv, write_table

__all__ = ["Table", "read_table", "starts_with", "write_csv", "write_table"]
