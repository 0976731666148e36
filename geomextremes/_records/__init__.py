"""From a table, an array, a dataset or a file to two clean numeric columns."""

from .files import read_table
from .record import Record, read_record

__all__ = ["Record", "read_record", "read_table"]
