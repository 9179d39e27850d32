"""A user's table: reading the file as it was saved, and turning its columns into numbers."""

from .columns import find_column, numeric_column, row_name
from .files import read_table

__all__ = ["find_column", "numeric_column", "read_table", "row_name"]
