"""The Python client. It imports no solver."""

from turnback.client.channels import Access
from turnback.client.client import Client
from turnback.client.errors import ClientError, Denied, NotKept, Overtaken, Refused, Unreachable

__all__ = ["Access", "Client", "ClientError", "Denied", "NotKept", "Overtaken", "Refused", "Unreachable"]
