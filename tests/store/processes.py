"""`turnback serve` as a process that can be killed, paused and started again at the same address."""

import signal
import subprocess

import psutil

from tests.postgres import free_port
from tests.serving import TURNBACK, environment, eventually


class ServerProcess:
    def __init__(self, location, folder):
        self.location, port = location, free_port()
        self.address, self.log = f"127.0.0.1:{port}", folder / f"server-{port}.log"
        self.log.touch()
        self._starts = 0

    def start(self):
        self._starts += 1
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                [*TURNBACK, "serve", "--listen", self.address, "--workers", "1"],
                stdout=log,
                stderr=log,
                env=environment(TURNBACK_STORE=self.location),
            )

    def wait_until_serving(self):
        def serves():
            assert self.process.poll() is None, self.log.read_text()[-2000:]
            return self.log.read_text().count("Serving gRPC on") == self._starts

        eventually(serves)

    def owns(self, summary):
        return summary.owner.endswith(f"/{self.process.pid}")

    def pause(self):
        self.process.send_signal(signal.SIGSTOP)
        eventually(lambda: psutil.Process(self.process.pid).status() == psutil.STATUS_STOPPED)

    def resume(self):
        self.process.send_signal(signal.SIGCONT)

    def kill(self):
        if self._starts:
            self.process.kill()
            self.process.wait()
