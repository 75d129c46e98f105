"""How a search ended, as every answer's message states it."""

from turnback.capacity import Status
from turnback.v1.capacity_pb2 import CapacityStatus


def status_message(status: Status) -> CapacityStatus.ValueType:
    return CapacityStatus.Value(f"CAPACITY_STATUS_{status.name}")
