"""Made-up weeks of hauled trains, with the sizes and demand revisions of Lingaya's thesis, section 2.7.1."""

from benchmarks.corridor.instances import NAMES, instance

__all__ = ["NAMES", "instance"]
