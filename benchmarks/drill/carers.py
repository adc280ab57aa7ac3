"""The drill's webhook, which fails on demand, and a carer who acknowledges what arrives."""

import json
import socket
import threading
import time
import urllib.request
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

EQUIPMENT = ("wearable_silent", "battery_low")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Carers:
    def __init__(self):
        self.alerts = {}  # by id: its first delivery, with the time of that
        self.page_port, self._failing_until, self._how = free_port(), 0.0, ""
        self._acknowledged, self._ended = set(), threading.Event()
        carers = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                alert = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if carers.is_up:
                    carers.alerts.setdefault(alert["id"], alert | {"arrived": time.time()})
                elif carers._how == "refuse":
                    return
                self.send_response(200 if alert["id"] in carers.alerts else 503)
                self.end_headers()

            def log_message(self, *_):
                pass

        class Server(ThreadingHTTPServer):
            request_queue_size = 128

            def handle_error(self, *_):
                """The care node may be killed in mid-request."""

        self._server = Server(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/"

    @property
    def is_up(self):
        return time.monotonic() > self._failing_until

    def fail(self, seconds, how):
        self._failing_until, self._how = time.monotonic() + seconds, how

    def _acknowledge(self):
        url = f"http://127.0.0.1:{self.page_port}/do/acknowledge"
        while not self._ended.wait(1):
            with suppress(OSError):
                for key in set(self.alerts) - self._acknowledged:
                    body, headers = json.dumps({"id": key}).encode(), {"Content-Type": "application/json"}
                    urllib.request.urlopen(urllib.request.Request(url, body, headers), timeout=5).close()
                    self._acknowledged.add(key)

    def __enter__(self):
        for job in (self._server.serve_forever, self._acknowledge):
            threading.Thread(target=job, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._ended.set()
        self._server.shutdown()
        self._server.server_close()
