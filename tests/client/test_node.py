import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.credentials import HOLDERS, Keyring
from tests.serving import PATIENCE, environment, start_server
from turnback.client import Client

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "node" / "client.mjs"


def test_the_api_page_shows_the_very_file():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert f"```js\n{EXAMPLE.read_text('utf-8')}```" in page


def test_node_loads_reports_and_watches_over_tls_from_the_proto_files_alone(tmp_path):
    if not shutil.which("node") or not (EXAMPLE.parent / "node_modules").is_dir():
        pytest.skip("needs Node, and `npm ci` in examples/node")
    keys = Keyring(tmp_path)
    with start_server(tmp_path, security=keys.security()) as server:
        variables = environment(
            TURNBACK_SERVER=server.address,
            TURNBACK_TOKEN=keys.tokens["admin"],
            TURNBACK_CA=str(keys.ca),
            no_grpc_proxy="127.0.0.1",
        )
        ran = subprocess.run(
            ["node", EXAMPLE], capture_output=True, text=True, env=variables, timeout=PATIENCE
        )
        assert ran.returncode == 0, ran.stderr
        with Client(server.address, access=keys.by_token("reader")) as client:
            last, history = client.revision("shuttle").number, list(client.history("shuttle"))
    assert ran.stdout.startswith(f"loaded as revision 1\nstored as batch 1\nanswered by revision {last}\n")
    assert re.findall(r"watched revision (\d+)", ran.stdout) == [str(n) for n in range(2, last + 1)]
    assert ran.stdout.endswith("out runs with U2\n")
    assert [entry.caller for entry in history] == [HOLDERS["admin"]] * 2
