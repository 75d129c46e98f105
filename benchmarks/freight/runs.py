"""Runs in processes of their own, held to the memory limit, and kept in a journal."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

MEMORY = 4 * 2**30
OUT_OF_MEMORY = "out of memory"
ROOT = Path(__file__).parent.parent.parent


def tell(**facts: object) -> None:
    """How a run reports. A later fact replaces an earlier one of the same name."""
    print(json.dumps(facts), flush=True)


def journal() -> Path | None:
    return Path(folder) if (folder := os.environ.get("TURNBACK_JOURNAL")) else None


def run(module: str, *arguments: object) -> dict[str, Any]:
    """What the run told, with its `memory`, its `cpu` seconds and its `wall` seconds."""
    words, folder = [module, *map(str, arguments)], journal()
    entry = folder / f"freight-{'-'.join(words)}.json" if folder else None
    if entry and entry.exists():
        return dict(json.loads(entry.read_text()))
    facts = _measured([sys.executable, "-m", f"benchmarks.freight.{module}", *words[1:]])
    if entry:
        entry.parent.mkdir(parents=True, exist_ok=True)
        entry.write_text(json.dumps(facts))
    return facts


def _measured(command: list[str]) -> dict[str, Any]:
    began, memory, cpu = time.monotonic(), 0, 0.0
    with tempfile.TemporaryFile("w+") as output:
        process = psutil.Popen(command, stdout=output, cwd=ROOT)
        while process.poll() is None and memory <= MEMORY:
            with suppress(psutil.NoSuchProcess):
                memory, cpu = max(memory, process.memory_info().rss), sum(process.cpu_times()[:2])
            time.sleep(0.2)
        facts = {"memory": memory, "cpu": cpu, "wall": time.monotonic() - began}
        if memory > MEMORY:
            process.kill()
            process.wait()
        elif process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        for line in output:
            facts |= json.loads(line)
    return facts | ({"status": OUT_OF_MEMORY} if memory > MEMORY else {})
