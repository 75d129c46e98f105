"""The private names that these tests need."""

from turnback.dispatch.engine import native
from turnback.formats.dispatch.drawing import draw

__all__ = ["draw", "native"]
