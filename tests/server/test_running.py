"""`turnback serve` as an operator meets it: settings, logs, standard services and stopping."""

import inspect
import json
import logging
import os
import signal
import ssl
import subprocess
import sys

import grpc
import httpx
import psutil
import pytest
import typer
from google.protobuf.descriptor_pool import DescriptorPool
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from tests.credentials import HOLDERS, Keyring
from tests.manual import ROOT, fences
from tests.server.internals import app, scenario_message
from tests.serving import AMPLE, PATIENCE, SERVICE, TURNBACK, environment, eventually, has_ended, messages
from tests.tiny import tiny
from turnback.client import Access, Client, ClientError, Unreachable
from turnback.railway import UnitFailed
from turnback.server import Server
from turnback.server.logs import JsonLines, TextLines


def test_reflection_describes_the_whole_api(server):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        database = ProtoReflectionDescriptorDatabase(channel)
        assert {SERVICE.full_name, "grpc.health.v1.Health"} <= set(database.get_services())
        learned = DescriptorPool(database).FindServiceByName(SERVICE.full_name)
        assert list(learned.methods_by_name) == list(SERVICE.methods_by_name)


def test_a_program_has_the_options_and_defaults_of_the_command():
    options = {each.name: each.default for each in typer.main.get_command(app).commands["serve"].params}
    arguments = {name: each.default for name, each in inspect.signature(Server).parameters.items()}
    assert options.keys() - arguments.keys() == {"log_format", "log_level"}
    for name in options.keys() & arguments.keys():
        assert (arguments[name] or None) == (options[name] or None), name


def test_the_manuals_program_runs_a_server(tmp_path, monkeypatch, capsys):
    (fence,) = (
        each
        for each in fences(ROOT / "docs/integrator/python.md")
        if each.run_by == "tests/server/test_running.py"
    )
    monkeypatch.chdir(tmp_path)
    exec(fence.text, {"__name__": "__main__"})
    assert (capsys.readouterr().out, (tmp_path / "rehearsal.db").exists()) == ("[]\n", True)


@pytest.mark.parametrize("formatter", [TextLines(), JsonLines()])
def test_secrets_in_a_librarys_words_are_concealed_and_a_record_cannot_be_forged(formatter):
    words = "postgresql://desk:hush@db/x?password=hush&a=b turnback_token_hush\n2027 INFO forged"
    try:
        raise OSError(words)
    except OSError:
        record = logging.makeLogRecord({"msg": words, "cause": words, "levelname": "ERROR"})
        record.exc_info = sys.exc_info()
    text = formatter.format(record)
    assert text.count("postgresql://desk:***@db/x?password=***&a=b turnback_token_***") == 3
    assert "hush" not in text
    assert "\n2027" not in text


@pytest.fixture
def service(tmp_path):
    """Set up by the environment alone, logging all that it can, and in a process group of its own."""
    keys, log = Keyring(tmp_path), tmp_path / "log"
    settings = {
        "LISTEN": "127.0.0.1:0",
        "HTTP": "127.0.0.1:0",
        "STORE": tmp_path / "test.db",
        "WORKERS": 1,
        "TLS_CERT": keys.cert,
        "TLS_KEY": keys.key,
        "TOKENS": keys.tokens_file,
        "LOG_FORMAT": "json",
        "LOG_LEVEL": "debug",
    }
    variables = environment(**{f"TURNBACK_{name}": str(value) for name, value in settings.items()})
    with log.open("w") as sink:
        process = subprocess.Popen(
            [*TURNBACK, "serve"], stdout=sink, stderr=sink, env=variables, start_new_session=True
        )
    try:
        eventually(lambda: "Serving HTTP" in log.read_text() or process.poll() is not None)
        said = [json.loads(line)["message"] for line in log.read_text().splitlines()]
        address, url = (each.split()[-1] for each in said if each.startswith("Serving"))
        yield process, address, url, keys, log
    finally:
        process.kill()
        process.wait()


def test_the_log_is_json_names_callers_and_holds_no_secret(service):
    _, address, url, keys, log = service
    admin, mistyped = keys.tokens["admin"], keys.tokens["reader"][16:]
    with Client(address, access=keys.by_token("admin")) as client:
        client.load(scenario_message(tiny()))
        with pytest.raises(ClientError):
            client.status(admin)
    with Client(address, access=Access(mistyped, ca=keys.ca)) as client, pytest.raises(ClientError):
        client.status("tiny")
    with httpx.Client(verify=ssl.create_default_context(cafile=keys.ca), trust_env=False) as web:
        for header, status in (f"Bearer {admin}", 200), (f"Bearer {mistyped}", 401), (mistyped, 401):
            answer = web.get(f"{url}/metrics?token={mistyped}", headers={"authorization": header})
            assert answer.status_code == status
    with Client(address, retry_for=0) as without_tls, pytest.raises(ClientError):
        without_tls.status("tiny")
    stop_in_mid_solve(service, os.kill)
    text = log.read_text()
    records = [json.loads(line) for line in text.splitlines()]
    calls = [
        (each["message"], each["operation"], each.get("caller")) for each in records if "operation" in each
    ]
    assert calls[:5] == [
        ("Answered a call", "LoadScenario", HOLDERS["admin"]),
        ("Refused a call", "GetStatus", HOLDERS["admin"]),
        ("Denied access", "GetStatus", None),
        *[("Denied access", "/metrics", None)] * 2,
    ]
    # The two streams that were open when it stopped end in either order.
    assert sorted(calls[5:]) == [
        ("Answered a call", "ReportEvents", HOLDERS["admin"]),
        ("Refused a call", "WatchRevisions", HOLDERS["admin"]),
    ]
    for secret in admin[-30:], mistyped[-30:], keys.key.read_text().splitlines()[1]:
        assert secret not in text


def test_sigterm_to_the_whole_group_answers_the_report_and_leaves_no_process(service):
    _, address, _, keys, _ = service
    with Client(address, access=keys.by_token("admin")) as client:
        client.load(scenario_message(tiny()))
    stop_in_mid_solve(service, os.killpg)


def stop_in_mid_solve(service, send):
    process, address, _, keys, log = service
    children = psutil.Process(process.pid).children(recursive=True)
    with Client(address, access=keys.by_token("admin"), retry_for=0) as client:
        # A suspended worker can neither finish the solve nor end by itself.
        (worker,) = (child for child in children if "spawn_main" in " ".join(child.cmdline()))
        worker.suspend()
        report = client.report("tiny", messages("07:00", UnitFailed("L2")), options=AMPLE)
        assert not next(report).final
        next(watch := client.watch("tiny"))
        send(process.pid, signal.SIGTERM)
        *_, last = report
        assert last.final
        with pytest.raises(Unreachable, match="the server is stopping"):
            list(watch)
    assert process.wait(PATIENCE) == 0
    eventually(lambda: all(map(has_ended, children)))
    eventually(lambda: not [pid for pid in psutil.pids() if _group_of(pid) == process.pid])
    assert "Traceback" not in log.read_text()


def _group_of(pid):
    try:
        return None if has_ended(psutil.Process(pid)) else os.getpgid(pid)
    except (psutil.Error, OSError):
        return None
