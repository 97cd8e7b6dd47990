"""Tables, read as people save them and written so that text stays text."""

from seizurebench.tables.reading import column_name, read_matrix, read_table
from seizurebench.tables.table import Table
from seizurebench.tables.writing import csv_text

__all__ = ["Table", "column_name", "csv_text", "read_matrix", "read_table"]
