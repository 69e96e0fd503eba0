"""Users' tables, as they were saved. Nothing inside the data is ever skipped or guessed."""

from rotorlife.tables.column import Column, read_column
from rotorlife.tables.layout import LARGEST_MEGABYTES
from rotorlife.tables.records import read_records

__all__ = ["LARGEST_MEGABYTES", "Column", "read_column", "read_records"]
