"""The Python client. It imports no solver."""

from turnback.client.client import Client
from turnback.client.errors import ClientError, Overtaken, Refused, Unreachable

__all__ = ["Client", "ClientError", "Overtaken", "Refused", "Unreachable"]
