"""Drivers' duties to and from the Transit Operational Data Standard (TODS), version 2."""

from turnback.formats.tods.reader import has_runs, read_tods
from turnback.formats.tods.writer import write_tods

__all__ = ["has_runs", "read_tods", "write_tods"]
