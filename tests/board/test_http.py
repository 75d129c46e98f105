"""The board's files and the calls over HTTP, on a real server."""

import json
import ssl

import httpx
import pytest

from tests.board.internals import http_calls, json_line, plan_message, read_assets, scenario_message
from tests.credentials import HOLDERS, Keyring
from tests.serving import PATIENCE, SERVICE, eventually, metric, start_server
from tests.tiny import tiny
from turnback.railway import InputError

FAILURE = {"id": "e1", "time": "2027-03-09T08:10:00Z", "unit_failed": {"unit_id": "L2"}}
# So long that only a hang-up can end the watch in time.
SILENT = {"heartbeat_interval": "3600s"}


def http_client(url, **settings):
    return httpx.Client(base_url=url, timeout=PATIENCE, trust_env=False, **settings)


@pytest.fixture
def web(server):
    with http_client(f"http://{server.http_address}") as connection:
        yield connection


def error_of(response):
    return response.status_code, response.json()["error"]["code"]


def test_the_page_and_its_files_come_under_a_strict_policy(web):
    for path in "/?scenario=x", *(f"/static/{name}" for name in read_assets()):
        response = web.get(path)
        assert response.status_code == 200
        policy = response.headers["content-security-policy"]
        assert all(f"{rule} 'none'" in policy for rule in ("default-src", "frame-ancestors"))
        assert "unsafe" not in policy
    assert web.get("/").headers["content-type"] == "text/html; charset=utf-8"
    assert {web.get(f"/static/{name}").status_code for name in ("nothing.js", "..%2Fassets.py")} == {404}


def test_a_report_streams_a_message_a_line_and_is_signed(web, client, loaded):
    request = {"scenario_id": loaded.id, "events": [FAILURE]}
    response = web.post("/api/ReportEvents", json=request, headers={"turnback-caller": "Desk %C3%98"})
    first, *_, last = map(json.loads, response.text.splitlines())
    assert first == {
        "acknowledgement": {"batch_number": 1, "repeated": False, "remarks": []},
        "questions": [],
    }
    assert last["revision"]["final"]
    assert last["revision"] == json.loads(json_line(client.revision(loaded.id)))
    history = web.post("/api/ListHistory", json={"scenario_id": loaded.id}).json()
    assert history["entries"][-1]["caller"] == "Desk Ø"


def test_errors_have_a_status_a_code_and_a_cause(web, loaded):
    assert error_of(web.post("/api/WatchRevisions", json={"scenario_id": "none"})) == (404, "NOT_FOUND")
    assert error_of(web.post("/api/Nothing", json={})) == (404, "UNIMPLEMENTED")
    assert web.get("/api/ListScenarios").status_code == 405
    for body, cause in (b"{", "not JSON"), (b"\xff", "not UTF-8"), (b'{"scenario": 1}', "scenario"):
        response = web.post("/api/GetStatus", content=body, headers={"content-type": "application/json"})
        assert error_of(response) == (400, "INVALID_ARGUMENT")
        assert cause in response.json()["error"]["message"]


def test_the_limits_on_size_and_calls_hold(web, loaded, monkeypatch):
    monkeypatch.setattr(http_calls, "LARGEST_MESSAGE", 100)
    assert error_of(web.post("/api/GetStatus", json={"scenario_id": "x" * 100})) == (
        429,
        "RESOURCE_EXHAUSTED",
    )
    monkeypatch.setattr(http_calls, "MOST_CALLS", 1)
    with web.stream("POST", "/api/WatchRevisions", json={"scenario_id": loaded.id}):
        assert error_of(web.post("/api/ListScenarios", json={})) == (429, "RESOURCE_EXHAUSTED")
    eventually(lambda: web.post("/api/ListScenarios", json={}).is_success)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"origin": "http://elsewhere.test"}, 403),
        ({"origin": "http://127.0.0.1:1"}, 403),
        ({"origin": "null"}, 403),
        ({"sec-fetch-site": "cross-site"}, 403),
        ({"sec-fetch-site": "same-site", "sec-fetch-dest": "document"}, 403),
        ({"host": "elsewhere.test", "origin": "http://elsewhere.test"}, 403),
        ({"host": "localhost.elsewhere.test"}, 403),
        ({"host": "192.0.2.1"}, 403),
        ({"content-type": "text/plain"}, 415),
    ],
)
def test_other_sites_change_nothing(web, client, loaded, headers, status):
    response = web.post("/api/DeleteScenario", json={"scenario_id": loaded.id}, headers=headers)
    assert response.status_code == status
    assert client.revision(loaded.id).number == 1


def test_a_link_opens_the_board_and_probes_come_under_any_name(web):
    assert web.get("/", headers={"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}).is_success
    assert (
        web.get("/", headers={"sec-fetch-site": "cross-site", "sec-fetch-dest": "iframe"}).status_code == 403
    )
    statuses = [
        web.get(path, headers={"host": "pod.test"}).status_code for path in ("/healthz", "/metrics", "/")
    ]
    assert statuses == [200, 200, 403]


def test_a_closed_tab_frees_its_watch(web, server, loaded):
    eventually(lambda: metric(server.metrics, "watchers") == 0)
    with web.stream("POST", "/api/WatchRevisions", json={"scenario_id": loaded.id, **SILENT}) as watch:
        lines = watch.iter_lines()
        assert json.loads(next(lines))["revision"]["number"] == 1
        assert metric(server.metrics, "watchers") == 1
    eventually(lambda: metric(server.metrics, "watchers") == 0)


def test_a_bad_name_is_refused(tmp_path):
    with pytest.raises(InputError, match="is not a host's name"):
        start_server(tmp_path, http="127.0.0.1:0", http_names=["https://board.test/"])


def test_a_wildcard_in_the_certificate_stands_for_one_label_and_admits_no_other_site(tmp_path):
    keys = Keyring(tmp_path)
    keys.cert, keys.key = keys.issue("wild", "127.0.0.1", "*.Rail.test", "*.test", "*.0.2.1")
    reader = {"authorization": f"Bearer {keys.tokens['reader']}"}
    with (
        start_server(tmp_path, http="127.0.0.1:0", **keys.settings()) as server,
        http_client(
            f"https://{server.http_address}", verify=ssl.create_default_context(cafile=keys.ca)
        ) as web,
    ):

        def status(host, **headers):
            return web.post(
                "/api/ListScenarios", json={}, headers={**reader, "host": host, **headers}
            ).status_code

        for host in "board.rail.test", "Desk-1.RAIL.test.:9464":
            assert status(host) == status(host, origin=f"https://{host}") == 200
        for host in "rail.test", "a.b.rail.test", ".rail.test", "*.rail.test", "a.derail.test", "192.0.2.1":
            assert status(host) == 403, host
        for site in "wiki.rail.test", "*.rail.test", "board.rail.test:8080":
            assert status("board.rail.test", origin=f"https://{site}") == 403
            assert status("localhost", origin=f"https://{site}") == 403


def test_a_guarded_server_from_start_to_stop(tmp_path):
    keys = Keyring(tmp_path)
    keys.cert, keys.key = keys.issue("named", "127.0.0.1", "certified.test")
    reader, admin = ({"authorization": f"Bearer {keys.tokens[role]}"} for role in ("reader", "admin"))
    trust = ssl.create_default_context(cafile=keys.ca)
    with (
        start_server(tmp_path, http="127.0.0.1:0", http_names=["Proxy.test"], **keys.settings()) as server,
        http_client(f"https://{server.http_address}", verify=trust) as web,
    ):
        names = "certified.test:9464", "proxy.test", "localhost", "other.test"
        assert [web.get("/", headers={"host": name}).status_code for name in names] == [200, 200, 200, 403]
        assert web.post(
            "/api/ListScenarios", json={}, headers={**reader, "origin": "https://proxy.test"}
        ).is_success
        for name in SERVICE.methods_by_name:
            assert error_of(web.post(f"/api/{name}", json={})) == (401, "UNAUTHENTICATED")
        load = {"scenario": json.loads(json_line(scenario_message(tiny())))}
        refused = web.post("/api/LoadScenario", json=load, headers=reader)
        assert error_of(refused) == (403, "PERMISSION_DENIED")
        assert HOLDERS["reader"] in refused.text
        assert web.post("/api/LoadScenario", json=load, headers=admin).is_success
        assert web.post("/api/GetDiagram", json={"scenario_id": "tiny"}, headers=reader).is_success

        request = {"scenario_id": "tiny", **SILENT}
        with web.stream("POST", "/api/WatchRevisions", json=request, headers=reader) as watch:
            server.close()
            last = json.loads(list(watch.iter_lines())[-1])
    assert last == {"error": {"code": "UNAVAILABLE", "message": "the server is stopping"}}


def test_an_edit_on_top_of_a_what_if_can_only_be_checked(web, loaded):
    plan = json.loads(json_line(plan_message(loaded.plan)))
    edit = {"scenario_id": loaded.id, "plan": plan, "supposing": {"events": [FAILURE], "plan": plan}}
    assert error_of(web.post("/api/EditPlan", json=edit)) == (400, "INVALID_ARGUMENT")
    verdict = web.post("/api/EditPlan", json=edit | {"check_only": True}).json()["verdict"]
    assert {each["unit_id"] for each in verdict["violations"]} == {FAILURE["unit_failed"]["unit_id"]}
