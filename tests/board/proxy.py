"""A reverse proxy on loopback that serves one server under a path, over TLS, and replaces the Host."""

import ssl
import threading
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

_OWN_HEADERS = {"host", "connection", "transfer-encoding"}


@contextmanager
def reverse_proxy(upstream, prefix, cert, key):
    """Yields its port, and the list of the paths that were asked for outside the prefix."""
    strays = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if not self.path.startswith(f"{prefix}/"):
                strays.append(self.path)
                self.send_error(404)
                return
            with suppress(OSError, HTTPException), closing(HTTPConnection(upstream)) as server:
                body = self.rfile.read(int(self.headers.get("content-length", 0)))
                server.request(self.command, self.path.removeprefix(prefix), body, _passed_on(self.headers))
                self._pass_back(server.getresponse())

        def do_POST(self):
            self.do_GET()

        def _pass_back(self, answer):
            self.send_response_only(answer.status)
            for name, value in _passed_on(answer.headers).items():
                self.send_header(name, value)
            self.end_headers()
            while chunk := answer.read1():
                self.wfile.write(chunk)

        def log_message(self, *arguments):
            pass

    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(cert, key)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as proxy:
        proxy.socket = tls.wrap_socket(proxy.socket, server_side=True, do_handshake_on_connect=False)
        proxy.socket.listen(64)
        threading.Thread(target=proxy.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield proxy.server_port, strays
        finally:
            proxy.shutdown()


def _passed_on(headers):
    return {name: value for name, value in headers.items() if name.lower() not in _OWN_HEADERS}
