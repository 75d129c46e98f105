"""A shell in a scratch clone.

Three things are changed in what is typed: the usual ports become free ones, example hosts become loopback,
and a command with a `--budget` gets a short one. A command that ends in `&` is waited for until it listens.
One that runs for ever is interrupted once it has shown that it works. `kill $! && wait $!` stops the
latest that ended in `&`.
"""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

from reference.commands import leaf_commands
from tests.manual import ROOT
from tests.serving import PATIENCE, environment, eventually

GRPC, HTTP, DASK = "50051", "9464", "8786"
BUDGET = 1
COPIED = ("deploy", "docs", "examples")
LINKED = ("Makefile", "benchmarks", "constraints.txt", "proto", "pyproject.toml", "tests")
# Each with the words by which it shows that it works.
ENDLESS = {
    r"turnback serve\b": "Serving gRPC",
    r"turnback (demo|import gtfs)\b.*--board": "http://",
    r"turnback watch\b": "revision",
    r"turnback follow\b(?!.*--polls)": "trip update",
}
STOP = "kill $! && wait $!"
LISTENS = r"dask scheduler\b"
WITH_BUDGET = [name for name, command in leaf_commands() if any("--budget" in p.opts for p in command.params)]


class Terminal(ExitStack):
    def __init__(self, scratch, feed_url):
        super().__init__()
        self._scratch, self._feed_url, self._typed = scratch, feed_url, 0
        self.folder = _clone(scratch / "turnback")
        self._ports = dict(zip((GRPC, HTTP, DASK), _free_ports(3), strict=True))
        address = f"127.0.0.1:{self._ports[GRPC]}"
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
        variables = environment(PATH=path, TURNBACK_LISTEN=address, TURNBACK_SERVER=address, TZ="UTC")
        self._variables = {name: value for name, value in variables.items() if not name.startswith("MAKE")}
        self._variables |= {"BROWSER": "true", "PYTHONUNBUFFERED": "1"}

    def on_loopback(self, text):
        text = text.replace("https://example.org", self._feed_url)
        text = re.sub(r"\b0\.0\.0\.0\b|\b[\w.]+\.example(\.net)?\b", "127.0.0.1", text)
        return re.sub(rf"\b({'|'.join(self._ports)})\b", lambda port: self._ports[port[0]], text)

    def type(self, command):
        """Whether it succeeded, and what it printed."""
        command = _hurried(self.on_loopback(command))
        self._typed += 1
        log = self._scratch / f"{self._typed}.log"
        sign = next((sign for words, sign in ENDLESS.items() if re.search(words, command)), None)
        if command == STOP:
            self._background.terminate()
            return self._background.wait(PATIENCE) == 0, ""
        if command.endswith("&"):
            process = self._background = self._start(command.removesuffix("&"), log)
            eventually(lambda: _has_begun(process, command, sign, log) or process.poll() is not None)
            succeeded = process.poll() in (None, 0)
        elif sign:
            process = self._start(command, log)
            eventually(lambda: sign in log.read_text() or process.poll() is not None)
            succeeded = process.poll() is None and _interrupt(process) in (0, 130, -signal.SIGINT)
        else:
            succeeded = self._run(command, log) == 0
        return succeeded, log.read_text()

    def _run(self, command, log):
        state = self._scratch / "state"
        process = self._start(f"set -a -e -o pipefail\n{command}\n[ $? = 0 ]\nenv -0 > {state}", log)
        if process.wait(2 * PATIENCE) == 0:
            self._variables = dict(line.split("=", 1) for line in state.read_text().split("\0") if line)
            self.folder = Path(self._variables["PWD"])
        return process.returncode

    def _start(self, script, log):
        with log.open("w") as output:
            process = subprocess.Popen(
                ["bash", "-c", script],
                cwd=self.folder,
                env=self._variables | {"PWD": str(self.folder)},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self.callback(_end, process)
        return process


def _clone(folder):
    for name in COPIED:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("node_modules", "secrets"))
    for name in LINKED:
        (folder / name).symlink_to(ROOT / name)
    # Marked as installed just now, so that make never installs the scratch clone over the real one.
    (folder / ".venv").mkdir()
    for name in ("bin", "lib", "pyvenv.cfg"):
        (folder / ".venv" / name).symlink_to(Path(sys.prefix) / name)
    (folder / ".venv/.installed").touch()
    return folder


def _free_ports(count):
    with ExitStack() as stack:
        listeners = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [str(listener.getsockname()[1]) for listener in listeners]


def _hurried(command):
    if "--budget" in command:
        return re.sub(
            r"--budget ([\d.]+)", lambda given: f"--budget {min(float(given[1]), BUDGET):g}", command
        )
    return re.sub(rf"\b({'|'.join(WITH_BUDGET)})(?= |$)", rf"\1 --budget {BUDGET}", command)


def _has_begun(process, command, sign, log):
    if sign:
        return sign in log.read_text()
    if not re.search(LISTENS, command):
        return True
    with suppress(psutil.Error):
        return any(c.status == psutil.CONN_LISTEN for c in psutil.Process(process.pid).net_connections())


def _interrupt(process):
    os.killpg(process.pid, signal.SIGINT)
    return process.wait(PATIENCE)


def _end(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
