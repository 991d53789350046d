"""A stand-in for the IESO's report server, on loopback."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from caes_core.prices import fetching


class Unmeasured(bytes):
    """A body that is sent with no Content-Length."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        replies = self.server.replies.get(self.path, [404])
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        if reply == "silence":
            self.server.closing.wait(5)
        elif isinstance(reply, int):
            self.send_error(reply)
        elif isinstance(reply, Unmeasured):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(reply)
        else:
            body = b"Delivery" if reply == "cut short" else reply
            self.send_response(200)
            self.send_header("Content-Length", str(len(body) + 100 * (reply == "cut short")))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *arguments):
        pass


class ReportServer(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/public"
        self.requests, self.replies, self.closing = [], {}, threading.Event()

    def publish(self, report, ending, *replies):
        """Replies are bodies, statuses, "silence" or "cut short". The last one repeats."""
        self.replies[f"/public/{report}/PUB_{report}_{ending}"] = list(replies)


@contextmanager
def report_server(monkeypatch):
    """Start the server, and point the product at it."""
    with ReportServer() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("CAES_IESO_URL", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(fetching, "BACKOFF_FACTOR_S", 0)
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
