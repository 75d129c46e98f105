"""Fetches a live feed over HTTP. Its URL and headers may hold keys, so no message repeats either."""

import asyncio
import logging
import re
import socket
import ssl
import threading
import time
from base64 import b64encode
from collections.abc import Mapping
from concurrent.futures import Future
from email.utils import parsedate_to_datetime
from http.client import responses
from typing import Any
from urllib.parse import unquote

import httpx

from turnback.formats.limits import LARGEST_MESSAGE
from turnback.formats.wire import Address
from turnback.railway import InputError

MOST_REDIRECTS = 5
LONGEST_RETRY_AFTER = 3600.0

_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_HEADER_VALUE = re.compile(r"[\t -~]*")
_USUAL_HEADERS = {"accept": "application/x-protobuf, */*;q=0.5", "user-agent": "turnback"}
_CONDITIONS = {"etag": "if-none-match", "last-modified": "if-modified-since"}
# Anything this long in a header or a query may be a key, and so may a long path segment with a digit.
_SHORTEST_KEY = 8
_KEY_IN_PATH = re.compile(r"(?=.*\d)[\w=-]{16,}")


class FeedError(Exception):
    """A poll brought nothing usable. `retry_after` is the seconds that the feed asked to be left alone."""

    def __init__(self, message: str, retry_after: float = 0.0) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class FeedSource:
    """`timeout` is the seconds for a whole fetch, however slowly its bytes come."""

    def __init__(self, url: str, headers: Mapping[str, str] | None = None, *, timeout: float = 10.0) -> None:
        self._url, self._timeout = _feed_url(url), timeout
        self._headers = {name.lower(): value for name, value in (headers or {}).items()}
        for number, (name, value) in enumerate(self._headers.items(), 1):
            if not (_HEADER_NAME.fullmatch(name) and _HEADER_VALUE.fullmatch(value)):
                raise InputError(f"header {number} must be 'Name: value', in ASCII and on one line")
        try:
            _client_for(self._url)
        except FeedError as error:
            # No later poll would fare better.
            raise InputError(str(error)) from None
        self._conditions: dict[str, str] = {}
        self._content = b""
        # These log each request's URL and each answer's headers.
        for library in ("httpx", "httpcore"):
            logging.getLogger(library).setLevel(logging.WARNING)

    @property
    def host(self) -> str:
        """The part of the URL that is safe to show."""
        return self._url.netloc.decode()

    def fetch(self) -> bytes:
        """The feed's content, which is not sent again if it has not changed. Raises `FeedError`."""
        try:
            with asyncio.Runner(loop_factory=_Loop) as runner:
                return runner.run(self._fetch_in_time())
        except TimeoutError:
            raise FeedError(f"no whole answer within {self._timeout:g} s") from None
        except httpx.ConnectError as error:
            raise FeedError(f"no connection: {error}") from None
        except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
            # The library's own words may quote the request or the answer.
            raise FeedError(f"a broken answer ({type(error).__name__})") from None

    async def _fetch_in_time(self) -> bytes:
        # Ctrl-C comes as a cancellation, which Python 3.11's `wait_for` drops if the fetch ends just then.
        async with asyncio.timeout(self._timeout):
            return await self._fetch()

    async def _fetch(self) -> bytes:
        url, own_headers = self._url, self._headers
        for _ in range(MOST_REDIRECTS + 1):
            headers = {**_USUAL_HEADERS, **self._conditions, **own_headers}
            # A client for each request carries no cookie over.
            client = _client_for(url)
            async with client, client.stream("GET", url, headers=headers) as response:
                if not response.has_redirect_location:
                    return await self._content_of(response)
                target = url.join(response.headers["location"])
            if not _is_web_address(target) or target.scheme not in ("https", url.scheme):
                raise FeedError("a redirect from https to http, or to no web address")
            if not _is_same_server(url, target):
                target, own_headers = self._without_keys(target), {}
            elif url.userinfo and not target.password:
                target = target.copy_with(userinfo=url.userinfo)
            url = target
        raise FeedError(f"more than {MOST_REDIRECTS} redirects")

    async def _content_of(self, response: httpx.Response) -> bytes:
        code = response.status_code
        if code == httpx.codes.NOT_MODIFIED and self._conditions:
            return self._content
        if not response.is_success:
            hint = "; is the key right?" if code in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN) else ""
            raise FeedError(f"HTTP {code} {responses.get(code, '')}".strip() + hint, _retry_after(response))
        content = bytearray()
        async for chunk in response.aiter_bytes():
            content += chunk
            if len(content) > LARGEST_MESSAGE:
                raise FeedError(f"an answer of more than {LARGEST_MESSAGE >> 20} MiB")
        marks = {ask: response.headers.get(mark, "") for mark, ask in _CONDITIONS.items()}
        self._conditions = {
            ask: mark for ask, mark in marks.items() if mark and _HEADER_VALUE.fullmatch(mark)
        }
        self._content = bytes(content)
        return self._content

    def _without_keys(self, target: httpx.URL) -> httpx.URL:
        """A redirect often repeats the query it was sent. The rest may be signed, so is left as it is."""
        ours = set(unquote(self._url.query.decode()).split("&"))
        query = "&".join(pair for pair in target.query.decode().split("&") if unquote(pair) not in ours)
        target = target.copy_with(query=query.encode() or None, userinfo=b"")
        given = [self._url.username, self._url.password, *(pair.split("=", 1)[-1] for pair in ours)]
        given.append(b64encode(f"{self._url.username}:{self._url.password}".encode()).decode().rstrip("="))
        given += [word for value in self._headers.values() for word in value.split()]
        given += filter(_KEY_IN_PATH.fullmatch, self._url.path.split("/"))
        if any(len(key) >= _SHORTEST_KEY and key in unquote(str(target)) for key in given):
            raise FeedError("a redirect that would take what may be a key to another host")
        return target


class _Loop(asyncio.SelectorEventLoop):
    """A look-up cannot be interrupted, and the usual loop waits for its thread, however late that ends."""

    async def getaddrinfo(
        self, host: bytes | str | None, port: bytes | str | int | None, **hints: int
    ) -> Any:
        answer = Future[Any]()
        answer.set_running_or_notify_cancel()

        def look_up() -> None:
            try:
                answer.set_result(socket.getaddrinfo(host, port, **hints))
            except (OSError, ValueError) as error:
                answer.set_exception(error)

        threading.Thread(target=look_up, name="resolver", daemon=True).start()
        return await asyncio.wrap_future(answer)


def _client_for(url: httpx.URL) -> httpx.AsyncClient:
    # Reading the trusted certificates is slow, so plain HTTP gets a context that trusts none.
    verify = url.scheme == "https" or ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        # A proxy could not reach loopback.
        return httpx.AsyncClient(verify=verify, timeout=None, trust_env=not Address(url.host, 0).is_loopback)
    except (ImportError, ValueError, httpx.InvalidURL):
        raise FeedError(
            "the proxy in ALL_PROXY, HTTPS_PROXY or HTTP_PROXY cannot be used; "
            "name an HTTP proxy, or for SOCKS5 install the package socksio"
        ) from None
    except OSError as error:
        raise FeedError(f"the trusted certificates cannot be read (see SSL_CERT_FILE): {error}") from None


def _feed_url(text: str) -> httpx.URL:
    try:
        url = httpx.URL(text.strip())
        if _is_web_address(url):
            return url
    except (httpx.InvalidURL, ValueError):
        pass
    raise InputError("the feed's URL must be like https://HOST/PATH or http://HOST:PORT/PATH")


def _is_web_address(url: httpx.URL) -> bool:
    return url.scheme in ("http", "https") and bool(url.host) and (url.port or 0) in range(2**16)


def _is_same_server(url: httpx.URL, target: httpx.URL) -> bool:
    """A scheme's usual port is None here, so a step up from http to https stays on the server."""
    return (url.host, url.port) == (target.host, target.port)


def _retry_after(response: httpx.Response) -> float:
    given = response.headers.get("retry-after", "").strip()
    try:
        seconds = (
            float(given) if given.isdecimal() else parsedate_to_datetime(given).timestamp() - time.time()
        )
    except (ValueError, OverflowError):
        return 0.0
    return min(max(seconds, 0.0), LONGEST_RETRY_AFTER)
