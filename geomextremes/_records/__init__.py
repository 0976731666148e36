"""From a table, an array, a dataset or a file to two clean numeric columns."""

from geomextremes._records.files import read_table
from geomextremes._records.record import Record, read_record

__all__ = ["Record", "read_record", "read_table"]
