"""Writes one table as a file of its own."""

from pathlib import Path

from turnback.formats.files import FilePath, blaming
from turnback.formats.spreadsheets.csv_files import csv_bytes
from turnback.formats.spreadsheets.sheets import Output
from turnback.formats.spreadsheets.workbooks import workbook_bytes
from turnback.railway import InputError

MEDIA_TYPES = {
    ".csv": "text/csv; charset=utf-8",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def write_table(table: Output, path: FilePath, subject: str, encoding: str = "utf-8-sig") -> None:
    """CSV or xlsx, by the ending of `path`."""
    ending = table_ending(path, subject)
    with blaming(path):
        Path(path).write_bytes(table_bytes(table, ending, encoding))


def table_ending(path: FilePath, subject: str) -> str:
    """`subject` begins the refusal of one that no table has, like "diagrams are"."""
    if (ending := Path(path).suffix.lower()) not in MEDIA_TYPES:
        raise InputError(f"{path}: {subject} written to a file that ends in .csv or .xlsx")
    return ending


def table_bytes(table: Output, ending: str, encoding: str = "utf-8-sig") -> bytes:
    return csv_bytes(table, encoding) if ending == ".csv" else workbook_bytes([table])
