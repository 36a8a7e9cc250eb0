"""Web servers on loopback, whose answers a test scripts."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.split("?")[0]
        self.server.requests.append((path, self.headers))
        answer = self.server.answers.get(path, (404, {}, b""))
        if (answer := answer(self) if callable(answer) else answer) is None:
            self.server.finished.wait(10)
            return
        status, headers, body = answer
        self.server.statuses.append(status)
        self.send_response(*status if isinstance(status, tuple) else (status,))
        for name, value in ({"Content-Length": len(body)} | headers).items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(tls=None):
    """`answers` gives each path's (status, headers, body), None for silence, or a function of the request."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.answers, server.requests, server.statuses, server.finished = {}, [], [], threading.Event()
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server
        finally:
            server.finished.set()
            server.shutdown()


def in_turn(*answers):
    left = iter(answers)
    return lambda request: next(left)


def moved(location):
    return 302, {"Location": location}, b""


def unless_known(body, header, mark):
    """Answer 304 to a request that quotes this ETag or Last-Modified."""
    asked = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}[header]
    return lambda request: (304, {}, b"") if request.headers[asked] == mark else (200, {header: mark}, body)
