"""Ctrl-C ends a command that would otherwise run for ever."""

import subprocess
import sys

from tests.serving import PATIENCE

LOSES_IT = """
import contextlib, signal, threading
from turnback.cli.connection import sure_to_stop

signal.signal(signal.SIGINT, signal.default_int_handler)
with sure_to_stop(grace=0.05):
    with contextlib.suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)
    threading.Event().wait()
"""


def test_even_if_a_call_loses_the_interrupt():
    assert subprocess.run([sys.executable, "-c", LOSES_IT], timeout=PATIENCE, check=False).returncode == 130
