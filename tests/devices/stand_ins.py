"""Devices as their vendors' documents describe them, on loopback."""

import json
import math
import random
import socket
import threading
import time
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

from tests.exports import sensor_logger_series, stamps_ns


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def sensor_logger_body(samples, device, number, device_id="one", session="session"):
    payload = [
        {
            "name": name.lower().replace("wristm", "wrist m"),
            "time": int(stamp),
            "values": dict(zip(keys, row, strict=True)),
        }
        for name, (keys, values) in sensor_logger_series(samples, device).items()
        for stamp, row in zip(stamps_ns(samples), values.tolist(), strict=True)
    ]
    return json.dumps({"messageId": number, "sessionId": session, "deviceId": device_id, "payload": payload}).encode()


class Served:
    """An HTTP server that can be cut off and restored on the same port."""

    def __init__(self):
        self.port, self._server = free_port(), None
        self.url = f"http://127.0.0.1:{self.port}"

    def answer(self, request):
        raise NotImplementedError

    def restore(self):
        owner = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                status, reply = owner.answer(self)
                self.send_response(status)
                self.end_headers()
                self.wfile.write(json.dumps(reply).encode())

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._server = HTTPServer(("127.0.0.1", self.port), Handler)
        self._server.handle_error = lambda *_: None  # a client that was killed in mid-request
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def cut(self):
        if self._server:
            self._server.shutdown()
            self._server.server_close()
        self._server = None

    __enter__ = restore

    def __exit__(self, *_):
        self.cut()


class Phone(Served):
    """phyphox, measuring `resting` over and over in real time, and whatever it is told to `perform`."""

    def __init__(self, resting, platform="android", elapsed_s=0.0, noise=0.002):
        super().__init__()
        self._resting, self._platform, self._queue = resting, platform, []
        self._noise = partial(random.Random(0).gauss, 0, noise)
        self._lock = threading.RLock()
        self.session, self.gyro_prefix, self.largest_reply = "a1b2c3", "gyr", 0
        self.starts, self.ignores_start = 0, False  # by remote control
        self.clear()
        self._rows = [[i / 50, *self._next_values()] for i in range(round(elapsed_s * 50))]
        self._send_all = False
        self.start()

    def perform(self, samples):
        with self._lock:
            self._measure()
            self._queue += samples.stack(["acc", "gyro"]).tolist()

    def start(self):
        self._began, self.measuring = time.monotonic() - len(self._rows) / 50, True

    def pause(self):
        with self._lock:
            self._measure()
            self.measuring = False

    def lock(self):
        """The measurement stops first, so a poll may see that before the server goes."""
        self.pause()
        time.sleep(0.1)
        self.cut()

    def unlock(self):
        if self._platform == "ios":
            self.session += "0"
        self.restore()

    def clear(self):
        with self._lock:
            self._rows, self.measuring, self._send_all = [], False, self._platform == "android"

    def open_another_experiment(self):
        with self._lock:
            self.clear()
            self.session, self.gyro_prefix = "d4e5f6", "gyro"
            self.start()

    def _next_values(self):
        return self._queue.pop(0) if self._queue else [value + self._noise() for value in self._resting]

    def _measure(self):
        while self.measuring and len(self._rows) / 50 < time.monotonic() - self._began:
            self._rows.append([len(self._rows) / 50, *self._next_values()])

    def _columns(self):
        gyro = self.gyro_prefix
        axes = {
            f"{prefix}{axis}": 1 + 3 * i + j for i, prefix in enumerate(("acc", gyro)) for j, axis in enumerate("XYZ")
        }
        return axes | {"acc_time": 0, f"{gyro}_time": 0}

    def answer(self, request):
        url = urlsplit(request.path)
        words = dict(parse_qsl(url.query, keep_blank_values=True))
        with self._lock:
            self._measure()
            if url.path == "/control":
                self.starts += words["cmd"] == "start"
                if words["cmd"] != "start" or not (self.ignores_start or self.measuring):
                    getattr(self, words["cmd"])()
                return 200, {"result": True}
            if url.path == "/config":
                sensors = (("accelerometer", "acc"), ("gyroscope", self.gyro_prefix))
                outputs = lambda p: [*({a: p + a.upper()} for a in "xyz"), {"t": f"{p}_time"}]  # noqa: E731
                return 200, {"inputs": [{"source": source, "outputs": outputs(prefix)} for source, prefix in sensors]}
            known = {
                name: self._values(self._columns()[name], how) for name, how in words.items() if name in self._columns()
            }
            self._send_all = False
        self.largest_reply = max([self.largest_reply, *map(len, known.values())])
        status = {"session": self.session, "measuring": self.measuring}
        return 200, {"buffer": {name: {"buffer": values} for name, values in known.items()}, "status": status}

    def _values(self, column, how):
        if not how:
            return [self._rows[-1][column] if self._rows else None]
        if how == "full" or self._send_all:
            return [row[column] for row in self._rows]
        threshold = float(how.partition("|")[0])
        threshold += 10 ** math.floor(math.log10(threshold / 1e7))
        return [row[column] for row in self._rows[max(int(threshold * 50) - 1, 0) :] if row[0] > threshold]


class Receiver(Served):
    """A carers' webhook."""

    def __init__(self):
        super().__init__()
        self.status, self.requests = 200, []

    def answer(self, request):
        body = json.loads(request.rfile.read(int(request.headers["Content-Length"])))
        self.requests.append(body | {"key": request.headers["Idempotency-Key"], "status": self.status})
        return self.status, {}

    @property
    def accepted(self):
        return [request for request in self.requests if request["status"] == 200]
