"""Users' tables, as they were saved. Nothing inside the data is ever skipped or guessed."""

from rotorlife.tables.column import Column, read_column
from rotorlife.tables.lines import LARGEST_MEGABYTES
from rotorlife.tables.records import Records, read_records, read_table

__all__ = ["LARGEST_MEGABYTES", "Column", "Records", "read_column", "read_records", "read_table"]
