"""A webhook receiver on loopback."""

import json
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread
from types import SimpleNamespace

TRICKLE = "trickle"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server, body = self.server, self.rfile.read(int(self.headers.get("Content-Length", 0)))
        message = json.loads(body or "{}")
        server.requests.append(SimpleNamespace(path=self.path, headers=self.headers, body=body, message=message))
        status = server.statuses.pop(0) if server.statuses else 204
        if status == TRICKLE:
            with suppress(OSError):
                while not server.stopping.wait(0.01):
                    self.wfile.write(b"H")
            return
        self.send_response(status)
        self.send_header("Location", f"{server.url}/moved")
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass


@contextmanager
def receiving():
    """It keeps its `requests`, and answers with the next of its `statuses`, or else 204."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.requests, server.statuses, server.stopping = [], [], Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.stopping.set()
            server.shutdown()
