"""Writes one table as a file of its own."""

from pathlib import Path

from turnback.formats.files import FilePath, blaming
from turnback.formats.spreadsheets.csv_files import csv_bytes
from turnback.formats.spreadsheets.sheets import Output
from turnback.formats.spreadsheets.workbooks import workbook_bytes
from turnback.railway import InputError


def write_table(table: Output, path: FilePath, subject: str, encoding: str = "utf-8-sig") -> None:
    """CSV or xlsx, by the ending of `path`. `subject` begins the refusal of another, like "diagrams are"."""
    ending = Path(path).suffix.lower()
    with blaming(path):
        if ending not in (".csv", ".xlsx"):
            raise InputError(f"{subject} written to a file that ends in .csv or .xlsx")
        Path(path).write_bytes(csv_bytes(table, encoding) if ending == ".csv" else workbook_bytes([table]))
