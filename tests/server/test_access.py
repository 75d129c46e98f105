"""Who gets in, and what each may do, over real TLS."""

import ssl
from dataclasses import replace

import grpc
import httpx
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from tests.credentials import HOLDERS, Keyring
from tests.server.internals import Address, open_channel, scenario_message
from tests.serving import PATIENCE, SERVICE, messages, run_turnback, start_server
from tests.tiny import tiny
from turnback.client import Access, Client, Denied, Unreachable
from turnback.railway import UnitFailed
from turnback.server.api import interceptor
from turnback.server.auth import roles
from turnback.server.auth.tokens import revoke_tokens

FAILURE = messages("07:00", UnitFailed("L2"))
DENIALS = {"UNAUTHENTICATED", "PERMISSION_DENIED"}
FOR_ADMINS = {"LoadScenario", "DeleteScenario"}
FOR_DISPATCHERS = {"ReportEvents", "SetControl", "AcceptProposal", "RejectProposal", "EditPlan"}
FOR_DISPATCHERS |= {"WhatIf", "Recover", "AddNote"}


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    return Keyring(tmp_path_factory.mktemp("keys"))


@pytest.fixture(scope="module")
def server(tmp_path_factory, keys):
    with start_server(tmp_path_factory.mktemp("tls"), http="127.0.0.1:0", **keys.settings()) as running:
        yield running


@pytest.fixture(scope="module")
def mutual(tmp_path_factory, keys):
    settings = keys.settings(client_ca=keys.ca)
    with start_server(tmp_path_factory.mktemp("mutual"), http="127.0.0.1:0", **settings) as running:
        yield running


@pytest.fixture
def client(server, keys):
    with Client(server.address, access=keys.by_token("admin"), caller="somebody else") as connection:
        yield connection


def channel_to(server, access):
    return open_channel(Address.parse(server.address), access, PATIENCE)


def statuses(server, access):
    """What each call in the API answers to an empty request."""
    found, metadata = {}, [("authorization", f"Bearer {access.token}")] if access.token else []
    with channel_to(server, access) as channel:
        for name in SERVICE.methods_by_name:
            call = channel.unary_stream(f"/{SERVICE.full_name}/{name}")(b"", metadata=metadata)
            try:
                list(call)
            except grpc.RpcError as error:
                found[name] = error.code().name
            else:
                found[name] = "OK"
    return found


def denied(server, access):
    return {name for name, status in statuses(server, access).items() if status in DENIALS}


def get(server, path, access, method="GET"):
    tls = ssl.create_default_context(cafile=access.ca)
    if access.cert:
        tls.load_cert_chain(access.cert, access.key)
    headers = {"authorization": f"Bearer {access.token}"} if access.token else {}
    headers["content-type"] = "application/json"
    url = f"https://{server.http_address}{path}"
    return httpx.request(method, url, verify=tls, headers=headers, trust_env=False, timeout=PATIENCE)


@pytest.mark.parametrize("token", ["", "turnback_token_" + "0" * 64])
def test_a_stranger_gets_nothing_but_the_health_checks(server, keys, token):
    stranger = Access(token, ca=keys.ca)
    assert set(statuses(server, stranger).values()) == {"UNAUTHENTICATED"}
    for path in "/metrics", "/exports/none/gtfs-rt.pb":
        answer = get(server, path, stranger)
        assert (answer.status_code, answer.headers["www-authenticate"]) == (401, "Bearer")
    assert [get(server, path, stranger).status_code for path in ("/healthz", "/readyz")] == [200, 200]
    with channel_to(server, stranger) as channel:
        health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
        assert health.status == health_pb2.HealthCheckResponse.SERVING
        with pytest.raises(grpc.RpcError, match="UNAUTHENTICATED"):
            ProtoReflectionDescriptorDatabase(channel).get_services()


@pytest.mark.parametrize(
    ("role", "beyond"),
    [("reader", FOR_ADMINS | FOR_DISPATCHERS), ("dispatcher", FOR_ADMINS), ("admin", set())],
)
def test_each_role_is_denied_just_what_is_beyond_it(server, mutual, keys, role, beyond):
    for target, access in (server, keys.by_token(role)), (mutual, keys.by_certificate("Box", role)):
        assert denied(target, access) == beyond & set(SERVICE.methods_by_name)
        assert "turnback_workers" in get(target, "/metrics", access).text
        assert get(target, "/exports/none/gtfs-rt.pb", access).json()["error"]["code"] == "NOT_FOUND"


def test_a_caller_is_told_their_role_and_a_stranger_gets_the_usual_error(server, keys):
    for role, name in HOLDERS.items():
        assert get(server, "/api/role", keys.by_token(role), "POST").json() == {"role": role, "name": name}
    answer = get(server, "/api/role", Access(ca=keys.ca), "POST")
    assert (answer.status_code, answer.headers["www-authenticate"]) == (401, "Bearer")
    assert answer.json() == {"error": {"code": "UNAUTHENTICATED", "message": "this server needs a token"}}


def test_a_call_over_http_with_nothing_to_say_needs_no_body(server, keys):
    assert "scenarios" in get(server, "/api/ListScenarios", keys.by_token("reader"), "POST").json()


def test_an_operation_with_no_stated_role_is_refused_even_to_an_admin(server, keys, client, monkeypatch):
    monkeypatch.delitem(roles.NEEDED, "GetStatus")
    monkeypatch.delitem(roles.NEEDED, "/metrics")
    with pytest.raises(Denied, match="no role is stated for GetStatus"):
        client.status("any")
    assert get(server, "/metrics", keys.by_token("admin")).status_code == 403


def test_the_history_has_the_tokens_name_and_a_denied_report_changes_nothing(server, keys, client, loaded):
    with (
        Client(server.address, access=keys.by_token("reader")) as reader,
        pytest.raises(Denied, match="ReportEvents needs the role dispatcher, and 'Wall display' has reader"),
    ):
        reader.submit(loaded.id, FAILURE)
    with Client(server.address, access=keys.by_token("dispatcher"), caller="Planning") as dispatcher:
        assert not dispatcher.submit(loaded.id, FAILURE).repeated
    assert [entry.caller for entry in client.history(loaded.id)] == [HOLDERS["admin"], HOLDERS["dispatcher"]]


def test_a_certificate_names_its_caller_unless_a_token_does(mutual, keys):
    box = keys.by_certificate("Signal box", "admin")
    with Client(mutual.address, access=box, caller="somebody else") as client:
        client.load(scenario_message(tiny()))
    with Client(mutual.address, access=replace(box, token=keys.tokens["dispatcher"])) as client:
        client.submit("tiny", FAILURE)
        assert [entry.caller for entry in client.history("tiny")] == ["Signal box", HOLDERS["dispatcher"]]


def test_a_certificate_needs_a_role_and_the_right_authority(mutual, keys, tmp_path):
    roleless = keys.by_certificate("Box", "Accounts")
    assert set(statuses(mutual, roleless).values()) == {"UNAUTHENTICATED"}
    assert "one role as an OU" in get(mutual, "/metrics", roleless).text
    foreign = replace(Keyring(tmp_path).by_certificate("Box", "admin"), ca=keys.ca)
    for access in foreign, Access(ca=keys.ca):
        with Client(mutual.address, access=access, retry_for=0) as client, pytest.raises(Unreachable):
            client.status("tiny")
    with pytest.raises(httpx.TransportError):
        get(mutual, "/metrics", foreign)
    assert [get(mutual, path, Access(ca=keys.ca)).status_code for path in ("/metrics", "/healthz")] == [
        401,
        200,
    ]


def test_a_certificate_counts_for_nothing_where_no_authority_is_named(server, keys):
    box = keys.by_certificate("Box", "admin")
    assert set(statuses(server, box).values()) == {"UNAUTHENTICATED"}
    assert get(server, "/metrics", box).status_code == 401


def test_a_client_is_told_what_is_wrong_with_its_tls(server, tmp_path):
    for access, cause in (Access(), "not available"), (Access(ca=Keyring(tmp_path).ca), "unknown authority"):
        with (
            Client(server.address, access=access, retry_for=0) as client,
            pytest.raises(Unreachable, match=cause),
        ):
            client.status("tiny")


def test_a_token_works_once_made_and_ends_its_watch_once_revoked(server, keys, client, loaded, monkeypatch):
    monkeypatch.setattr(interceptor, "RECHECK_SECONDS", -1)
    with Client(server.address, access=Access(keys.token("Visitor", "reader"), ca=keys.ca)) as visitor:
        watch = visitor.watch(loaded.id)
        assert next(watch).number == 1
        revoke_tokens(keys.tokens_file, "Visitor")
        client.submit(loaded.id, FAILURE)
        for call in lambda: next(watch), lambda: visitor.status(loaded.id):
            with pytest.raises(Denied, match="revoked"):
                call()


def test_commands_take_their_credentials_from_files_or_the_environment(server, keys, loaded, tmp_path):
    (tmp_path / "token").write_text(f"{keys.tokens['reader']}\r\n", encoding="utf-16")
    command = "history", loaded.id, "--server", server.address
    by_flags = run_turnback(*command, "--ca", keys.ca, "--token-file", tmp_path / "token")
    by_variables = run_turnback(*command, TURNBACK_CA=str(keys.ca), TURNBACK_TOKEN=keys.tokens["reader"])
    assert HOLDERS["admin"] in by_flags.stdout
    assert by_variables.stdout == by_flags.stdout
    without = run_turnback(*command, "--ca", keys.ca)
    assert (without.returncode, without.stderr) == (1, "Error: this server needs a token\n")
