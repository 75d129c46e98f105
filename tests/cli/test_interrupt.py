"""Ctrl-C ends a command that would otherwise run for ever."""

import signal
import subprocess
import sys
import threading
import time

import pytest

from tests.formats.realtime.made_up import web_server
from tests.serving import PATIENCE
from turnback.client.feed_source import FeedSource
from turnback.client.follower import Follower

START = """
import contextlib, signal, threading
from turnback.cli.connection import sure_to_stop

signal.signal(signal.SIGINT, signal.default_int_handler)
"""
LOSES_IT = """
with sure_to_stop(grace=0.05):
    with contextlib.suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)
    threading.Event().wait()
"""
HANGS_ON_THE_WAY_OUT = """
with contextlib.suppress(KeyboardInterrupt), sure_to_stop(grace=0.05):
    signal.raise_signal(signal.SIGINT)
threading.Event().wait()
"""


def exit_code(program):
    return subprocess.run([sys.executable, "-c", START + program], timeout=PATIENCE, check=False).returncode


def test_even_if_a_call_loses_the_interrupt():
    assert exit_code(LOSES_IT) == 130


def test_even_if_the_way_out_hangs():
    assert exit_code(HANGS_ON_THE_WAY_OUT) == 130


def test_even_if_it_comes_as_a_fetch_ends(monkeypatch):
    async def fetch(source):
        signal.raise_signal(signal.SIGINT)
        return b""

    monkeypatch.setattr(FeedSource, "_fetch", fetch)
    with web_server(b"") as web, pytest.raises(KeyboardInterrupt):
        FeedSource(web.url).fetch()


def test_even_if_it_does_not_wake_the_thread_that_waits_for_the_next_poll(client, loaded, monkeypatch):
    def sleep(seconds, really=time.sleep):
        if threading.current_thread() is not threading.main_thread():
            return really(seconds)
        # A signal that another thread has taken is raised only when the sleep is over.
        raise KeyboardInterrupt(seconds)

    with web_server(b"") as web, monkeypatch.context() as patched:
        news = Follower(client, loaded.id, FeedSource(web.url), interval=3600).follow()
        next(news)
        patched.setattr(time, "sleep", sleep)
        with pytest.raises(KeyboardInterrupt) as interrupted:
            next(news)
    assert interrupted.value.args[0] < 1
