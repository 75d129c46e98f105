import re
import shutil
import subprocess

import pytest

from tests.credentials import HOLDERS, Keyring
from tests.manual import ROOT, commands, fences
from tests.serving import PATIENCE, environment, start_server
from turnback.client import Client

EXAMPLE = ROOT / "examples" / "node"
PAGE = ROOT / "docs/integrator/README.md"


def test_the_manual_quotes_the_program_as_it_is():
    program = (EXAMPLE / "client.mjs").read_text(encoding="utf-8")
    quoted = [fence.text for fence in fences(PAGE) if fence.language == "js"]
    assert quoted
    assert [text for text in quoted if text not in program] == []


def test_node_loads_reports_and_watches_over_tls_from_the_proto_files_alone(tmp_path):
    if not shutil.which("node") or not (EXAMPLE / "node_modules").is_dir():
        pytest.skip("needs Node, and `npm ci` in examples/node")
    (shown,) = (each for each in fences(PAGE) if each.run_by == "tests/client/test_node.py")
    _serve, _install, command = commands(shown.text)
    keys = Keyring(tmp_path)
    with start_server(tmp_path, **keys.settings()) as server:
        variables = environment(
            TURNBACK_SERVER=server.address,
            TURNBACK_TOKEN=keys.tokens["admin"],
            TURNBACK_CA=str(keys.ca),
            no_grpc_proxy="127.0.0.1",
        )
        ran = subprocess.run(
            command.split(), cwd=ROOT, capture_output=True, text=True, env=variables, timeout=PATIENCE
        )
        assert ran.returncode == 0, ran.stderr
        with Client(server.address, access=keys.by_token("reader")) as client:
            last, history = client.revision("shuttle").number, list(client.history("shuttle"))
    assert ran.stdout.startswith(f"loaded as revision 1\nstored as batch 1\nanswered by revision {last}\n")
    assert re.findall(r"watched revision (\d+)", ran.stdout) == [str(n) for n in range(2, last + 1)]
    assert ran.stdout.endswith("out runs with U2\n")
    assert [entry.caller for entry in history] == [HOLDERS["admin"]] * 2
