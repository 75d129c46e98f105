"""Scenarios to and from spreadsheets: a folder of CSV files, or an xlsx workbook."""

from turnback.formats.spreadsheets.sheets import Conventions
from turnback.formats.tables.calls import write_timetable
from turnback.formats.tables.diagrams import write_diagrams
from turnback.formats.tables.reader import read_tables
from turnback.formats.tables.writer import write_tables

__all__ = ["Conventions", "read_tables", "write_diagrams", "write_tables", "write_timetable"]
