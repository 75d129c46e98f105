"""Many watchers, or a stream of reporters, each for a process of its own so as not to delay the other."""

import asyncio
import os
import tempfile
import time
from multiprocessing.connection import Connection

import grpc

from turnback.v1 import recovery_calls_pb2 as pb

_SERVICE = "/turnback.v1.RecoveryService/"
_OPTIONS = (("grpc.use_local_subchannel_pool", 1), ("grpc.max_receive_message_length", 2**26))
# Anything this small is a heartbeat.
_LEAST_REVISION_BYTES = 32


def _method(channel: grpc.aio.Channel, name: str) -> "grpc.aio.UnaryStreamMultiCallable[bytes, bytes]":
    return channel.unary_stream(_SERVICE + name)


def watch(address: str, scenario_id: str, count: int, parent: Connection) -> None:
    """Says when all have their first revision. When told to stop, sends how many revisions each has had.

    Each has its own connection. They do not parse what they read: real ones would do so on other machines.
    """
    request, heard = pb.WatchRevisionsRequest(scenario_id=scenario_id).SerializeToString(), [0] * count

    async def one(n: int) -> None:
        async with grpc.aio.insecure_channel(address, _OPTIONS) as channel:
            async for data in _method(channel, "WatchRevisions")(request):
                heard[n] += len(data) >= _LEAST_REVISION_BYTES

    async def everyone() -> None:
        tasks = [asyncio.create_task(one(n)) for n in range(count)]
        while not all(heard) and not any(task.done() for task in tasks):
            await asyncio.sleep(0.05)
        parent.send(all(heard))
        await asyncio.to_thread(parent.recv)
        parent.send(heard)

    asyncio.run(everyone())


def report(address: str, requests: list[bytes], rate: float, parent: Connection) -> None:
    """Sends each request when it is due, answered or not. Gives back each one's wait and batch number.

    A wait counts from when the request was due, so a slow answer cannot hide by delaying the next.
    """

    async def everyone() -> list[tuple[float, int]]:
        async with grpc.aio.insecure_channel(address, _OPTIONS) as channel:
            await channel.channel_ready()
            method, began = _method(channel, "ReportEvents"), time.monotonic()

            async def one(request: bytes, due: float) -> tuple[float, int]:
                answers = [(time.monotonic() - due, data) async for data in method(request)]
                seconds, data = answers[0]
                return seconds, pb.ReportEventsResponse.FromString(data).acknowledgement.batch_number

            tasks = []
            for n, request in enumerate(requests):
                await asyncio.sleep(began + n / rate - time.monotonic())
                tasks.append(asyncio.create_task(one(request, began + n / rate)))
            return await asyncio.gather(*tasks)

    parent.send(asyncio.run(everyone()))


def probe(rate: float, parent: Connection) -> None:
    """The least that any acknowledgement takes: waking when due and syncing a page. Sends the waits."""
    waits: list[float] = []
    began = time.monotonic()
    with tempfile.TemporaryFile(buffering=0) as file:
        while not parent.poll(max((due := began + len(waits) / rate) - time.monotonic(), 0.0)):
            os.pwrite(file.fileno(), bytes(4096), 0)
            os.fsync(file.fileno())
            waits.append(time.monotonic() - due)
    parent.send(waits)
