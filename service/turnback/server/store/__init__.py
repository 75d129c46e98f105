"""Where everything that has been acknowledged is kept: an SQLite file, or PostgreSQL."""

from turnback.server.store.records import Batch, Heading, Writing
from turnback.server.store.store import Store

__all__ = ["Batch", "Heading", "Store", "Writing"]
