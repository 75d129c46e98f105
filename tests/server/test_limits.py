"""Each stated limit, at it and just beyond. That on watchers is in test_waiting.py."""

import zipfile
from pathlib import Path

import grpc
import pytest

from tests.server.internals import scenario_from_message, scenario_message
from tests.serving import SERVICE, messages
from tests.tiny import tiny
from turnback.client import Refused
from turnback.formats import limits
from turnback.formats.gtfs.feed.archive import open_files
from turnback.formats.spreadsheets.workbooks import read_workbook
from turnback.railway import InputError, UnitFailed
from turnback.v1 import recovery_calls_pb2 as pb


def raw(server, name, request):
    """The status and its text, for bytes that the client would not send."""
    with (
        grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel,
        pytest.raises(grpc.RpcError) as caught,
    ):
        list(channel.unary_stream(f"/{SERVICE.full_name}/{name}")(request))
    return caught.value.code().name, caught.value.details()


@pytest.mark.parametrize(("things", "limit"), [("trips", limits.MOST_TRIPS), ("units", limits.MOST_UNITS)])
def test_a_scenario_may_be_only_so_large(client, scenario_id, things, limit):
    scenario = scenario_message(tiny(id=scenario_id))
    items = getattr(scenario, things)
    while len(items) < limit:
        items.add()
    with pytest.raises(Refused, match="id is missing"):
        client.load(scenario)
    items.add()
    for call in client.load, client.check, lambda scenario: next(client.recover(scenario)):
        with pytest.raises(Refused, match=f"has {limit + 1:,} {things}; the limit is {limit:,}"):
            call(scenario)


def test_a_train_may_be_only_so_long(client, loaded):
    most, scenario = limits.LARGEST_MAX_UNITS, scenario_message(loaded)
    scenario.trips[0].max_units = most
    assert client.check(scenario).valid
    scenario.trips[0].max_units = most + 1
    with pytest.raises(Refused, match=f"trip 'out' has {most + 1} as max_units; the limit is {most}"):
        client.check(scenario)
    (event,) = messages("07:00", UnitFailed("L2"))
    event.trip_added.trip.CopyFrom(scenario.trips[0])
    with pytest.raises(Refused, match="max_units; the limit"):
        client.submit(loaded.id, [event])
    scenario = scenario_message(loaded)
    scenario.empty_routes.add(id="A-B", duration={"seconds": 600}, max_units=most + 1)
    with pytest.raises(InputError, match=r"empty route 'A-B' .* max_units; the limit"):
        scenario_from_message(scenario)


def test_a_batch_may_have_only_so_many_events(client, loaded):
    most, failure = limits.MOST_EVENTS_IN_BATCH, messages("07:00", UnitFailed("L2"))
    for call in client.submit, lambda *subject: next(client.what_if(*subject)):
        with pytest.raises(Refused, match=f"has {most + 1:,} events; the limit is {most:,}"):
            call(loaded.id, failure * (most + 1))
    assert not client.submit(loaded.id, failure * most).repeated


def test_a_budget_may_be_only_so_long(server, loaded):
    options = {"budget": {"seconds": int(limits.LONGEST_BUDGET) + 1}}
    request = pb.ReportEventsRequest(scenario_id=loaded.id, options=options)
    refusal = "INVALID_ARGUMENT", "budget must be above 0 and at most 3600 seconds, not 3601"
    assert raw(server, "ReportEvents", request.SerializeToString()) == refusal


def test_a_message_may_be_only_so_large(server, client):
    unreadable = "INVALID_ARGUMENT", "the request is not a turnback.v1.GetStatusRequest"
    assert raw(server, "GetStatus", b"\xff" * limits.LARGEST_MESSAGE) == unreadable
    status, text = raw(server, "GetStatus", b"\xff" * (limits.LARGEST_MESSAGE + 1))
    assert status == "RESOURCE_EXHAUSTED"
    assert str(limits.LARGEST_MESSAGE) in text
    with pytest.raises(Refused, match="the limit is 64 MiB"):
        client.status("x" * limits.LARGEST_MESSAGE)


@pytest.mark.parametrize(
    ("read", "limit"),
    [
        (lambda path: open_files(path).__enter__(), limits.LARGEST_UNPACKED_FEED),
        (read_workbook, limits.LARGEST_UNPACKED_WORKBOOK),
    ],
    ids=["feed", "workbook"],
)
def test_a_zip_may_unpack_to_only_so_much(tmp_path, read, limit):
    def declaring(size):
        with zipfile.ZipFile(tmp_path / "large.zip", "w") as archive:
            for name, part in ("one", size // 2), ("other", size - size // 2):
                archive.writestr(name, "")
                archive.getinfo(name).file_size = part
        return tmp_path / "large.zip"

    with pytest.raises(InputError, match=r"not a GTFS feed|not a whole xlsx"):
        read(declaring(limit))
    with pytest.raises(InputError, match=f"unpacks to {limit // 2**20 + 1:,} MiB; the limit is"):
        read(declaring(limit + 1))


def test_the_docs_state_every_limit():
    page = (Path(__file__).parents[2] / "docs/service/guarantees.md").read_text("utf-8")
    table = page.partition("## Limits")[2].partition("\n## ")[0]
    for name, value in vars(limits).items():
        if name.isupper():
            assert (f"| {value:,.0f} " if value % 2**20 else f"| {value // 2**20:,} MiB") in table, name
