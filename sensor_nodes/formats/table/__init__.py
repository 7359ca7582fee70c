"""Recordings saved as text: CSV and its relatives, as loggers and spreadsheets write them."""

from sensor_nodes.formats.table.reader import open_table

__all__ = ["open_table"]
